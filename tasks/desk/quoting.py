"""Pricing one employer's guarantee on a stored day's market."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date

from pricing.alerts import Alert
from pricing.errors import FloorlineError, ImplausibleModel
from pricing.guarantee.calculation import GRID_MEASURES, CellFigures, calculate
from pricing.guarantee.solving import Goal, HighestFloor
from pricing.problems import Code, DailyRun, Message, Problem
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.desk.requests import Request, resolve
from tasks.errors import InputError, NoMarketData
from tasks.products.guarantee.entry import MOST_CELLS, SCHEME_KEYS
from tasks.products.guarantee.rows import grid_row
from warehouse.schema.columns import Row
from warehouse.schema.market import CURVES
from warehouse.schema.provenance import RUNS

_SHOWN_TERMS = ("years", "premium_growth", "basis", "reference_term", "spread")
_USUAL_AGE_DAYS = 7
OLD_MARKET_DATE = "old_market_date"
_CURVE_SOURCES = {
    "ecb": "the ECB's government curve",
    "bundesbank": "the Bundesbank's government curve",
    "file": "{} from a file",
    "url": "{} from a web service",
}
_CURVE_QUOTES = {"zero": "zero rates", "swap": "par swap rates", "discount": "discount factors"}


@dataclass(frozen=True)
class Quote:
    """The answer to a request: the market and the terms that were used, and a row of figures for each alternative."""

    valuation_date: date
    volatility_source: str
    volatility_date: date | None
    members: int | None
    terms: Row
    quotes: list[Row]
    market_tariff_rate: float | None
    run_id: str
    curve: str

    def for_sales(self, margin: float) -> "Quote":
        """This quote with the `margin` in its loadings, and with no figure from which a fair loading follows."""
        # Without a bound, the loading would be the margin itself.
        bounded = (row for row in self.quotes if (row["floor_rate"], row["cap_rate"]) != (None, None))
        rows = [
            {
                name: row[name]
                for name in ("payments_per_year", "floor_rate", "cap_rate", "first_year_premium")
            }
            | _first_year(row["loading"] + margin, row["first_year_premium"])
            for row in bounded
        ]
        return replace(self, quotes=rows)


def quote(
    day: Day, request: Request, target: Goal | None = None, *, most_cells: int = MOST_CELLS
) -> tuple[Quote, list[Alert]]:
    """The figures of each floor and cap that `request` asks for, or that meets `target`, with their warnings."""
    if target:
        solved_for = {"floors": [-math.inf]} if isinstance(target, HighestFloor) else {"caps": [math.inf]}
        request = request.with_keys(**solved_for)
    with guarantee_market(day) as market:
        entry, terms = resolve(day, request)
        if (cells := len(terms.guarantee.cells())) > most_cells:
            reason = f"there are {cells:,} combinations of floor, cap and frequency, and the limit is {most_cells:,}"
            raise InputError(Problem.of_field(Code.INVALID, "floors", reason, "List fewer floors or caps"))
        figures = calculate(terms, market, GRID_MEASURES, target=target)
    source = market.source_of("guarantee")
    answer = Quote(
        valuation_date=day.date,
        volatility_source=source,
        volatility_date=None if source == "fixed" else market.volatility_date,
        members=terms.members,
        terms=entry.model_dump(include={*_SHOWN_TERMS, *(SCHEME_KEYS if entry.participants else ())}),
        quotes=list(map(_quote_row, figures.cells)),
        market_tariff_rate=terms.guarantee.market_tariff_rate(market.curve),
        run_id=day.rows(RUNS)[0]["run_id"],
        curve=curve_name(day),
    )
    return answer, figures.alerts


@contextmanager
def guarantee_market(day: Day) -> Iterator[Market]:
    """The day's market, for pricing a guarantee in the body. Errors explain how to correct a stored model."""
    if not day.market.has_model("guarantee"):
        remedy = Message(
            "Add a premium guarantee to the catalogue, so that the model is required, and price the day again with ",
            DailyRun(day.date),
        )
        raise NoMarketData(Problem(Code.NO_MARKET_DATA, "", "", f"{day.date} has no guarantee model", remedy))
    try:
        yield day.market
    except ImplausibleModel as error:
        advice = (" Then price the day again with ", DailyRun(day.date), ".")
        reason = Message("There is no quote. ", error.reason, *advice)
        raise FloorlineError(Problem(error.code, "", "", reason, "")) from None


def curve_name(day: Day) -> str:
    """The day's yield curve in words, such as "par swap rates from a file, extrapolated by smith_wilson"."""
    (curve,) = day.rows(CURVES)
    name = _CURVE_SOURCES[curve["source"]].format(_CURVE_QUOTES[curve["quotes"] or "zero"])
    is_flat = curve["extrapolation"].startswith("flat")
    return name if is_flat else f"{name}, extrapolated by {curve['extrapolation']}"


def date_alerts(day: date, *, newest: date) -> list[Alert]:
    """A warning if a price for today would rest on an earlier market than it should."""
    if day < newest:
        return [
            Alert(OLD_MARKET_DATE, f"The market date {day} is not the newest stored day, which is {newest}.")
        ]
    if (age := (date.today() - day).days) > _USUAL_AGE_DAYS:
        remedy = "For an offer, first price today's market with `floorline run`"
        return [Alert(OLD_MARKET_DATE, f"The market date is {age:,} days old. {remedy}.")]
    return []


def _quote_row(figures: CellFigures) -> Row:
    row = grid_row(figures)
    loading, flat = row["loading"], row["loading_flat_wings"]
    return row | {
        **_first_year(loading, row["first_year_premium"]),
        "smile_effect": None if flat is None else loading - row["loading_without_smile"],
        "unquoted_strikes_effect": None if flat is None else loading - flat,
    }


def _first_year(loading: float, premium: float) -> Row:
    return {
        "loading": loading,
        "first_year_loading": loading * premium,
        "first_year_total": (1 + loading) * premium,
    }
