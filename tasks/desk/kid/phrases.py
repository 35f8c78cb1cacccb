"""The texts of one document, and the blocks from which `layout.typ` builds its pages."""

import re
from typing import Any

from pricing.problems import Code, Problem
from tasks.desk.kid.formats import filled
from tasks.desk.kid.wording import Text, Wording
from tasks.desk.kid.wording_rules import LONGEST, length_of
from tasks.errors import InputError

# A block has a "kind" and the fields that `layout.typ` needs to draw that kind.
Block = dict[str, Any]
TableCell = dict[str, Any]
_UNBROKEN = re.compile(r"[^\s/-]{30}(?=[^\s/-]{10})")


class Phrases:
    """Looks up the KID's texts and fills their placeholders.

    It records the `lengths` of the texts that it gives, so that the longest can be named if the PDF has too many pages.
    Those of them that are not final are `unconfirmed`. `objections` are other reasons why the document is a draft.
    """

    def __init__(self, wording: Wording, product_id: str, fund_id: str | None, *, product_name: str) -> None:
        self._texts, self.formats, self._file = wording.of(product_id, fund_id), wording.formats, wording.file
        self.lengths: dict[str, int] = {}
        self.unconfirmed: dict[str, None] = {}
        self.objections: list[str] = []
        self.product_name = self.name("name", product_name)
        self.everywhere: dict[str, object] = {
            "manufacturer": self._used("insurer_name"),
            "product": self.product_name,
        }

    def __call__(self, key: str, **values: object) -> str:
        text = self._used(key)
        self.lengths[self._texts[key].place] = len(text)
        # A word that is wider than its column would run off the page, so it gets places to break.
        return _UNBROKEN.sub("\\g<0>\u200b", filled(text, **self.everywhere | values))

    def description(self, key: str, note: str = "") -> str:
        """A text whose length the regulation limits, followed by the prescribed sentence under the key `note`."""
        own, sentence = self(key), self(note) if note else ""
        alone = own.replace(sentence, "").strip()
        if (length := length_of(alone.replace("\u200b", ""))) > (limit := LONGEST[key.removeprefix("fund_")]):
            reason = (
                f"the text has {length} characters when it is filled in, but the regulation allows {limit}"
            )
            raise InputError(
                Problem(
                    Code.INVALID, self._file, self._texts[key].place, reason, "Shorten the text", "wording"
                )
            )
        return f"{alone} {sentence}".strip()

    def entry(self, key: str) -> Text:
        """The text as it was typed. Looking at it does not count as printing it."""
        return self._texts[key]

    def words(self, key: str) -> list[str]:
        return list(self._used(key))

    def is_on(self, key: str) -> bool:
        return bool(self._used(key))

    def name(self, key: str, stored: str) -> str:
        return _UNBROKEN.sub("\\g<0>\u200b", self._used(key) if key in self._texts else stored)

    def _used(self, key: str) -> Any:
        if not (text := self._texts[key]).is_final:
            self.unconfirmed[text.place] = None
        return text.value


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
