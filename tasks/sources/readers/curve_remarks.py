"""Checks a curve's titles and unread columns for words about the kind of its rates and their compounding."""

from collections.abc import Iterator
from typing import Literal

from pricing.market.curve import Compounding
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.currency import currency_column, currency_cues
from tasks.sources.tables.remarks import Cue, Where, check_unread_parts, find_around, find_in_titles
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import FigureKind
from tasks.sources.vocabulary import pattern, patterns, word_list

CurveQuotes = Literal["zero", "swap", "discount"]
# What the settings say, or "stated" to take the file's word for it.
QuotesAsked = CurveQuotes | Literal["stated"] | None

_ZERO = pattern("curves.phrases.zero_rates")
_PAR = pattern("curves.phrases.par_rates")
_SWAPS = pattern("curves.phrases.swaps")
_FORWARD = pattern("curves.phrases.forward_rates")
_DISCOUNT = pattern("curves.phrases.discount_factors")
_COMPOUNDING: dict[Compounding, str] = patterns("curves.phrases.compounding")
_NAMES: dict[CurveQuotes, str] = {"zero": "zero rates", "swap": "par rates", "discount": "discount factors"}
# What each value of the format's key `figures` says.
_DECLARED: dict[FigureKind, tuple[CurveQuotes, Compounding | None]] = {
    "zero_rates": ("zero", None),
    "annual_zero_rates": ("zero", "annual"),
    "continuous_zero_rates": ("zero", "continuous"),
    "par_rates": ("swap", None),
    "discount_factors": ("discount", None),
}


def quotes_held(
    table: InputTable, values: list[int], asked: QuotesAsked, headed: CurveQuotes | None
) -> CurveQuotes:
    """The kind of the figures, where `headed` is the kind that their heading names.

    Par rates are read only if the settings or the format say so.
    """
    declared = _DECLARED[table.format.figures][0] if table.format.figures else None
    if declared and headed not in (None, declared):
        assert headed
        reason: str = Message(
            f"this column holds {_NAMES[headed]}, which contradicts ",
            Setting("figures", table.format.figures),
        )
        table.refuse(Code.CONFLICT, reason, "Correct that setting, or the column's name", column=values[0])
    headed = headed or declared
    if asked == "stated":
        return headed or _quotes_mentioned(table, values)
    is_certain = declared or table.format.is_declared or headed == "discount"
    held = asked or (headed if headed and is_certain else "zero")
    if headed not in (None, held):
        assert headed
        reason = f"this column holds {_NAMES[headed]}, not {_NAMES[held]}"
        remedy = Message("Use ", Setting("quotes", headed, "curve"), " to read them as such")
        table.refuse(Code.CONFLICT, reason, remedy, column=values[0])
    return held


def _quotes_mentioned(table: InputTable, values: list[int]) -> CurveQuotes:
    if find_in_titles(table, _PAR, headings=values):
        return "swap"
    if not _speaks_of_zero_rates(table, values) and (mention := find_around(table, _SWAPS, values)):
        table.warn(
            Message(
                f"read the figures as par rates, because of {mention.words!r} in {mention.place}. A run needs ",
                Setting("quotes", "swap", "curve"),
            )
        )
        return "swap"
    return "zero"


def _speaks_of_zero_rates(table: InputTable, values: list[int]) -> bool:
    headed = " ".join(table.headings[column].key for column in values)
    return bool(find_in_titles(table, _ZERO)) or any(
        word in headed for word in word_list("curves.in_zero_rate_headings")
    )


def check_curve_text(
    table: InputTable, used: list[int], values: list[int], quotes: CurveQuotes | None
) -> None:
    """Check the unread parts of a curve table against the kind of its figures. `quotes` is None for parameters."""
    cues = [*currency_cues(table), *(_cues(table, values, quotes) if quotes else ())]
    check_unread_parts(table, [*used, *values, *currency_column(table)], cues, values=values)


def _cues(table: InputTable, values: list[int], quotes: CurveQuotes) -> Iterator[Cue]:
    def other(phrases: str, meant: CurveQuotes) -> Cue:
        remedy = Message("use ", Setting("quotes", meant, "curve"))
        return Cue(phrases, f"the figures are {_NAMES[meant]}, not {_NAMES[quotes]}", remedy)

    give = f"export {_NAMES[quotes]} instead"
    yield Cue(
        pattern("curves.phrases.not_rates"),
        "the figures are not interest rates",
        give,
        Where.VALUE_HEADINGS,
        Code.UNSUPPORTED,
    )
    if quotes == "discount":
        return
    yield Cue(_FORWARD, f"the figures are forward rates, not {_NAMES[quotes]}", give, code=Code.UNSUPPORTED)
    yield Cue(
        pattern("curves.phrases.semi_annual"),
        "the rates are semi-annual",
        "convert them to annual rates, and remove that text",
        code=Code.UNSUPPORTED,
    )
    if quotes == "swap":
        yield from (other(_ZERO, "zero"), other(_DISCOUNT, "discount"))
        return
    yield other(_PAR, "swap")
    if not _speaks_of_zero_rates(table, values):
        yield from (other(_SWAPS, "swap"), other(_DISCOUNT, "discount"))


def stated_compounding(table: InputTable, values: list[int], quotes: CurveQuotes) -> Compounding | None:
    """The compounding of zero rates that the format states, or else the titles or the headings of `values`."""
    stated = compounding_of(table.format.figures)
    if quotes == "zero" and not stated:
        named = [
            name for name, phrases in _COMPOUNDING.items() if find_in_titles(table, phrases, headings=values)
        ]
        stated = named[0] if len(named) == 1 else None
    table.proposal.found(
        "figures", next(key for key, meaning in _DECLARED.items() if meaning == (quotes, stated))
    )
    return stated


def compounding_of(figures: FigureKind | None) -> Compounding | None:
    """The compounding that a format's `figures` imply."""
    return _DECLARED[figures][1] if figures else None
