"""The PRIIPs figures as rows, for each savings product with each fund and over all of them."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from pricing.alerts import Alert
from pricing.numerics.estimates import Estimate
from pricing.savings.economy import Economy, model_rates
from pricing.savings.kid import FundFigures, KidFigures, PeriodFigures, Risk, kid_figures
from pricing.savings.kid_from_prices import category_2_figures, category_3_figures, figures_from_manager
from pricing.savings.performance import minimum_payout
from pricing.savings.products import SavingsProduct
from pricing.savings.returns import annual_return
from pricing.valuation.market import Market
from tasks.config.settings import Settings
from tasks.day import Day
from tasks.errors import about
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from tasks.products.savings.kid_alerts import disclosure_alerts, model_alerts
from tasks.records.alerts import alert_rows
from warehouse.schema import savings
from warehouse.schema.columns import Row, Table, error_name
from warehouse.schema.monitoring import RUN_ALERTS

# A month of 10,000 paths. With a cover fund, each path of each date takes about 1.2 kB.
_MOST_PATHS_AT_ONCE = 240_000
_NO_OTHER_FUND = "It holds its cover fund alone, so there is no other fund to search over."
_NO_PRICES = "Its figures rest on each fund's own past prices, which a made-up fund does not have."


class Economies(NamedTuple):
    """The distribution of returns under each measure, on one set of scenarios. Only category 4 uses them."""

    risk_neutral: Economy
    real_world: Economy

    @classmethod
    def of(cls, markets: Sequence[Market], years: int) -> "Economies":
        """The economies of one or more markets that differ only in their curves."""
        first, later = markets[0], [market.curve for market in markets[1:]]
        scenarios = first.scenarios(_purpose(first), years=years)
        return cls(
            *(model_rates(scenarios, each, later) for each in (first.premiums.risk_neutral(), first.premiums))
        )

    def on(self, index: int) -> "Economies":
        return Economies(*(economy.on(index) for economy in self))


class ProductRows(NamedTuple):
    """One product's rows of each PRIIPs table, and the warnings about its funds."""

    tables: dict[Table, list[Row]]
    alerts: list[Alert]


