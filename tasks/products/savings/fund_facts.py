"""The rows for what is known of each fund apart from the model: from its manager, and from its own prices."""

import math
from collections.abc import Iterator, Mapping
from datetime import date

from pricing.market.prices import PriceHistory
from pricing.problems import Code, Problem
from pricing.savings.fund_history import mixed
from pricing.savings.past_performance import calendar_year_returns, stressed_volatilities
from pricing.savings.performance import Stress, StressedVolatilities, holding_periods
from pricing.savings.risk_class import recent_sample
from tasks.products.files import InputFiles
from tasks.products.fund_entry import FundEntry
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.funds import FundRecord, prices_on, risk_history
from tasks.sources.readers.ept import EptFigures
from warehouse.schema.catalogue import EPT_SCENARIOS, FUND_RISKS, PAST_PERFORMANCE
from warehouse.schema.columns import Row, Table

# Annex II, point 35: a smaller exposure needs no credit assessment.
_SMALLEST_ASSESSED_WEIGHT = 0.1
# Annex VIII, point 5.
_PAST_YEARS = 10
_EPT_COLUMNS = [column.name for column in FUND_RISKS.values if column.name.startswith("ept_")]


def fact_rows(files: InputFiles, records: Mapping[str, FundRecord], day: date) -> dict[Table, list[Row]]:
    """The rows of `fund_risks`, `ept_scenarios` and `past_performance`, for a catalogue without problems."""
    funds, products = (
        {fund.id: fund for fund in files.catalogue.funds},
        files.catalogue.products_of(SavingsEntry),
    )
    is_stressed = any(product.stress == "whole_fund" for product in products)
    measured = {
        fund.id: stressed_volatilities(recent_sample(risk_history(prices_on(fund, files, day))))
        for fund in funds.values()
        if is_stressed and fund.has_prices
    }
    risks = (_risk_row(fund, funds, records, measured) for fund in funds.values())
    in_category_2 = dict.fromkeys(
        each for product in products if product.category == 2 for each in product.fund_ids
    )
    tables: dict[Table, list[Row]] = {
        FUND_RISKS: [row for row in risks if sum(value is not None for value in row.values()) > 1],
        EPT_SCENARIOS: [],
        PAST_PERFORMANCE: [],
    }
    for fund in map(funds.__getitem__, in_category_2):
        if fund.ept:
            tables[EPT_SCENARIOS] += [{"fund_id": fund.id} | row for row in _scenario_rows(fund.ept)]
        else:
            tables[PAST_PERFORMANCE] += [
                {"fund_id": fund.id} | row for row in _past_rows(fund, funds, files, day)
            ]
    return tables


def ept_problem(fund_id: str, ept: EptFigures) -> Problem | None:
    """Why the manager's figures are not enough for the fund to join a product in category 2, if they are not."""
    needed = {"01020": ept.vev, "01100": ept.market_risk_class, "01120": ept.holding_years or None}
    if missing := [field for field, value in needed.items() if value is None]:
        reason = f"its field {missing[0]} is empty"
    elif (ept.holding_years or 0) % 1:
        reason = (
            f"its holding period of {ept.holding_years:g} years (field 01120) is not a whole number of years"
        )
    elif any(row["annual_return"] is None for row in _scenario_rows(ept)):
        reason = "the fields 02010 to 02120 lack a scenario for one of its holding periods"
    elif not _are_in_order(list(_scenario_rows(ept))):
        reason = "its scenarios (fields 02010 to 02120) do not rise from stress to favourable"
    else:
        return None
    remedy = (
        "Ask the fund manager for a complete EPT, or replace its row with a [[fund]] entry that has prices"
    )
    subject = f'category 2 takes the figures of the fund "{fund_id}" from its EPT, but '
    return Problem.of_field(Code.MISSING, "funds", subject + reason, remedy)


def _are_in_order(rows: list[Row]) -> bool:
    by_period = (
        [row["annual_return"] for row in rows if row["holding_years"] == each["holding_years"]]
        for each in rows
    )
    return all(returns == sorted(returns) for returns in by_period)


def _scenario_rows(ept: EptFigures) -> Iterator[Row]:
    term = math.ceil(ept.holding_years or 1)
    for scenario, (one_year, half, whole) in ept.scenario_returns:
        by_years = {1: one_year, term: one_year if term == 1 and whole is None else whole}
        for years in holding_periods(term):
            yield {"holding_years": years, "scenario": scenario, "annual_return": by_years.get(years, half)}


def _risk_row(
    fund: FundEntry, funds: Mapping[str, FundEntry], records: Mapping[str, FundRecord],
    measured: Mapping[str, StressedVolatilities],
) -> Row:  # fmt: skip
    weights, stress = fund.mix or {fund.id: 1.0}, Stress(whole_fund=True)
    assessed = (
        funds[part].credit_risk_class
        for part, weight in weights.items()
        if weight >= _SMALLEST_ASSESSED_WEIGHT
    )
    one_year = later = None
    if measured.keys() & weights.keys():
        one_year, later = (
            sum(
                weight
                * (
                    measured[part][years > 1]
                    if part in measured
                    else stress.factor(years) * records[part].volatility
                )
                for part, weight in weights.items()
            )
            for years in (1, 2)
        )
    return {
        "fund_id": fund.id,
        "credit_risk_class": max(filter(None, assessed), default=None),
        "stressed_volatility_one_year": one_year,
        "stressed_volatility_later": later,
    } | {name: getattr(fund.ept, name.removeprefix("ept_"), None) for name in _EPT_COLUMNS}


def _past_rows(
    fund: FundEntry, funds: Mapping[str, FundEntry], files: InputFiles, day: date
) -> Iterator[Row]:
    """Only the fund's own prices count: a benchmark may not stand in for past performance (annex VIII, point 7)."""
    prices = [
        (weight, prices_on(funds[part], files, day)) for part, weight in (fund.mix or {fund.id: 1.0}).items()
    ]

    def together(histories: list[PriceHistory | None]) -> PriceHistory | None:
        known = [
            (weight, each)
            for (weight, _), each in zip(prices, histories, strict=True)
            if each and len(each.dates) >= 3
        ]
        return None if len(known) < len(prices) else mixed(known) if fund.mix else known[0][1]

    own, benchmark = (
        together([each.own for _, each in prices]),
        together([each.benchmark for _, each in prices]),
    )
    returns, of_benchmark = (calendar_year_returns(each) if each else {} for each in (own, benchmark))
    first_year = own.dates[0].item().year if own and len(own.dates) else None
    for year in range(day.year - _PAST_YEARS, day.year):
        yield {
            "year": year,
            "fund_return": returns.get(year),
            "benchmark_return": of_benchmark.get(year),
            "first_year": first_year,
        }
