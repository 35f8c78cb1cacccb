"""Typesets a document as a PDF, with Typst."""

import json
import re
import threading
from pathlib import Path
from typing import Any

_per_thread = threading.local()


class NotPrintable(Exception):
    """Typst cannot typeset the document, for example because the font lacks a letter. The message is Typst's."""


def typeset(layout: Path, document: dict[str, Any], *, with_sans_font: bool = False) -> bytes:
    """The document as PDF/A-2b. It uses no timestamp and no system font, so equal documents give equal bytes.

    Typst brings a serif font. The sans font is DejaVu Sans, which comes with Matplotlib.
    """
    import typst

    compilers = vars(_per_thread)
    if (key := str(layout)) not in compilers:
        fonts = [_matplotlibs_fonts()] if with_sans_font else []
        compilers[key] = typst.Compiler(key, font_paths=fonts, ignore_system_fonts=True)
    try:
        inputs = {"document": json.dumps(document)}
        return bytes(compilers[key].compile(format="pdf", sys_inputs=inputs, pdf_standards="a-2b"))
    except typst.TypstError as error:
        raise NotPrintable(error.message) from None


def _matplotlibs_fonts() -> str:
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf"))


def safe_name(name: str) -> str:
    """`name` as part of a file name that is valid on every file system."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:80]
    # Windows keeps these names for devices, and a leading hyphen reads as an option.
    return f"_{plain}" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|-.*", plain, re.IGNORECASE) else plain
