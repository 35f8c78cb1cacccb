"""The texts of one document, and the blocks from which `layout.typ` builds its pages."""

import re
from typing import Any

from tasks.desk.kid.formats import Formats, filled
from tasks.desk.kid.wording import Text

# A block has a "kind" and the fields that `layout.typ` needs to draw that kind.
Block = dict[str, Any]
TableCell = dict[str, Any]
_UNBROKEN = re.compile(r"[^\s/-]{30}(?=[^\s/-]{10})")


class Phrases:
    """Looks up the KID's texts and fills their placeholders.

    It records their `lengths`, so that the longest can be named if the PDF has too many pages.
    """

    def __init__(self, texts: dict[str, Text], formats: Formats, *, product_name: str) -> None:
        self._texts, self.formats = texts, formats
        self.lengths: dict[str, int] = {}
        self.product_name = self.name("name", product_name)
        self._everywhere = {"manufacturer": texts["insurer_name"].value, "product": self.product_name}

    def __call__(self, key: str, **values: object) -> str:
        text = self._texts[key]
        self.lengths[text.place] = len(text.value)
        # A word that is wider than its column would run off the page, so it gets places to break.
        return _UNBROKEN.sub("\\g<0>\u200b", filled(text.value, **self._everywhere | values))

    def words(self, key: str) -> list[str]:
        return list(self._texts[key].value)

    def is_on(self, key: str) -> bool:
        return bool(self._texts[key].value)

    def name(self, key: str, stored: str) -> str:
        return _UNBROKEN.sub("\\g<0>\u200b", self._texts[key].value if key in self._texts else stored)

    @property
    def unconfirmed(self) -> list[str]:
        return [text.place for text in self._texts.values() if not text.is_final]


def heading(text: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": text, "level": level}


def paragraph(*sentences: str, lead: str = "", style: str = "plain") -> Block:
    """A paragraph of `sentences`, which starts with the words `lead` in bold.

    `style` is "plain", "bold", "item" or "lead". The last is bold, and stays on one page with the next block.
    """
    return {
        "kind": "paragraph",
        "lead": lead,
        "lines": " ".join(filter(None, sentences)).split("\n"),
        "style": style,
    }


def cell(text: str, *styles: str, columns: int = 1) -> TableCell:
    """A table cell. Its `styles` may be "head", "band", "bold", "figure" and "continued" (no line above it)."""
    return {"text": text, "styles": styles, "columns": columns}


def table(widths: list[float], rows: list[list[TableCell]]) -> Block:
    return {"kind": "table", "widths": widths, "cells": [each for row in rows for each in row]}
