"""Market data clients and file readers. Nothing here knows Prefect."""
