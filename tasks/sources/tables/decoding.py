"""Decodes a file's bytes to text, and detects their encoding."""

import codecs
import re

from pricing.problems import Code, Message, Problem, Setting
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
_SAVE_AS_UTF8 = "Save the file as UTF-8"
_SET_ENCODING = Message(
    _SAVE_AS_UTF8,
    ", or name its encoding, such as ",
    Setting("encoding", "cp1250"),
    " for Central European text",
)


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with line feeds as line ends, and the encoding used. A byte-order mark overrides `encoding`."""
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            reason = f"the file is {what}, where text is expected"
            remedy = "Save it as plain text. A table may also be saved as .xlsx"
            raise InputError(Problem(Code.UNREADABLE, name, "", reason, remedy))
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_encoding(name, content)
    try:
        text = content.decode(codec)
    except UnicodeDecodeError as error:
        place, reason = f"line {_line(content, error)}", f"the text is not valid {codec}"
        remedy = _SAVE_AS_UTF8 if marked else _SET_ENCODING
        raise InputError(Problem(Code.UNREADABLE, name, place, reason, remedy)) from None
    except (LookupError, ValueError):
        raise InputError(
            Problem(Code.UNKNOWN, name, "", f"there is no text encoding {codec!r}", _SET_ENCODING)
        ) from None
    if "\0" in text:
        reason = "the file contains null bytes, so it is damaged or is not text"
        raise InputError(Problem(Code.UNREADABLE, name, "", reason, "Export the file again"))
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
            reason = "the text is neither UTF-8 nor Windows-1252 throughout"
            raise InputError(Problem(Code.UNREADABLE, name, place, reason, _SET_ENCODING)) from None
        return "cp1252"
    return "utf-8"


def _line(content: bytes, error: UnicodeDecodeError) -> int:
    return content.count(b"\n", 0, error.start) + 1
