"""The user's description of the swaption quotes, and the keywords in a file that would contradict it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pricing.market.swaptions import QuoteType, QuoteUnit
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.currency import currency_column, currency_cues
from tasks.sources.tables.remarks import (
    Cue,
    Where,
    check_unread_parts,
    find_in_titles,
    plain_words,
    refuse_for,
)
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import SwaptionFigures
from tasks.sources.vocabulary import pattern, patterns, word_list, word_lists

LARGEST_SHIFT = 0.1
SHIFT_ROLE = word_lists("swaptions.columns")

QUOTE_NAMES = {
    "normal": "normal volatilities",
    "black": "Black volatilities",
    "shifted_black": "shifted Black volatilities",
    "premium": "premiums",
}

FIGURES_OF_TYPE: dict[QuoteType, SwaptionFigures] = {
    "normal": "normal_volatilities",
    "black": "black_volatilities",
    "shifted_black": "shifted_black_volatilities",
    "premium": "premiums",
}

PremiumOf = Literal["payer", "straddle"]
PremiumPaid = Literal["today", "expiry"]

_TYPES = patterns("swaptions.phrases.types")
_TYPE_COLUMN = word_list("swaptions.quote_type")
_SHIFTED = pattern("swaptions.phrases.shifted")
_STATED_SHIFT = pattern("swaptions.phrases.stated_shift")
_PER_DAY = pattern("swaptions.phrases.per_day")
_STRADDLE = pattern("swaptions.phrases.straddles")
_FORWARD_PREMIUM = pattern("swaptions.phrases.forward_premiums")
_PAYER = pattern("swaptions.phrases.single_swaptions")


def volatility_setting(key: str, value: object = None) -> Setting:
    """A reference to a key of [volatility]."""
    return Setting(key, value, "volatility")


@dataclass(frozen=True, kw_only=True)
class QuoteTerms:
    """The keys of [volatility] that describe the quotes. `shift` is a decimal."""

    type: QuoteType
    unit: QuoteUnit
    shift: float = 0.0
    transposed: bool = False
    smile: bool = False
    premium_of: PremiumOf | None = None
    premium_paid: PremiumPaid | None = None

    def check(self, file: str) -> None:
        """Refuse keys that do not fit the type of the quotes."""
        quotes = QUOTE_NAMES[self.type]
        if self.type == "shifted_black" and not 0 < self.shift <= LARGEST_SHIFT:
            reason = f"{quotes} need a shift above 0 and up to {LARGEST_SHIFT}, not {self.shift:g}"
            remedy = Message(
                "Give the shift as a decimal, such as ", volatility_setting("shift", 0.02), " for 2%"
            )
            raise InputError(
                Problem(Code.INVALID if self.shift else Code.MISSING, file, "", reason, remedy, "shift")
            )
        if self.type != "shifted_black" and self.shift:
            remedy = Message(
                "Remove ",
                volatility_setting("shift"),
                ", or use ",
                volatility_setting("type", "shifted_black"),
                " if the quotes are shifted",
            )
            raise InputError(Problem(Code.CONFLICT, file, "", f"{quotes} have no shift", remedy, "shift"))
        if self.type != "premium" and (self.premium_of or self.premium_paid):
            key = "premium_of" if self.premium_of else "premium_paid"
            reason = Message(volatility_setting(key), f" applies only to premiums, not to {quotes}")
            raise InputError(Problem(Code.CONFLICT, file, "", reason, "Remove that setting", key))


def check_declared_type(table: InputTable, terms: QuoteTerms) -> None:
    """Refuse a format that declares another type of quote than `terms` do."""
    table.proposal.found("figures", FIGURES_OF_TYPE[terms.type])
    if table.format.figures not in (None, FIGURES_OF_TYPE[terms.type]):
        reason = Message(
            "the format has ",
            Setting("figures", table.format.figures),
            ", which contradicts ",
            volatility_setting("type", terms.type),
        )
        raise InputError(Problem(Code.CONFLICT, table.file, "", reason, "Correct the one that is wrong"))


def rows_of_type(table: InputTable, terms: QuoteTerms) -> InputTable:
    """The table without its rows of other quote types than the one in `terms`, which an export may include."""
    ours = re.compile(rf"\b({_TYPES[terms.type.removeprefix('shifted_')]})\b")
    any_type = re.compile(rf"\b({'|'.join(_TYPES.values())})\b")
    for column in (column for column, heading in enumerate(table.headings) if heading.key in _TYPE_COLUMN):
        words = {cell: plain_words(table, cell) for cell in set(table.cells(column))}
        if any(map(ours.search, words.values())):
            keep = {
                cell: bool(ours.search(text) or not any_type.search(text)) for cell, text in words.items()
            }
            table.proposal.kept.setdefault(column, tuple(sorted(filter(keep.__getitem__, keep))))
            table = table.select([keep[cell] for cell in table.cells(column)], "with another type of quote")
    return table


def check_quote_text(table: InputTable, terms: QuoteTerms, used: list[int], values: list[int]) -> None:
    """Check the unread parts of the table against `terms`. Only words can tell 50 bp normal from 50 % Black."""
    shifts = list(table.columns(SHIFT_ROLE).values())
    cues = [*currency_cues(table), *_cues(terms)]
    check_unread_parts(table, [*used, *values, *shifts, *currency_column(table)], cues, values=values)
    mention = find_in_titles(table, _STATED_SHIFT, headings=values)
    if mention and terms.type == "shifted_black" and not shifts:
        stated = float(".".join(re.findall(r"\d+", mention.words))) / 100
        if abs(stated - terms.shift) > 1e-9:
            meaning = f"the shift is {stated:g}, not {terms.shift:g}"
            refuse_for(table, mention, Code.CONFLICT, meaning, _use("shift", stated))


def _use(key: str, value: object) -> Message:
    return Message("use ", volatility_setting(key, value))


def _cues(terms: QuoteTerms) -> Iterator[Cue]:
    def other_type(phrases: str, meant: str, *more: str | Setting) -> Cue:
        meaning = f"the quotes are {QUOTE_NAMES[meant]}, not {QUOTE_NAMES[terms.type]}"
        return Cue(phrases, meaning, Message(_use("type", meant), *more))

    for name, phrases in _TYPES.items():
        if name != terms.type.removeprefix("shifted_"):
            yield other_type(phrases, name, " and check ", volatility_setting("unit"))
    if terms.type == "black":
        yield other_type(_SHIFTED, "shifted_black", " and give ", volatility_setting("shift"))
    if terms.type != "premium":
        meaning = "the volatilities are per day, not per year"
        yield Cue(_PER_DAY, meaning, "export annualised volatilities", code=Code.UNSUPPORTED)
        return
    if terms.premium_of != "straddle":
        meaning = "the premiums are for straddles, which cost twice as much as payer swaptions"
        yield Cue(_STRADDLE, meaning, _use("premium_of", "straddle"))
    else:
        meaning = "the premiums are for single swaptions, not for straddles"
        yield Cue(_PAYER, meaning, _use("premium_of", "payer"), Where.OTHER_CELLS | Where.VALUE_HEADINGS)
    if terms.premium_paid != "expiry":
        meaning, remedy = "the premiums are paid at expiry, not today", _use("premium_paid", "expiry")
        yield Cue(_FORWARD_PREMIUM, meaning, remedy)
        yield Cue(pattern("swaptions.phrases.forward_in_heading"), meaning, remedy, Where.VALUE_HEADINGS)
    else:
        meaning = "the premiums are paid today, not at expiry"
        yield Cue(pattern("swaptions.phrases.spot_premiums"), meaning, _use("premium_paid", "today"))
