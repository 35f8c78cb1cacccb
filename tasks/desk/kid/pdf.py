"""From a document's blocks to the bytes of a PDF, through Typst."""

import json
import threading
from pathlib import Path
from typing import Any

from pricing.errors import FloorlineError

MOST_PAGES = 3
_LAYOUT = Path(__file__).with_name("layout.typ")
_own = threading.local()


class TooLong(Exception):
    """The document has more than `MOST_PAGES`."""


class NotPrintable(Exception):
    """Typst's reason, such as a letter that the font lacks."""


def require_typst() -> None:
    try:
        import typst  # noqa: F401
    except ImportError:
        remedy = 'In floorline\'s folder, run: pip install --constraint constraints.txt ".[kid]"'
        raise FloorlineError(f"A KID needs Typst, which comes with the extra `kid`. {remedy}") from None


def pdf_of(document: dict[str, Any]) -> bytes:
    """As PDF/A-2b. It holds no clock and none of the machine's fonts, so the same document gives the same bytes."""
    import typst

    if not hasattr(_own, "compiler"):
        _own.compiler = typst.Compiler(str(_LAYOUT), ignore_system_fonts=True)
    inputs = {"document": json.dumps(document | {"most_pages": MOST_PAGES})}
    try:
        return bytes(_own.compiler.compile(format="pdf", sys_inputs=inputs, pdf_standards="a-2b"))
    except typst.TypstError as error:
        raise (TooLong() if "too many pages" in error.message else NotPrintable(error.message)) from None
