"""The insurer's wording file: reading it against the stand-ins, and what is still unconfirmed."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from pricing.problems import Code, Problem
from tasks.config.fields import Section
from tasks.config.parsing import parse, read_toml, suggestion
from tasks.desk.kid.formats import PLACEHOLDER, Formats
from tasks.errors import refuse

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
    """`value` is a text, a list of words or a switch. `place` is its section and key."""

    value: Any
    is_final: bool
    place: str


@dataclass(frozen=True)
class Wording:
    file: str
    language: str
    formats: Formats
    sections: dict[str, dict[str, Text]]
    own: dict[str, dict[str, dict[str, Text]]]

    def of(self, product_id: str, fund_id: str | None) -> dict[str, Text]:
        """One document's texts by key. Those of the insurer and the fund start with insurer_ and fund_."""
        fund = self.sections["fund"] | self.own["funds"].get(fund_id, {}) if fund_id else {}
        return (
            {f"insurer_{key}": text for key, text in self.sections["insurer"].items()}
            | {f"fund_{key}": text for key, text in fund.items()}
            | self.sections["texts"]
            | self.sections["product"]
            | self.own["products"].get(product_id, {})
        )

    def unknown_ids(self, stored: Mapping[str, Collection[str]]) -> list[str]:
        """A warning for each section that matches nothing stored. One that looks like a slip is refused."""
        problems, warnings = [], []
        for section, ids in stored.items():
            spare = set(ids) - self.own[section].keys()
            for unknown in sorted(self.own[section].keys() - set(ids)):
                fault = f"no {section[:-1]} of that day has this id"
                if difflib.get_close_matches(unknown, spare, cutoff=0.8):
                    problems.append(
                        Problem(
                            Code.INVALID, self.file, f"{section}.{unknown}", fault, suggestion(unknown, spare)
                        )
                    )
                else:
                    warnings.append(f"{self.file}, {section}.{unknown}: {fault}, so its texts are not used.")
        refuse(problems)
        return warnings


@cache
def _stand_ins() -> dict[str, Any]:
    return read_toml(STAND_INS)


def read_wording(path: Path | None) -> Wording:
    """That of the file, with all of its faults at once; or else the stand-ins."""
    name, models = str(path or "the stand-in wording"), _stand_ins()
    file = parse(_File, read_toml(path) if path else models, file=name, folder=Path())
    problems: list[Problem] = []

    def texts(place: str, given: TextsByKey, known: TextsByKey, *, is_whole: bool) -> dict[str, Text]:
        found = {}
        for key in (key for key in known if is_whole and key not in given):
            remedy = "Add it; `floorline init --wording` writes a file with every key"
            problems.append(Problem(Code.INVALID, name, f"{place}.{key}", "this key is missing", remedy))
        for key, raw in given.items():
            faults = (
                list(_faults(key, raw, known[key]))
                if key in known
                else [("this key is unknown", suggestion(key, known))]
            )
            problems.extend(Problem(Code.INVALID, name, f"{place}.{key}", *fault) for fault in faults)
            if not faults:
                found[key] = _text(f"{place}.{key}", raw, known[key])
        return found

    sections = {part: texts(part, getattr(file, part), models[part], is_whole=True) for part in _SECTIONS}
    may_differ = {"products": models["product"] | models["texts"], "funds": models["fund"]}
    own = {
        part: {
            own_id: texts(f"{part}.{own_id}", given, known | {"name": _A_NAME}, is_whole=False)
            for own_id, given in getattr(file, part).items()
        }
        for part, known in may_differ.items()
    }
    refuse(problems)
    return Wording(name, file.language, file.formats, sections, own)


def _faults(key: str, raw: Any, stand_in: Any) -> Iterator[tuple[str, str]]:
    if isinstance(stand_in, bool):
        if not isinstance(raw, bool):
            yield "this is a switch", "Write true or false"
        return
    raw, model = raw if isinstance(raw, dict) else {"text": raw}, stand_in["text"]
    text = raw.get("text")
    if raw.keys() - {"text", "confirmed"} or not isinstance(raw.get("confirmed", False), bool):
        yield "this is not a text with its confirmation", 'Write { text = "…", confirmed = true }'
    elif isinstance(model, list):
        if not (
            isinstance(text, list)
            and len(text) == len(model)
            and all(isinstance(word, str) and word.strip() for word in text)
        ):
            yield f"this needs {len(model)} texts", 'Write text = ["…", "…"]'
    elif not isinstance(text, str):
        yield "this is not a text", 'Write { text = "…", confirmed = true }'
    else:
        yield from _text_faults(key, text, model)


def _text_faults(key: str, text: str, model: str) -> Iterator[tuple[str, str]]:
    if any(unicodedata.category(letter) == "Cc" for letter in text.replace("\n", "")):
        yield "this holds a control character", "Remove it"
    if (length := len(unicodedata.normalize("NFC", text))) > _LONGEST.get(key, length):
        yield f"this has {length} characters, and the regulation allows {_LONGEST[key]}", "Shorten it"
    found, needed = set(PLACEHOLDER.findall(text)), set(PLACEHOLDER.findall(model))
    allowed = needed | _EVERYWHERE | _ALSO_ALLOWED.get(key, set())
    for name in sorted(found - allowed):
        yield f"{{{name}}} has no value here", suggestion(name, allowed)
    # A figure typed in its place would not follow the warehouse.
    if text.strip() and not found >= {"start", "end"}:
        for name in sorted(needed - found - _EVERYWHERE):
            yield f"this lacks {{{name}}}", "Put it where that figure or name belongs"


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
    """The new file's path. It holds the stand-ins, to be filled in for `language`."""
    if not re.fullmatch("[a-z]{2,3}", language):
        refuse(
            [
                Problem(
                    Code.INVALID,
                    "--wording",
                    "",
                    f"{language!r} is not a language's code",
                    "Write one such as en, de or nl",
                )
            ]
        )
    if (path := folder / f"wording-{language}.toml").exists():
        refuse(
            [
                Problem(
                    Code.INVALID, str(path), "", "this file exists, and nothing was written", "Move it away"
                )
            ]
        )
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes(STAND_INS.read_bytes().replace(b'language = "en"', f'language = "{language}"'.encode()))
    return path
