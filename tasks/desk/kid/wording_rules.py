"""The rules for one entry of a wording file: what makes it an error, and what makes it final."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from tasks.config.parsing import suggestion
from tasks.desk.kid.formats import PLACEHOLDER

# Delegated Regulation 2017/653, annexes V, VII and VIII. Each limit is on the insurer's own description.
LONGEST = dict.fromkeys(
    ("scenario_basis", "entry_text", "exit_text", "performance_text"), 300
) | dict.fromkeys(("management_text", "past_warning"), 150)
CHARGE_PLACEHOLDERS = (
    *("entry_charges", "entry_charge", "entry_fee", "acquisition_charge", "acquisition_years"),
    *("exit_charges", "exit_charge", "surrender_charge", "surrender_fee"),
    *("ongoing_charges", "account_charge", "yearly_fee", "protected_fund_charge", "cover_fund_charge"),
    *("fund_charge", "transaction_cost", "performance_fee", "rebate"),
)
_EVERYWHERE = {"manufacturer", "product", "fund_id", *CHARGE_PLACEHOLDERS}
# These placeholders may be used or left out, whatever the bundled text does.
_OPTIONAL = {
    "scenario_C_category2": {"source"},
    "scenario_E": {"source", "start", "end"},
    "no_minimum": {"period"},
    "past_performance": {"years"},
    "launch": {"year"},
}
_MAY_BE_EMPTY = {"group", "past_performance", "earlier_scenarios", "management_note", "performance_note"}
# Those of the sentences under [texts] whose words the regulation leaves to the insurer.
_FREELY_WORDED = re.compile(
    r"options?_\w+|sri_range|management_text|past_(charges|currency|too_short|changed)"
)
# The regulation offers its choices in square brackets.
_OPEN_CHOICE = re.compile(r"\[.*\]|\{\w+[ /][^{}]*\}", re.DOTALL)
_MADE_UP = re.compile("specimen", re.IGNORECASE)


def text_of(entry: Any) -> Any:
    return entry.get("text") if isinstance(entry, dict) else entry


def is_label(bundled: Any) -> bool:
    """Whether a bundled entry is a name, such as the label of a row, and not a sentence or a switch."""
    return isinstance(bundled, str | list)


def length_of(text: str) -> int:
    return len(unicodedata.normalize("NFC", text))


def entry_errors(key: str, raw: Any, bundled: Any) -> Iterator[tuple[str, str]]:
    """The reason and the remedy for each error in one entry."""
    if isinstance(bundled, bool):
        if not isinstance(raw, bool):
            yield "this key is a switch and takes no text", "Write true or false, without quotes"
        return
    raw, model = raw if isinstance(raw, dict) else {"text": raw}, text_of(bundled)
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
    if key == "changed_in" and not re.fullmatch(r"(\d{4})?", text, re.ASCII):
        yield "this is not a year", 'Write a year such as "2019", or leave the text empty'
    found, optional = set(PLACEHOLDER.findall(text)), _EVERYWHERE | _OPTIONAL.get(key, set())
    needed = set(PLACEHOLDER.findall(model)) - optional
    for name in sorted(found - needed - optional):
        yield f"the placeholder {{{name}}} is not available in this text", suggestion(name, needed | optional)
    # A figure that is typed in place of its placeholder would go out of date.
    if text.strip() and not found >= {"start", "end"}:
        for name in sorted(needed - found):
            yield (
                f"the text lacks the placeholder {{{name}}}",
                "Add the placeholder where its figure or name should be printed",
            )


def is_final(section: str, key: str, raw: Any, bundled: Any, language: str) -> bool:
    """Whether a valid entry is filled in and confirmed. `section` is the one in which the bundled file has the key."""
    if isinstance(raw, bool):
        return True
    text, model = text_of(raw), text_of(bundled)
    if is_label(bundled) and language == "en" and text == model:
        return True
    if not (isinstance(raw, dict) and raw.get("confirmed")):
        return text == model == ""
    if any(_OPEN_CHOICE.search(each) for each in (text if isinstance(text, list) else [text])):
        return False
    if is_label(bundled):
        return isinstance(text, list) or bool(text.strip())
    if not text.strip():
        return key in _MAY_BE_EMPTY or not model
    must_be_replaced = _MADE_UP.search(model) or (section == "texts" and not _FREELY_WORDED.fullmatch(key))
    return not (must_be_replaced and text.strip() == model)
