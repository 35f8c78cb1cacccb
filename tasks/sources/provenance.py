import hashlib
from pathlib import Path
from typing import NamedTuple


class SourceRecord(NamedTuple):
    """A row of the view `inputs`."""

    kind: str
    source: str
    sha256: str

    @classmethod
    def of_file(cls, kind: str, path: Path) -> "SourceRecord":
        return cls(kind, str(path), hashlib.sha256(path.read_bytes()).hexdigest())
