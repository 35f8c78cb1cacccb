"""Typesets a document's blocks as a PDF, with Typst."""

import json
import threading
from pathlib import Path
from typing import Any

from pricing.errors import FloorlineError
from pricing.problems import Code, Problem

MOST_PAGES = 3
_LAYOUT = Path(__file__).with_name("layout.typ")
_per_thread = threading.local()


class TooLong(Exception):
    """The document has more than `MOST_PAGES`."""


class NotPrintable(Exception):
    """Typst cannot typeset the document, for example because the font lacks a letter. The message is Typst's."""


def require_typst() -> None:
    try:
        import typst  # noqa: F401
    except ImportError:
        reason = "Writing a KID needs floorline's optional extra `kid`, which is not installed"
        remedy = 'Run `pip install -c constraints.txt ".[kid]"` in the folder of floorline\'s source'
        raise FloorlineError(Problem(Code.UNAVAILABLE, "", "", reason, remedy)) from None


def pdf_of(document: dict[str, Any]) -> bytes:
    """The document as PDF/A-2b. It uses no timestamp and no system font, so equal documents give equal bytes."""
    import typst

    if not hasattr(_per_thread, "compiler"):
        _per_thread.compiler = typst.Compiler(str(_LAYOUT), ignore_system_fonts=True)
    inputs = {"document": json.dumps(document | {"most_pages": MOST_PAGES})}
    try:
        return bytes(_per_thread.compiler.compile(format="pdf", sys_inputs=inputs, pdf_standards="a-2b"))
    except typst.TypstError as error:
        raise (TooLong() if "too many pages" in error.message else NotPrintable(error.message)) from None
