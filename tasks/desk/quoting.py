"""Pricing one employer's guarantee on a stored day's market."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from pricing.alerts import Alert
from pricing.errors import FloorlineError, ImplausibleModel
from pricing.guarantee.calculation import GRID_MEASURES, CellFigures, calculate
from pricing.guarantee.solving import Goal, HighestFloor
from pricing.problems import Code, DailyRun, Message, Problem
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.desk.requests import Request, resolve
from tasks.errors import NoMarketData
from tasks.products.guarantee.entry import SCHEME_KEYS
from tasks.products.guarantee.rows import grid_row
from warehouse.schema.columns import Row

_SHOWN_TERMS = ("years", "premium_growth", "basis", "reference_term", "spread")
_USUAL_AGE_DAYS = 7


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


def quote(day: Day, request: Request, target: Goal | None = None) -> tuple[Quote, list[Alert]]:
    """The figures of each floor and cap that `request` asks for, or that meets `target`, with their warnings."""
    if target:
        solved_for = {"floors": [-math.inf]} if isinstance(target, HighestFloor) else {"caps": [math.inf]}
        request = request.with_keys(**solved_for)
    with guarantee_market(day) as market:
        entry, terms = resolve(day, request)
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


def date_alerts(day: date, *, newest: date) -> list[Alert]:
    """A warning if a price for today would rest on an earlier market than it should."""
    if day < newest:
        return [
            Alert(
                "old_market_date", f"The market date {day} is not the newest stored day, which is {newest}."
            )
        ]
    if (age := (date.today() - day).days) > _USUAL_AGE_DAYS:
        remedy = "For an offer, first price today's market with `floorline run`"
        return [Alert("old_market_date", f"The market date is {age:,} days old. {remedy}.")]
    return []


def _quote_row(figures: CellFigures) -> Row:
    row = grid_row(figures)
    loading, premium, flat = row["loading"], row["first_year_premium"], row["loading_flat_wings"]
    return row | {
        "first_year_loading": loading * premium,
        "first_year_total": (1 + loading) * premium,
        "smile_effect": None if flat is None else loading - row["loading_without_smile"],
        "unquoted_strikes_effect": None if flat is None else loading - flat,
    }
