"""The PRIIPs figures as rows, for each savings product with each fund and over all of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from pricing.market.curve import Discounting
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.savings.borrowing import borrowing
from pricing.savings.economy import Economy, model_rates
from pricing.savings.kid import FundFigures, KidFigures, Risk, kid_figures
from pricing.savings.products import SavingsProduct
from pricing.savings.returns import annual_return
from tasks.alerts import Alert
from tasks.day import Day
from tasks.errors import about
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.funds import FundRecord, stored_funds
from warehouse.schema import savings
from warehouse.schema.columns import Row, Table, error_name
from warehouse.schema.monitoring import RUN_ALERTS


@dataclass(frozen=True)
class KidMarket:
    """What the PRIIPs figures are computed on. Both economies share one set of scenarios."""

    curve: Discounting
    risk_neutral: Economy
    real_world: Economy

    @classmethod
    def of(cls, scenarios: Scenarios, premiums: RiskPremiums) -> "KidMarket":
        return cls(
            scenarios.curve, model_rates(scenarios, premiums.risk_neutral()), model_rates(scenarios, premiums)
        )


def priips_tables(day: Day) -> dict[Table, list[Row]]:
    tables: dict[Table, list[Row]] = defaultdict(list)
    if not (entries := day.products_of(SavingsEntry)):
        return tables
    calibration, funds = day.settings.calibration.real_world, stored_funds(day)
    market = KidMarket.of(
        day.scenarios(calibration, years=max(entry.term for entry in entries)), day.premiums
    )
    for entry in entries:
        shared = {"product_id": entry.id, "volatility_source": day.volatility_source(calibration)}
        with about(f'product "{entry.id}"'):
            for table, row in kid_rows(entry, funds, market):
                tables[table].append(shared | row)
            tables[RUN_ALERTS] += map(vars, borrowing_alerts(entry, funds, market))
    return tables


def kid_rows(
    entry: SavingsEntry, funds: Mapping[str, FundRecord], market: KidMarket
) -> Iterator[tuple[Table, Row]]:
    """Each row with its table, without the product's id and the volatilities' source."""
    product, held = entry.product(), {fund_id: funds[fund_id].fund for fund_id in entry.funds}
    figures = kid_figures(
        product,
        held,
        entry.kid_terms(),
        curve=market.curve,
        risk_neutral=market.risk_neutral,
        real_world=market.real_world,
    )
    for fund_id, of_fund in figures.funds.items():
        for table, row in _fund_rows(product, of_fund):
            yield table, {"fund_id": fund_id} | row
    yield savings.OPTION_RANGES, _ranges(product, figures)
    for point in figures.cost_map:
        place = {"volatility": point.fund.volatility, "charge": point.fund.charge}
        yield savings.COST_MAP, place | _with_errors(point.costs, point.errors)


def borrowing_alerts(
    entry: SavingsEntry, funds: Mapping[str, FundRecord], market: KidMarket
) -> Iterator[Alert]:
    by_fund = borrowing(entry.product(), [funds[fund_id].fund for fund_id in entry.funds], market.real_world)
    for fund_id, found in zip(entry.funds, by_fund, strict=True):
        if found:
            when = f"by year {found.first_year}" if found.first_year else "from the start"
            message = (
                f"The median path borrows at the technical rate {when}, and holds up to "
                f"{found.highest_exposure:.0%} of its account in the fund. Unless the product really does, set "
                'rebalancing = "monthly" and max_exposure.'
            )
            yield Alert("borrowing", message, entry.id, fund_id, value=found.highest_exposure, threshold=1.0)


def _fund_rows(product: SavingsProduct, figures: FundFigures) -> Iterator[tuple[Table, Row]]:
    yield savings.RISK_INDICATORS, _risk(figures.risk)
    for years, period in figures.periods.items():
        costs = _with_errors(period.costs, period.cost_errors) | _with_errors(
            period.composition, period.composition_errors
        )
        yield savings.COSTS, {"holding_years": years} | costs
        for scenario, payout in period.scenarios.items():
            earned = payout.through(partial(annual_return, product, years))
            row = {
                "holding_years": years,
                "scenario": scenario,
                "value": payout.value,
                "value_standard_error": payout.standard_error,
                "annual_return": earned.value,
                "annual_return_standard_error": earned.standard_error,
                "premiums_paid": product.premiums_paid(years),
                "minimum": product.guaranteed_payout(years),
            }
            yield savings.PERFORMANCE_SCENARIOS, row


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
    row: Row = {}
    for ranges, funds in ((savings.FUND_RANGES, list(real.values())), (savings.CORNER_RANGES, corners)):
        for columns in ranges:
            values = [fund[columns.figure.name] for fund in funds]
            row |= {columns.lowest: min(values), columns.highest: max(values)}
    charges = [point.fund.charge for point in figures.cost_map]
    row |= {
        "fund_count": len(real),
        "costliest_fund_id": max(real, key=lambda fund_id: real[fund_id]["reduction_in_yield"]),
        "lowest_charge_searched": min(charges),
        "highest_charge_searched": max(charges),
    }
    for worst in savings.WORST_CASES:
        point = figures.worst_cases[worst.figure.name]
        row |= {
            worst.volatility: point.fund.volatility,
            worst.charge: point.fund.charge,
            worst.value: vars(point.costs)[worst.figure.name],
            error_name(worst.value): vars(point.errors)[worst.figure.name],
        }
    return row
