"""What a curve's titles and spare columns may say about its figures."""

from collections.abc import Iterator
from typing import Literal

from pricing.market.curve import Compounding
from tasks.sources.readers.currency import currency_column, currency_cues
from tasks.sources.tables.remarks import Cue, Where, account_for_the_rest, said_in_titles
from tasks.sources.tables.table import Table

CurveQuotes = Literal["zero", "discount"]

_ZERO = r"zero\w*|spot\w*|nulcoupon\w*|nullkupon\w*|kassa\w*"
# In French, "par" alone means "by".
_PAR = (
    r"par ?(swaps?|rates?|yields?|curves?|coupons?|rentes?|rendite\w*|zins\w*|\d+[my])|au pair|^par$"
    r"|yields? to maturity"
)
_SWAPS = r"swap\w*|irs"
_FORWARD = r"forwards?|fwd|termijnrente\w*|terminzins\w*|taux a terme"
_DISCOUNT = r"discount factors?|^(discount|df)|discont\w+factor\w*|(abzinsungs|diskont)faktor\w*|facteurs? d actual\w+"
_COMPOUNDING: dict[Compounding, str] = {
    "continuous": r"continuous(ly)?|continu|stetige?r?",
    "annual": r"annual(ly)? compound\w+|compound\w+ annual(ly)?|jaarl\w+ samengest\w+|jahrl\w+ verzins\w+|actuariel",
}
_GIVE_ZERO_RATES = "Give zero-coupon (spot) rates"


def account_for_curve(table: Table, used: list[int], values: list[int], quotes: CurveQuotes | None) -> None:
    """`quotes` is None for parameters."""
    cues = [*currency_cues(table), *(_cues(table, values) if quotes == "zero" else ())]
    account_for_the_rest(table, [*used, *values, *currency_column(table)], cues, values=values)


def _cues(table: Table, values: list[int]) -> Iterator[Cue]:
    yield Cue(_PAR, "par rates, not zero rates", _GIVE_ZERO_RATES)
    yield Cue(_FORWARD, "forward rates, not zero rates", _GIVE_ZERO_RATES)
    yield Cue(
        r"semi ?annual\w*|halfjaarlijks\w*|halbjahrlich\w*|semestriel\w*",
        "half-yearly compounding",
        "Convert the rates",
    )
    yield Cue(
        r"vols?|volatil\w+|spreads?|inflat\w+",
        "other figures than rates",
        _GIVE_ZERO_RATES,
        Where.VALUE_HEADINGS,
    )
    headed = " ".join(table.headings[column].key for column in values)
    if not (said_in_titles(table, _ZERO) or any(word in headed for word in ("zero", "spot", "nul", "kassa"))):
        yield Cue(_SWAPS, "par rates, not zero rates", _GIVE_ZERO_RATES)
        yield Cue(
            _DISCOUNT, "discount factors, not zero rates", "Name their column discount_factor in columns"
        )


def stated_compounding(table: Table, values: list[int]) -> Compounding | None:
    """What the titles or the headings of `values` say, if that is one thing."""
    stated = [
        name for name, pattern in _COMPOUNDING.items() if said_in_titles(table, pattern, headings=values)
    ]
    return stated[0] if len(stated) == 1 else None
