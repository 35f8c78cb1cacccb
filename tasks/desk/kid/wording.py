"""Reads and checks the insurer's wording file.

The bundled wording.toml defines the keys and their placeholders. Its sentences are examples and stand-ins.
"""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from pricing.phrases import some
from pricing.problems import Code, Problem
from tasks.config.fields import Section
from tasks.config.parsing import parse, read_toml, suggestion
from tasks.desk.kid.formats import Formats
from tasks.desk.kid.wording_rules import entry_errors, is_final, text_of
from tasks.errors import InputError, in_field, refuse

STAND_INS = Path(__file__).with_name("wording.toml")

_SECTIONS = ("insurer", "product", "fund", "texts")
_A_NAME = {"text": "A name"}
# The bundled file leaves this switch out, so that each insurer must state it.
_UNSTATED = {"product": {"has_protection_scheme": False}}
TextsByKey = dict[str, Any]


class _File(Section):
    language: Annotated[str, Field(pattern="^[a-z]{2,3}$")]
    formats: Formats
    insurer: TextsByKey
    product: TextsByKey
    fund: TextsByKey
    texts: TextsByKey
    products: dict[str, TextsByKey] = Field(default_factory=dict)
    funds: dict[str, TextsByKey] = Field(default_factory=dict)


class Text(NamedTuple):
    """One entry of a wording file.

    `value` is a text, a list of words or a switch. `is_final` says whether it is filled in and confirmed, and `place`
    is its section and key.
    """

    value: Any
    is_final: bool
    place: str


@dataclass(frozen=True)
class Wording:
    """A checked wording file.

    `sections` holds the general texts by section and key. `overrides` holds the texts of single "products" and "funds",
    by id and key.
    """

    file: str
    language: str
    formats: Formats
    sections: dict[str, dict[str, Text]]
    overrides: dict[str, dict[str, dict[str, Text]]]

    def of(self, product_id: str, fund_id: str | None) -> dict[str, Text]:
        """One document's texts by key. The insurer's keys start with insurer_, and the fund's with fund_."""
        fund = self.sections["fund"] | self.overrides["funds"].get(fund_id, {}) if fund_id else {}
        return (
            {f"insurer_{key}": text for key, text in self.sections["insurer"].items()}
            | {f"fund_{key}": text for key, text in fund.items()}
            | self.sections["texts"]
            | self.sections["product"]
            | self.overrides["products"].get(product_id, {})
        )

    def objections(self) -> list[str]:
        """The reasons, apart from single texts, why no document with this wording can be final."""
        if self.language != "en" and self.formats.range == _bundled()["formats"]["range"]:
            return [
                f'The section [formats] of {self.file} is still in English. Translate it for "{self.language}".'
            ]
        return []

    def shared_fund_texts(self, fund_ids: Collection[str]) -> list[str]:
        """A warning if several of the funds would be printed with one code."""
        shared, own = self.sections["fund"]["code"], self.overrides["funds"]
        sharing = [fund_id for fund_id in fund_ids if "code" not in own.get(fund_id, {})]
        if len(sharing) < 2 or not shared.is_final or "{fund_id}" in shared.value:
            return []
        return [
            f"{self.file} gives the funds {some(sharing)} one and the same code. Give each its own code and objectives "
            "under [funds.ID]. If their ids are their ISINs, the code can be {fund_id}."
        ]

    def unknown_ids(self, stored: Mapping[str, Collection[str]]) -> list[str]:
        """A warning for each product or fund id in the file that is not `stored`. A likely misspelling is refused."""
        problems, warnings = [], []
        for section, ids in stored.items():
            spare = set(ids) - self.overrides[section].keys()
            for unknown in sorted(self.overrides[section].keys() - set(ids)):
                place = f"{section}.{unknown}"
                reason = f"the stored results have no {section[:-1]} with this id"
                if difflib.get_close_matches(unknown, spare, cutoff=0.8):
                    problems.append(
                        Problem(Code.UNKNOWN, self.file, place, reason, suggestion(unknown, spare), "wording")
                    )
                else:
                    warnings.append(
                        f"{self.file}, {place}: {reason}, so the texts in this section are not used."
                    )
        refuse(problems)
        return warnings


@cache
def _bundled() -> dict[str, Any]:
    return read_toml(STAND_INS)


def read_wording(path: Path | None) -> Wording:
    """The wording in `path`, or the bundled one if that is None. All problems in the file are raised together.

    A key that the file lacks gets its bundled text, so that a file stays usable when floorline gains a key.
    """
    name, bundled = str(path or "the stand-in wording"), _bundled()
    with in_field("wording"):
        file = parse(_File, read_toml(path) if path else bundled, file=name, folder=Path())
    models = {part: bundled[part] | _UNSTATED.get(part, {}) for part in _SECTIONS}
    problems: list[Problem] = []

    def texts(place: str, given: TextsByKey, parts: tuple[str, ...], extra: TextsByKey) -> dict[str, Text]:
        known = {key: (part, model) for part in parts for key, model in (models[part] | extra).items()}
        found = {}
        for key, raw in given.items():
            if key not in known:
                code, errors = Code.UNKNOWN, [("this key is unknown", suggestion(key, known))]
            else:
                code, errors = Code.INVALID, list(entry_errors(key, raw, known[key][1]))
            problems.extend(
                Problem(code, name, f"{place}.{key}", reason, remedy, "wording") for reason, remedy in errors
            )
            if not errors:
                final = is_final(known[key][0], key, raw, known[key][1], file.language)
                found[key] = Text(text_of(raw), final, f"{place}.{key}")
        return found

    sections = {
        part: {key: Text(value, False, f"{part}.{key}") for key, value in _UNSTATED.get(part, {}).items()}
        | texts(part, bundled[part] | getattr(file, part), (part,), {})
        for part in _SECTIONS
    }
    overrides = {
        part: {
            own_id: texts(f"{part}.{own_id}", given, may_differ, {"name": _A_NAME})
            for own_id, given in getattr(file, part).items()
        }
        for part, may_differ in (("products", ("product", "texts")), ("funds", ("fund",)))
    }
    refuse(problems)
    return Wording(name, file.language, file.formats, sections, overrides)


def write_wording(folder: Path, language: str) -> Path:
    """Write a wording file of stand-ins into `folder`, to be filled in for `language`, and return its path."""
    if not re.fullmatch("[a-z]{2,3}", language):
        reason = f"{language!r} is not a language code"
        remedy = "Give two or three lower-case letters, such as en, de or nl"
        raise InputError(Problem.of_field(Code.INVALID, "wording", reason, remedy))
    if (path := folder / f"wording-{language}.toml").exists():
        reason, remedy = (
            "this file already exists, so nothing was written",
            "Move or rename the existing file first",
        )
        raise InputError(Problem(Code.CONFLICT, str(path), "", reason, remedy, "wording"))
    folder.mkdir(parents=True, exist_ok=True)
    content = STAND_INS.read_text(encoding="utf-8").replace('language = "en"', f'language = "{language}"')
    if language != "en":  # The names need translating and confirming too.
        start, header, texts = content.partition("\n[texts]\n")
        content = (
            start
            + header
            + re.sub(r'(?m)^(\w+) = (["[].*)$', r"\1 = { text = \2, confirmed = false }", texts)
        )
    path.write_bytes(content.encode())
    return path
