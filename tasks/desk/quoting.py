"""Pricing one employer's guarantee on a stored day's curve and model."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from pricing.errors import FloorlineError
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.solving import highest_floor, only, zero_cost_cap
from pricing.guarantee.valuation import Valuation
from pricing.model.scenarios import generate
from pricing.problems import Code, Problem
from tasks.config.parsing import parse, suggestion
from tasks.day import Day
from tasks.errors import InputError, NoMarketData, refuse
from tasks.model.guards import absurd_rates
from tasks.products.catalogue import Catalogue
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import SCHEME_KEYS, GuaranteeEntry
from tasks.products.guarantee.inputs import cash_flows_on, members_in, stored_guarantee
from tasks.products.guarantee.rows import grid_figures
from tasks.products.guarantee.valuation import CURVE_BASIS, fit_alerts, smile_alerts, valuation_on
from warehouse.schema.columns import Row

_ORIGIN = "the quote"
_SOURCE_WARNINGS = {
    "stale": "The volatilities are not the market's of that day: they are stale, from {volatility_date}.",
    "historical": "The volatilities are not the market's: they are a historical estimate from past curves. On "
    "real days that gave 0.65 to 1.35 times the market's loading, so it is no basis for a quote.",
    "fixed": "The volatilities are not the market's: the model's parameters are fixed in the settings.",
}


@dataclass(frozen=True)
class Request:
    """`terms` has the catalogue's keys, and overrules those of the stored `product`."""

    terms: dict[str, Any] = field(default_factory=dict)
    product: str | None = None
    budget: float | None = None
    zero_cost: bool = False


@dataclass(frozen=True)
class Quote:
    valuation_date: date
    volatility_source: str
    volatility_date: date | None
    members: int | None
    terms: Row
    quotes: list[Row]
    warnings: list[str]


class Contract(NamedTuple):
    """What a request comes to on a day, with what its reader should know."""

    entry: GuaranteeEntry
    valuation: Valuation
    members: int | None
    warnings: list[str]


def contract_on(day: Day, request: Request, *, newest: date) -> Contract:
    if "guarantee" not in day.calibrations:
        raise NoMarketData(
            f"{day.date} has no guarantee model. Add a premium guarantee to the catalogue, and run again."
        )
    files = InputFiles(Catalogue(Path(_ORIGIN)))
    entry, cash_flows, members = _contract(day, request, files)
    valuation = valuation_on(day, entry.guarantee(cash_flows))
    if alert := absurd_rates(
        day, "guarantee", years=entry.years, within="the guarantee's term", model=valuation.model
    ):
        raise FloorlineError(f"There is no quote. {alert.message} Then price the day again.")
    alerts = [
        *fit_alerts(valuation, day.longest_fitted_expiry("guarantee")),
        *(smile_alerts(day.surface_with_cube) if day.settings.volatility.smile else ()),
    ]
    warnings = [
        *_warnings(day, entry, newest),
        *(alert.message for alert in alerts),
        *files.doubts_on(day.date),
    ]
    return Contract(entry, valuation, members, warnings)


def quote(day: Day, request: Request, *, newest: date) -> Quote:
    """The prices of the cells that `request` asks for, with what its reader should know about them."""
    entry, valuation, members, warnings = contract_on(day, request, newest=newest)
    scenarios = generate(valuation.model, day.curve, day.sampling, years=entry.years)
    figures = [
        grid_figures(valuation._replace(guarantee=each), scenarios) for each in _solved(valuation, request)
    ]
    if not all(check.passed for each in figures for check in each.checks):
        raise FloorlineError(
            "The simulated loss disagrees with the formula, so there is no quote. Check the terms."
        )
    rows = [
        row | {"first_year_loading": row["loading"] * row["first_year_premium"]}
        | {"first_year_total": (1 + row["loading"]) * row["first_year_premium"]} | _smile_effects(row)
        for each in figures
        for row in each.rows
    ]  # fmt: skip
    calibration = day.calibrations["guarantee"]
    shown = {
        "years",
        "premium_growth",
        "basis",
        "reference_term",
        "spread",
        *(SCHEME_KEYS * bool(entry.participants)),
    }
    return Quote(
        valuation_date=day.date,
        volatility_source=calibration.volatility_source,
        volatility_date=calibration.volatility_date,
        members=members,
        terms=entry.model_dump(include=shown),
        quotes=rows,
        warnings=warnings,
    )