def most_priips_dates(settings: Settings) -> int:
    """The number of dates to simulate together. A model that is fitted daily has other random shocks each day."""
    models = settings.calibration
    is_fixed = models.by_name[models.real_world].fixed
    return max(_MOST_PATHS_AT_ONCE // settings.scenarios.paths, 1) if is_fixed else 1


def priips_tables(days: Sequence[Day]) -> list[dict[Table, list[Row]]]:
    """For each of `days`, the PRIIPs figures and alerts of every savings product.

    A product is simulated in one pass for all dates on which it has the same terms, funds and model.
    """
    holdings, listed = [Holdings(day.rows) for day in days], [SavingsEntry.listed_on(day) for day in days]
    years = max((entry.term for entries in listed for entry in entries if entry.category == 4), default=0)
    found: dict[tuple[int, str], ProductRows] = {}
    for dates, ids in _shared_dates(days, listed, holdings).items():
        economies = cache(partial(Economies.of, [days[index].market for index in dates], years))
        for product_id, (position, index) in itertools.product(ids, enumerate(dates)):
            entry = next(each for each in listed[index] if each.id == product_id)
            of_date = economies().on(position) if entry.category == 4 else None
            found[index, product_id] = priips_rows(
                entry, holdings[index], days[index].market, days[index].date, of_date
            )
    return [_joined([found[index, entry.id] for entry in entries]) for index, entries in enumerate(listed)]


def _shared_dates(
    days: Sequence[Day], listed: Sequence[Sequence[SavingsEntry]], holdings: Sequence[Holdings]
) -> dict[tuple[int, ...], list[str]]:
    """For each group of dates, by their indices, the ids of the products whose simulations those dates share."""
    dates_by_inputs = defaultdict(list)
    for index, (day, entries, held) in enumerate(zip(days, listed, holdings, strict=True)):
        for entry in entries:
            with about(f'product "{entry.id}"'):
                inputs = _simulation_inputs(entry, held, day.market) if entry.category == 4 else None
            dates_by_inputs[entry.id, inputs].append(index)
    ids_by_dates = defaultdict(list)
    for (product_id, _), dates in dates_by_inputs.items():
        ids_by_dates[tuple(dates)].append(product_id)
    return ids_by_dates


def _simulation_inputs(entry: SavingsEntry, holdings: Holdings, market: Market) -> Hashable:
    """All that a product's simulations depend on, apart from the curve."""
    funds = tuple((holdings.fund(fund_id), holdings.facts(fund_id).stressed) for fund_id in entry.fund_ids)
    model = market.model(_purpose(market)).g2
    return holdings.product(entry), funds, entry.kid_terms(), model, market.premiums, market.sampling


def _joined(products: Sequence[ProductRows]) -> dict[Table, list[Row]]:
    tables: dict[Table, list[Row]] = defaultdict(list)
    for product in products:
        for table, rows in product.tables.items():
            tables[table] += rows
    alerts = [alert for product in products for alert in product.alerts]
    return tables | {RUN_ALERTS: alert_rows(alerts)} if products else {}


def priips_rows(
    entry: SavingsEntry, holdings: Holdings, market: Market, day: date, economies: Economies | None = None
) -> ProductRows:
    """One product's PRIIPs figures on one date. Category 4 uses the `economies`, or else builds those of `market`."""
    tables: dict[Table, list[Row]] = defaultdict(list)
    alerts: list[Alert] = []
    with about(f'product "{entry.id}"'):
        product, funds = (
            holdings.product(entry),
            {fund_id: holdings.fund(fund_id) for fund_id in entry.fund_ids},
        )
        if entry.category == 4:
            economies = economies or Economies.of([market], entry.term)
            facts = {each: holdings.facts(each) for each in funds}
            figures = kid_figures(
                product, funds, entry.kid_terms(), curve=market.curve, facts=facts, **economies._asdict()
            )
            alerts += model_alerts(entry.id, product, funds, economies.real_world)
        else:
            figures = _figures_from_prices(entry, product, holdings, market)
        alerts += disclosure_alerts(entry, holdings, figures, market.curve, day)
        source = market.source_of(_purpose(market)) if entry.category == 4 else "prices"
        for table, row in _product_rows(entry, product, figures):
            tables[table].append({"product_id": entry.id, "volatility_source": source} | row)
    return ProductRows(tables, alerts)


def _purpose(market: Market) -> str:
    return market.real_world_model or "surface"


def _product_rows(
    entry: SavingsEntry, product: SavingsProduct, figures: KidFigures
) -> Iterator[tuple[Table, Row]]:
    category = {"category": entry.category}
    for fund_id, of_fund in figures.funds.items():
        for table, row in _fund_rows(product, of_fund):
            yield table, {"fund_id": fund_id} | category | row
    yield savings.OPTION_RANGES, category | _ranges(product, figures)
    for point in figures.cost_map:
        place = {"volatility": point.fund.volatility, "charge": point.fund.charge}
        yield savings.COST_MAP, place | _with_errors(point.costs, point.errors)


def _figures_from_prices(
    entry: SavingsEntry, product: SavingsProduct, holdings: Holdings, market: Market
) -> KidFigures:
    years, terms = entry.bootstrap_years, entry.kid_terms()

    def of_fund(fund_id: str) -> FundFigures:
        fund, facts = holdings.fund(fund_id), holdings.facts(fund_id)
        if scenarios := holdings.ept_scenarios(fund_id):
            *_, moderate = (row["annual_return"] for row in scenarios if row["scenario"] == "moderate")
            return figures_from_manager(product, fund, terms, facts, moderate_return=moderate)
        history = holdings.history(fund_id, years)
        if entry.category == 2:
            return category_2_figures(product, fund, history, terms, facts)
        return category_3_figures(
            product,
            fund,
            history,
            terms,
            curve=market.curve,
            sampling=market.sampling,
            scenario_years=years,
            facts=facts,
        )

    return KidFigures({fund_id: of_fund(fund_id) for fund_id in entry.fund_ids})


def _fund_rows(product: SavingsProduct, figures: FundFigures) -> Iterator[tuple[Table, Row]]:
    chance, risk = figures.chance_and_risk or (None, None)
    measures = _with_error("chance_return", chance) | _with_error("risk_return", risk)
    yield (
        savings.RISK_INDICATORS,
        _risk(figures.risk) | measures | _with_error("market_value_share", figures.market_value),
    )
    for years, period in figures.periods.items():
        costs = _with_errors(period.costs, period.cost_errors) | _with_errors(
            period.composition, period.composition_errors
        )
        yield savings.COSTS, {"holding_years": years, "risk_premiums": period.risk_premiums} | costs
        for row in _scenario_rows(product, years, period):
            yield savings.PERFORMANCE_SCENARIOS, row


def _scenario_rows(product: SavingsProduct, years: int, period: PeriodFigures) -> Iterator[Row]:
    paid, minimum = product.premiums_paid(years), minimum_payout(product, years)
    for scenario, payout in (period.scenarios and period.scenarios | {"death": period.death_benefit}).items():
        is_death, (start, end) = scenario == "death", period.dates.get(scenario, (None, None))
        yield {
            "holding_years": years,
            "scenario": scenario,
            **_with_error("value", payout),
            **_with_error(
                "annual_return", None if is_death else payout.through(partial(annual_return, product, years))
            ),
            "premiums_paid": paid,
            "minimum": (product.death_benefit or 0.0) * paid if is_death else minimum,
            "period_start": start,
            "period_end": end,
        }


def _with_error(name: str, figure: Estimate | None) -> Row:
    return {name: figure and figure.value, error_name(name): figure and figure.standard_error}


def _risk(risk: Risk) -> Row:
    return vars(risk) | {
        "vev": risk.vev.value,
        "vev_standard_error": risk.vev.standard_error,
        "vev_low": risk.vev.low,
        "vev_high": risk.vev.high,
        "straddles_boundary": risk.straddles_boundary,
    }


def _with_errors(figures: object, errors: object) -> Row:
    return vars(figures) | {error_name(name): error for name, error in vars(errors).items()}


def _ranges(product: SavingsProduct, figures: KidFigures) -> Row:
    real = {
        fund_id: _risk(fund.risk) | vars(fund.periods[product.term].costs)
        for fund_id, fund in figures.funds.items()
    }
    corners = [_risk(risk) | vars(point.costs) for risk, point in figures.corners]
    row: Row = dict.fromkeys(column.name for column in savings.OPTION_RANGES.values if column.null_means)
    for ranges, funds in ((savings.FUND_RANGES, list(real.values())), (savings.CORNER_RANGES, corners)):
        for columns in ranges if funds else ():
            values = [fund[columns.figure.name] for fund in funds]
            row |= {columns.lowest: min(values), columns.highest: max(values)}
    row |= {
        "fund_count": len(real),
        "costliest_fund_id": max(real, key=lambda fund_id: real[fund_id]["reduction_in_yield"]),
    }
    if not figures.worst_cases:
        return row | {"no_worst_case": _NO_OTHER_FUND if product.kind == "with_profit" else _NO_PRICES}
    charges = [point.fund.charge for point in figures.cost_map]
    row |= {"lowest_charge_searched": min(charges), "highest_charge_searched": max(charges)}
    for worst in savings.WORST_CASES:
        point = figures.worst_cases[worst.figure.name]
        row |= {
            worst.volatility: point.fund.volatility,
            worst.charge: point.fund.charge,
            worst.value: vars(point.costs)[worst.figure.name],
            error_name(worst.value): vars(point.errors)[worst.figure.name],
        }
    return row
