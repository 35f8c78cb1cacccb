"""Compute the PRIIPs figures of every savings product, with each fund and over all of them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from pricing.savings.borrowing import Borrowing, borrowing
from pricing.savings.economy import model_rates
from pricing.savings.kid import FundFigures, KidFigures, Risk, kid_figures
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return
from tasks.config.savings_entry import SavingsEntry
from tasks.day import Day
from tasks.guards import Alert
from tasks.steps.batch import Batch, Tables, about, step
from warehouse.schema import savings
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import RUN_ALERTS


@step
def compute_priips(batch: Batch) -> Batch:
    return batch.each_day("compute_priips", _tables)


def _tables(day: Day) -> Tables:
    if not (entries := day.products_of(SavingsEntry)):
        return {}
    calibration = day.settings.calibration.real_world
    scenarios = day.scenarios(calibration, years=max(entry.term for entry in entries))
    risk_neutral, real_world = (
        model_rates(scenarios, day.premiums.risk_neutral()),
        model_rates(scenarios, day.premiums),
    )
    tables: dict[Table, list[Row]] = defaultdict(list)
    for entry in entries:
        product, funds = entry.product(), {fund_id: _fund(day.funds[fund_id]) for fund_id in entry.funds}
        with about(f'product "{entry.id}"'):
            figures = kid_figures(
                product,
                funds,
                entry.kid_terms(),
                curve=day.curve,
                risk_neutral=risk_neutral,
                real_world=real_world,
            )
        shared = {"product_id": entry.id, "volatility_source": day.volatility_source(calibration)}
        for fund_id, found in zip(funds, borrowing(product, list(funds.values()), real_world), strict=True):
            if found:
                tables[RUN_ALERTS].append(vars(_borrowing_alert(entry.id, fund_id, found)))
        for fund_id, of_fund in figures.funds.items():
            for table, row in _fund_rows(product, of_fund):
                tables[table].append(shared | {"fund_id": fund_id} | row)
        tables[savings.OPTION_RANGES].append(shared | _ranges(product, figures))
        tables[savings.COST_MAP] += [
            shared
            | {"volatility": point.fund.volatility, "charge": point.fund.charge}
            | _with_errors(point.costs, point.errors)
            for point in figures.cost_map
        ]
    return tables


def _borrowing_alert(product_id: str, fund_id: str, found: Borrowing) -> Alert:
    when = f"by year {found.first_year}" if found.first_year else "from the start"
    message = (
        f"The median path borrows at the technical rate {when}, and holds up to {found.highest_exposure:.0%} of "
        'its account in the fund. Unless the product really does, set rebalancing = "monthly" and max_exposure.'
    )
    return Alert("borrowing", message, product_id, fund_id, found.highest_exposure, 1.0)


def _fund(row: Row) -> Fund:
    return Fund(volatility=row["volatility"], charge=row["charge"], transaction_cost=row["transaction_cost"])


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
    return vars(figures) | {f"{name}_standard_error": error for name, error in vars(errors).items()}


def _ranges(product: SavingsProduct, figures: KidFigures) -> Row:
    real = {
        fund_id: _risk(fund.risk) | vars(fund.periods[product.term].costs)
        for fund_id, fund in figures.funds.items()
    }
    corners = [_risk(risk) | vars(point.costs) for risk, point in figures.corners]
    row: Row = {
        f"{prefix}{end.__name__}_{column.name}": end(fund[column.name] for fund in funds)
        for prefix, funds in (("", list(real.values())), ("corner_", corners))
        for column in savings.RANGED
        for end in (min, max)
    }
    charges = [point.fund.charge for point in figures.cost_map]
    row |= {
        "fund_count": len(real),
        "costliest_fund_id": max(real, key=lambda fund_id: real[fund_id]["reduction_in_yield"]),
        "lowest_charge_searched": min(charges),
        "highest_charge_searched": max(charges),
    }
    for name, point in figures.worst_cases.items():
        row[f"worst_volatility_for_{name}"] = point.fund.volatility
        row[f"worst_charge_for_{name}"] = point.fund.charge
        row[f"worst_{name}"] = getattr(point.costs, name)
        row[f"worst_{name}_standard_error"] = getattr(point.errors, name)
    return row
