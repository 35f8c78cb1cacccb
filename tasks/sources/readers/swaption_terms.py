"""What the settings say that swaption quotes are, and what in a file would contradict that."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pricing.market.swaptions import QuoteType, QuoteUnit
from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.readers.currency import currency_column, currency_cues
from tasks.sources.tables.headings import names
from tasks.sources.tables.remarks import (
    Cue,
    Where,
    account_for_the_rest,
    plain_words,
    refuse_for,
    said_in_titles,
)
from tasks.sources.tables.table import InputTable

LARGEST_SHIFT = 0.1
SHIFT_ROLE = {
    "shift": names("shift shiftsize displacement lognormalshift verschuiving verschiebung decalage")
}

PremiumOf = Literal["payer", "straddle"]
PremiumPaid = Literal["today", "expiry"]

_TYPES = {
    "normal": r"(?<!log )(normal\w*|normaal)|bachelier|bp ?vols?|nvols?",
    "black": r"black\w*|log ?norma\w+|log vols?|s?ln vols?|sln",
    "premium": r"premiums?|premia|premies?|pramien?|primes?",
}
_TYPE_COLUMN = names("type voltype volatilitytype quotetype model soort typ modell modele")
_SHIFTED = r"shift(ed)?\w*|displaced|sln|verschoven|verschoben\w*|decale\w*"
_STATED_SHIFT = (
    r"(shift(ed)?( of| by| van| von| de)?|displacement) \d+( \d+)? percent|\d+( \d+)? percent shift(ed)?"
)
_PER_DAY = (
    r"(per|a|pro|je|par) (day|dag|tag|jour)|bps? (day|d|dag|tag|jour)|(daily|dagelijkse|tagliche) (bps?|normal|vol\w*)"
    r"|tagesvol\w*|dagvol\w*|volatilites? quotidiennes?|daily$"
)
_STRADDLE = r"straddles?|stellages?"
_FORWARD_PREMIUM = (
    r"(forward|fwd|deferred|termijn|termin) ?(straddle )?(prem\w*|pramien?|prices?)|primes? (forward|a terme)"
    r"|(premiums?|paid) (forward|fwd|at expiry)|^(forward|fwd)$"
)
_PAYER = r"payers?|receivers?|payeur|receveur"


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
        if self.type == "shifted_black" and not 0 < self.shift <= LARGEST_SHIFT:
            fault = f"shifted Black quotes need a shift above 0 and up to {LARGEST_SHIFT}, not {self.shift:g}"
            raise InputError(
                Problem(Code.INVALID, file, "", fault, "Set shift (--shift) as a decimal, such as 0.02")
            )
        if self.type != "shifted_black" and self.shift:
            fault = f"{self.type} quotes have no shift"
            raise InputError(
                Problem(
                    Code.INVALID, file, "", fault, 'Remove shift (--shift), or set type to "shifted_black"'
                )
            )
        if self.type != "premium" and (self.premium_of or self.premium_paid):
            remedy = "Remove premium_of and premium_paid (--premium-of, --premium-paid)"
            raise InputError(Problem(Code.INVALID, file, "", f"{self.type} quotes are no premiums", remedy))


def rows_of_type(table: InputTable, terms: QuoteTerms) -> InputTable:
    """Of an export with several types of quote, the rows of the type that the settings name."""
    ours = re.compile(rf"\b({_TYPES[terms.type.removeprefix('shifted_')]})\b")
    any_type = re.compile(rf"\b({'|'.join(_TYPES.values())})\b")
    for column in (column for column, heading in enumerate(table.headings) if heading.key in _TYPE_COLUMN):
        words = {cell: plain_words(table, cell) for cell in set(table.cells(column))}
        if any(map(ours.search, words.values())):
            keep = {
                cell: bool(ours.search(text) or not any_type.search(text)) for cell, text in words.items()
            }
            table = table.select([keep[cell] for cell in table.cells(column)], "of another type of quote")
    return table


def account_for_quotes(table: InputTable, terms: QuoteTerms, used: list[int], values: list[int]) -> None:
    """The level cannot tell 50 bp normal from 50 % Black, so the file's own words must not be passed over."""
    shifts = list(table.columns(SHIFT_ROLE).values())
    cues = [*currency_cues(table), *_cues(terms)]
    account_for_the_rest(table, [*used, *values, *shifts, *currency_column(table)], cues, values=values)
    said = said_in_titles(table, _STATED_SHIFT, headings=values)
    if said and terms.type == "shifted_black" and not shifts:
        stated = float(".".join(re.findall(r"\d+", said.words))) / 100
        if abs(stated - terms.shift) > 1e-9:
            means = f"a shift of {stated:g}, where the settings have {terms.shift:g}"
            refuse_for(table, said, means, "Correct shift under [volatility] (--shift)")


def _cues(terms: QuoteTerms) -> Iterator[Cue]:
    set_type = "Correct type under [volatility] (--type)"
    for name, pattern in _TYPES.items():
        if name != terms.type.removeprefix("shifted_"):
            yield Cue(pattern, f"{name} quotes, where the settings say {terms.type}", set_type)
    if terms.type == "black":
        yield Cue(_SHIFTED, "shifted quotes, where the settings say black", f"{set_type}, and set shift")
    if terms.type != "premium":
        yield Cue(_PER_DAY, "volatilities for one day", "Export yearly ones")
        return
    if terms.premium_of != "straddle":
        yield Cue(_STRADDLE, "twice a payer's premium", 'Set premium_of = "straddle" (--premium-of)')
    else:
        yield Cue(
            _PAYER,
            "no straddles",
            "Remove premium_of (--premium-of)",
            Where.OTHER_CELLS | Where.VALUE_HEADINGS,
        )
    if terms.premium_paid != "expiry":
        remedy = 'Set premium_paid = "expiry" (--premium-paid)'
        yield Cue(_FORWARD_PREMIUM, "premiums paid at expiry", remedy)
        yield Cue("forward|fwd", "premiums paid at expiry", remedy, Where.VALUE_HEADINGS)
    else:
        yield Cue(r"spot prem\w*|up ?front", "premiums paid today", "Remove premium_paid (--premium-paid)")