def _smile_effects(row: Row) -> Row:
    flat = row["loading_flat_wings"]
    return {
        "smile_effect": None if flat is None else row["loading"] - row["loading_without_smile"],
        "unquoted_strikes_effect": None if flat is None else row["loading"] - flat,
    }


def _contract(day: Day, request: Request, files: InputFiles) -> tuple[GuaranteeEntry, CashFlows, int | None]:
    terms, stored = dict(request.terms), _stored_product(day, request.product)
    own_file = "participants" in terms or "cash_flows" in terms
    if request.budget is not None:
        terms["floors"] = [-math.inf]
    if request.zero_cost:
        terms["caps"] = [math.inf]
    inherited = _inherited(stored, terms) if stored else {"floors": [-math.inf]}
    raw = inherited | terms | {"id": "quote", "kind": "premium_guarantee"}
    entry = parse(GuaranteeEntry, raw, file=_ORIGIN, folder=Path())
    if stored and not own_file:
        entry = entry.model_copy(
            update={"participants": stored.participants, "cash_flows": stored.cash_flows}
        )
    # A stored grid may hold bounds that the asked ones leave unused.
    refuse(
        problem
        for problem in entry.problems()
        if not stored or problem.field in terms or problem.field not in ("floors", "caps")
    )
    if stored and not own_file:
        return entry, stored_guarantee(day, stored).cash_flows, None
    cash_flows = cash_flows_on(entry, files, day.date)
    return (
        entry,
        cash_flows,
        members_in(entry.participants, files, day.date).headcount if entry.participants else None,
    )


def _stored_product(day: Day, product_id: str | None) -> GuaranteeEntry | None:
    stored = {entry.id: entry for entry in GuaranteeEntry.listed_on(day)}
    if product_id is not None and product_id not in stored:
        fault = f"{day.date} has no premium guarantee {product_id!r}"
        raise InputError(Problem(Code.INVALID, "--product", "", fault, suggestion(product_id, stored)))
    return stored.get(product_id or "")


def _inherited(stored: GuaranteeEntry, terms: dict[str, Any]) -> dict[str, Any]:
    """The warehouse holds a product's terms and summed cash flows, but neither its members nor its table."""
    left_out = {"participants", "cash_flows", "mortality"}
    if "participants" in terms:
        if stored.mortality and "mortality" not in terms:
            fault = f"the product uses the table {stored.mortality.path}, which the warehouse does not hold"
            raise InputError(Problem(Code.INVALID, "--product", "", fault, "Give it with --mortality"))
    elif changed := sorted(terms.keys() & {*SCHEME_KEYS, "mortality"}):
        raise InputError(
            Problem(
                Code.INVALID, _ORIGIN, changed[0], "this changes the members' benefits", "Add --participants"
            )
        )
    elif "cash_flows" in terms or stored.cash_flows:
        left_out |= set(SCHEME_KEYS)
    return {key: value for key, value in json.loads(stored.definition()).items() if key not in left_out}


def _solved(valuation: Valuation, request: Request) -> Sequence[PremiumGuarantee]:
    guarantee, model, curve, smile, _ = valuation
    cells = guarantee.cells()
    if (budget := request.budget) is not None:
        cells = [
            highest_floor(guarantee, cell, budget=budget, model=model, curve=curve, smile=smile)
            for cell in cells
        ]
    elif request.zero_cost:
        cells = [zero_cost_cap(guarantee, cell, model=model, curve=curve, smile=smile) for cell in cells]
    else:
        return [guarantee]
    return [only(guarantee, cell) for cell in cells]


def _warnings(day: Day, entry: GuaranteeEntry, newest: date) -> Iterator[str]:
    if day.date < newest:
        yield f"{day.date} is not the newest stored day: that is {newest}."
    elif (age := (date.today() - day.date).days) > 7:
        yield f"The market date is {age:,} days old."
    calibration = day.calibrations["guarantee"]
    if warning := _SOURCE_WARNINGS.get(calibration.volatility_source):
        yield warning.format(volatility_date=calibration.volatility_date)
    if entry.basis == "curve":
        yield CURVE_BASIS
    if entry.participants and not entry.mortality:
        yield "The mortality is the bundled example. Give your own table with --mortality."
