"""What a curve's titles and spare columns may say about its figures."""

from collections.abc import Iterator
from typing import Literal

from pricing.market.curve import Compounding
from tasks.sources.readers.currency import currency_column, currency_cues
from tasks.sources.tables.remarks import Cue, Where, account_for_the_rest, said_in_titles
from tasks.sources.tables.table import InputTable

CurveQuotes = Literal["zero", "swap", "discount"]
# What the settings say, or "stated" to take the file's word for it.
QuotesAsked = CurveQuotes | Literal["stated"] | None

_ZERO = r"zero\w*|spot\w*|nulcoupon\w*|nullkupon\w*|kassa\w*"
# In French, "par" alone means "by".
_PAR = (
    r"par ?(swaps?|rates?|yields?|curves?|coupons?|rentes?|rendite\w*|zins\w*|\d+[my])|au pair|^par$"
    r"|yields? to maturity|eusa\d+|eurab6e\d+y"
)
_SWAPS = r"swap\w*|irs"
_FORWARD = r"forwards?|fwd|termijnrente\w*|terminzins\w*|taux a terme"
_DISCOUNT = r"discount factors?|^(discount|df)|discont\w+factor\w*|(abzinsungs|diskont)faktor\w*|facteurs? d actual\w+"
_COMPOUNDING: dict[Compounding, str] = {
    "continuous": r"continuous(ly)?|continu|stetige?r?",
    "annual": r"annual(ly)? compound\w+|compound\w+ annual(ly)?|jaarl\w+ samengest\w+|jahrl\w+ verzins\w+|actuariel",
}
_NAMES: dict[CurveQuotes, str] = {"zero": "zero rates", "swap": "par rates", "discount": "discount factors"}


def quotes_held(
    table: InputTable, values: list[int], asked: QuotesAsked, headed: CurveQuotes | None
) -> CurveQuotes:
    """What the figures are. `headed` is what their own heading says. Par rates always need the setting."""
    if asked == "stated":
        return headed or ("swap" if said_in_titles(table, _PAR, headings=values) else "zero")
    held = asked or ("discount" if headed == "discount" else "zero")
    if headed not in (None, held):
        assert headed
        table.refuse(f"these are {_NAMES[headed]}, not {_NAMES[held]}", _set_quotes(headed), column=values[0])
    return held


def account_for_curve(
    table: InputTable, used: list[int], values: list[int], quotes: CurveQuotes | None
) -> None:
    """`quotes` is None for parameters."""
    cues = [*currency_cues(table), *(_cues(table, values, quotes) if quotes else ())]
    account_for_the_rest(table, [*used, *values, *currency_column(table)], cues, values=values)


def _set_quotes(quotes: CurveQuotes) -> str:
    return f'Set quotes = "{quotes}" under [curve] (--quotes)'


def _cues(table: InputTable, values: list[int], quotes: CurveQuotes) -> Iterator[Cue]:
    def other(pattern: str, meant: CurveQuotes) -> Cue:
        return Cue(pattern, f"{_NAMES[meant]}, not {_NAMES[quotes]}", _set_quotes(meant))

    give = f"Give {_NAMES[quotes]}"
    yield Cue(r"vols?|volatil\w+|spreads?|inflat\w+", "other figures than rates", give, Where.VALUE_HEADINGS)
    if quotes == "discount":
        return
    yield Cue(_FORWARD, f"forward rates, not {_NAMES[quotes]}", give)
    yield Cue(
        r"semi ?annual\w*|halfjaarlijks\w*|halbjahrlich\w*|semestriel\w*",
        "half-yearly interest",
        "Convert the rates",
    )
    if quotes == "swap":
        yield from (other(_ZERO, "zero"), other(_DISCOUNT, "discount"))
        return
    yield other(_PAR, "swap")
    headed = " ".join(table.headings[column].key for column in values)
    if not (said_in_titles(table, _ZERO) or any(word in headed for word in ("zero", "spot", "nul", "kassa"))):
        yield from (other(_SWAPS, "swap"), other(_DISCOUNT, "discount"))


def stated_compounding(table: InputTable, values: list[int]) -> Compounding | None:
    """What the titles or the headings of `values` say, if that is one thing."""
    stated = [
        name for name, pattern in _COMPOUNDING.items() if said_in_titles(table, pattern, headings=values)
    ]
    return stated[0] if len(stated) == 1 else None
