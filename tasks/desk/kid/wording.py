"""Reads and checks the insurer's wording file.

The bundled wording.toml defines the keys and their placeholders. Its texts are stand-ins, to be replaced.
"""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from pricing.problems import Code, Problem, toml_value
from tasks.config.fields import Section
from tasks.config.parsing import parse, read_toml, suggestion
from tasks.desk.kid.formats import PLACEHOLDER, Formats
from tasks.errors import InputError, in_field, refuse

STAND_INS = Path(__file__).with_name("wording.toml")

_SECTIONS = ("insurer", "product", "fund", "texts")
# Delegated Regulation 2017/653, annexes V and VII.
_LONGEST = dict.fromkeys(
    ("scenario_basis", "entry_text", "exit_text", "performance_text", "transaction_text"), 300
)
_LONGEST["management_text"] = 150
_EVERYWHERE = {"manufacturer", "product"}
_ALSO_ALLOWED = {
    "scenario_C_category2": {"source"},
    "scenario_E": {"source", "start", "end"},
    "no_minimum": {"period"},
}
_MAY_BE_EMPTY = {"group", "past_performance"}
_A_NAME = {"text": "Its name [Annex I]"}
_PLACE = re.compile(r"\[[^][]*\]$")
# The regulation's texts leave some choices to the insurer.
_OPEN_CHOICE = re.compile(r"\{\w+[ /][^{}]*\}")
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
def _stand_ins() -> dict[str, Any]:
    return read_toml(STAND_INS)


def read_wording(path: Path | None) -> Wording:
    """The wording in `path`, or the stand-ins if that is None. All problems in the file are raised together."""
    name, models = str(path or "the stand-in wording"), _stand_ins()
    with in_field("wording"):
        file = parse(_File, read_toml(path) if path else models, file=name, folder=Path())
    problems: list[Problem] = []

    def texts(place: str, given: TextsByKey, known: TextsByKey, *, is_whole: bool) -> dict[str, Text]:
        found = {}
        for key in (key for key in known if is_whole and key not in given):
            remedy = f"Add this line under [{place}], and fill it in: `{key} = {toml_value(known[key])}`"
            problems.append(
                Problem(Code.MISSING, name, f"{place}.{key}", "this key is missing", remedy, "wording")
            )
        for key, raw in given.items():
            if key in known:
                code, errors = Code.INVALID, list(_entry_errors(key, raw, known[key]))
            else:
                code, errors = Code.UNKNOWN, [("this key is unknown", suggestion(key, known))]
            problems.extend(
                Problem(code, name, f"{place}.{key}", reason, remedy, "wording") for reason, remedy in errors
            )
            if not errors:
                found[key] = _text(f"{place}.{key}", raw, known[key])
        return found

    sections = {part: texts(part, getattr(file, part), models[part], is_whole=True) for part in _SECTIONS}
    may_differ = {"products": models["product"] | models["texts"], "funds": models["fund"]}
    overrides = {
        part: {
            own_id: texts(f"{part}.{own_id}", given, known | {"name": _A_NAME}, is_whole=False)
            for own_id, given in getattr(file, part).items()
        }
        for part, known in may_differ.items()
    }
    refuse(problems)
    return Wording(name, file.language, file.formats, sections, overrides)


def _entry_errors(key: str, raw: Any, stand_in: Any) -> Iterator[tuple[str, str]]:
    """The reason and the remedy for each error in one entry."""
    if isinstance(stand_in, bool):
        if not isinstance(raw, bool):
            yield "this key is a switch and takes no text", "Write true or false, without quotes"
        return
    raw, model = raw if isinstance(raw, dict) else {"text": raw}, stand_in["text"]
    text = raw.get("text")
    if raw.keys() - {"text", "confirmed"} or not isinstance(raw.get("confirmed", False), bool):
        yield (
            "an entry takes only the keys `text` and `confirmed`, and `confirmed` is true or false",
            'Write { text = "…", confirmed = true }',
        )
    elif isinstance(model, list):
        if not (
            isinstance(text, list)
            and len(text) == len(model)
            and all(isinstance(word, str) and word.strip() for word in text)
        ):
            yield (
                f"this entry needs {len(model)} texts in a list, and none may be empty",
                'Write text = ["…", "…"]',
            )
    elif not isinstance(text, str):
        yield "this entry has no text in quotes", 'Write { text = "…", confirmed = true }'
    else:
        yield from _text_errors(key, text, model)


def _text_errors(key: str, text: str, model: str) -> Iterator[tuple[str, str]]:
    if any(unicodedata.category(letter) == "Cc" for letter in text.replace("\n", "")):
        yield "the text has a control character, such as a tab", "Remove that character"
    if (length := len(unicodedata.normalize("NFC", text))) > _LONGEST.get(key, length):
        yield (
            f"the text has {length} characters, but the regulation allows {_LONGEST[key]}",
            "Shorten the text",
        )
    found, needed = set(PLACEHOLDER.findall(text)), set(PLACEHOLDER.findall(model))
    allowed = needed | _EVERYWHERE | _ALSO_ALLOWED.get(key, set())
    for name in sorted(found - allowed):
        yield f"the placeholder {{{name}}} is not available in this text", suggestion(name, allowed)
    # A figure that is typed in place of its placeholder would go out of date.
    if text.strip() and not found >= {"start", "end"}:
        for name in sorted(needed - found - _EVERYWHERE):
            yield (
                f"the text lacks the placeholder {{{name}}}",
                "Add the placeholder where its figure or name should be printed",
            )


def _text(place: str, raw: Any, stand_in: Any) -> Text:
    if isinstance(raw, bool):
        return Text(raw, True, place)
    text, is_confirmed = (raw["text"], raw.get("confirmed", False)) if isinstance(raw, dict) else (raw, False)
    if isinstance(text, list):
        return Text(text, is_confirmed, place)
    tag = _PLACE.findall(stand_in["text"])[0]
    is_filled = (text.strip() or place.rpartition(".")[2] in _MAY_BE_EMPTY) and not (
        tag in text or _OPEN_CHOICE.search(text)
    )
    return Text(text, bool(is_confirmed and is_filled), place)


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
    path.write_bytes(STAND_INS.read_bytes().replace(b'language = "en"', f'language = "{language}"'.encode()))
    return path
