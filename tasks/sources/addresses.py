from urllib.parse import urlsplit


def without_secrets(url: str) -> str:
    """For messages and the warehouse: a password or a query may hold a key."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
