"""Bytes to text."""

import codecs
import re

from pricing.problems import Code, Problem
from tasks.errors import InputError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1": "a Parquet file",
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "a workbook",
}
# Western text has no long runs of accented letters, nor the pairs by which UTF-8 writes them.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|\xc3[\x80-\xbf]|\xe2\x82\xac")
_SET_ENCODING = 'Save it as UTF-8, or set encoding (--encoding), such as "cp1250"'


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line end as a line feed, and the encoding. A byte-order mark beats `encoding`."""
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(
                Problem(Code.INVALID, name, "", f"it is {what}", "Save it as plain text, or a table as .xlsx")
            )
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_encoding(name, content)
    try:
        text = content.decode(codec)
    except UnicodeDecodeError as error:
        line = _line(content, error)
        raise InputError(
            Problem(Code.INVALID, name, f"line {line}", f"it is not {codec} text", _SET_ENCODING)
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            Problem(Code.INVALID, name, "", f"there is no text encoding {codec!r}", _SET_ENCODING)
        ) from None
    if "\0" in text:
        raise InputError(
            Problem(
                Code.INVALID, name, "", "it holds zero bytes, so it is damaged or not text", "Export it again"
            )
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files keep a mark at each seam, and old Windows programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a"), codec


def _unmarked_encoding(name: str, content: bytes) -> str:
    head = content[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(content):
            place = f"line {_line(content, error)}"
            fault = "it is neither UTF-8 nor Windows-1252 throughout"
            raise InputError(Problem(Code.INVALID, name, place, fault, _SET_ENCODING)) from None
        return "cp1252"
    return "utf-8"


def _line(content: bytes, error: UnicodeDecodeError) -> int:
    return content.count(b"\n", 0, error.start) + 1
