"""The address of a warehouse in a bucket, the server behind it, and the folder of its cache."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from pricing.problems import Code, Message, Problem, Setting
from warehouse.errors import WarehouseError

CACHE_VARIABLE = "FLOORLINE_CACHE"
S3, AZURE = "s3", "az"
# For each scheme, the variables that may name its server. The first that is set wins.
_ENDPOINT_VARIABLES = {
    S3: ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"),
    AZURE: ("AZURE_STORAGE_ENDPOINT", "AZURE_ENDPOINT"),
}
_ANY_ADDRESS = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]+):/")
# These characters mean nothing special to a server, to DuckDB or to a shell.
_OURS = re.compile(rf"({S3}|{AZURE})://([a-z0-9][a-z0-9.-]+)((?:/[\w=-][\w.=-]*)*)/*", re.ASCII)
_ENDPOINT = re.compile(r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?(/[\w./-]*)?", re.ASCII)


@dataclass(frozen=True)
class BucketAddress:
    """Where in object storage a warehouse lies. Azure's word for a `bucket` is a container."""

    scheme: str
    bucket: str
    prefix: str

    @classmethod
    def parse(cls, text: str) -> "BucketAddress | None":
        """The address in `text`, or None if that is a folder's path. Raises for any other address."""
        if ours := _OURS.fullmatch(text):
            return cls(ours[1], ours[2], ours[3].removeprefix("/"))
        if not (other := _ANY_ADDRESS.match(text)):
            return None
        if other[1] in _ENDPOINT_VARIABLES:
            reason = "this is not a valid address of a bucket"
            remedy: str = (
                f"Write {other[1]}://bucket/prefix as text, with the bucket's name in lower case. The prefix may have "
                "letters, digits and the characters / . _ = -. Keys belong in environment variables"
            )
        else:
            reason = "a warehouse cannot be kept at this kind of address"
            remedy = Message(
                "Give a folder, s3://bucket/prefix or az://container/prefix with ", Setting("warehouse")
            )
        # The rest of the address may hold a secret.
        raise WarehouseError(Problem(Code.INVALID, f"{other[1]}://…", "", reason, remedy, "warehouse"))

    def __str__(self) -> str:
        return f"{self.scheme}://{self.bucket}/{self.prefix}".removesuffix("/")

    @property
    def endpoint_variable(self) -> str:
        names = _ENDPOINT_VARIABLES[self.scheme]
        return next(
            (name for name in names if name in os.environ),
            "AWS_ENDPOINT_URL" if self.scheme == S3 else names[0],
        )

    @property
    def endpoint(self) -> str | None:
        """The server's address, unless it is the provider's own."""
        if (url := os.environ.get(self.endpoint_variable)) is None or _ENDPOINT.fullmatch(url):
            return url and url.rstrip("/")
        reason = f"the environment variable {self.endpoint_variable} is not the address of a server"
        remedy = "Write it as https://host or https://host:port, with no password, or unset it"
        raise WarehouseError(Problem(Code.INVALID, str(self), "", reason, remedy, "warehouse"))

    @property
    def server(self) -> str:
        """The server, as messages name it."""
        if self.endpoint:
            return f"the server at {urlsplit(self.endpoint).netloc}"
        return "Amazon S3" if self.scheme == S3 else "Azure Blob Storage"

    @property
    def cache_folder(self) -> Path:
        """The folder for this warehouse's cache. Two servers may have a bucket of the same name."""
        account = os.environ.get("AZURE_STORAGE_ACCOUNT_NAME") if self.scheme == AZURE else None
        digest = hashlib.sha256(ascii((self.endpoint, account, str(self))).encode()).hexdigest()
        usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
        return Path(
            os.environ.get(CACHE_VARIABLE) or Path(usual, "floorline"), f"{self.bucket}-{digest[:12]}"
        )
