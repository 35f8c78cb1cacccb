"""What a stored day holds about one savings product, for its documents."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from pricing.problems import Code, Problem
from pricing.savings.past_performance import window_years
from tasks.config.parsing import suggestion
from tasks.day import Day
from tasks.errors import InputError
from tasks.products.savings.entry import SavingsEntry
from warehouse.presentation.formats import alert_line
from warehouse.schema import catalogue, savings
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import ALERTS, RISK_CLASSES_TO_SHOW
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader

_BENCHMARKS = """
SELECT fund_id, max(price_date) AS last FROM (
    FROM fund_prices WHERE valuation_date = ? AND series = 'month_ends'
    QUALIFY row_number() OVER (PARTITION BY fund_id ORDER BY price_date DESC) <= ?
) WHERE is_benchmark GROUP BY fund_id
"""
# Four months hold about 85 market days.
_FEW_DAYS_FOR_THE_RULE = 16


@dataclass(frozen=True)
class Option:
    """The product with one fund. `scenarios` and `costs` rise in holding period.

    Up to `benchmark_until`, the past behind category 2 is a benchmark's.
    """

    fund: Row
    risk: Row
    scenarios: dict[str, list[Row]]
    costs: list[Row]
    benchmark_until: date | None


@dataclass(frozen=True)
class StoredProduct:
    entry: SavingsEntry
    options: dict[str, Option]
    day: date
    run_id: str
    ids: dict[str, list[str]]
    warnings: list[str]

    def option(self, fund_id: str) -> Option:
        if fund_id not in self.options:
            fault = f'the product "{self.entry.id}" has no fund {fund_id!r}'
            raise InputError(Problem(Code.INVALID, "kid", "fund", fault, suggestion(fund_id, self.options)))
        return self.options[fund_id]


def _grouped(rows: list[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)


def stored_product(reader: Reader, product_id: str, wanted: date | None) -> StoredProduct:
    day = Day.stored(reader, reader.stored_date(wanted))
    entries = {entry.id: entry for entry in SavingsEntry.listed_on(day)}
    if not (entry := entries.get(product_id)):
        remedy = (
            suggestion(product_id, entries) if entries else "Add one to the catalogue, and run that day again"
        )
        raise InputError(
            Problem(
                Code.INVALID, "kid", "product", f"{day.date} has no savings product {product_id!r}", remedy
            )
        )
    if not entry.has_kid_amount:
        key = "regular_premium" if entry.payments_per_year else "single_premium"
        fault = (
            "a KID is drawn up for €10,000 once or €1,000 a year, and these figures are for another amount"
        )
        remedy = f"Remove {key} from the catalogue, which gives that amount, and run `floorline run --date {day.date}`"
        raise InputError(Problem(Code.INVALID, "kid", f'product "{entry.id}", {key}', fault, remedy))

    def by_fund(table: Table) -> dict[str, list[Row]]:
        return _grouped(day.rows_of(entry.id, table), "fund_id")

    funds = {row["fund_id"]: row for row in day.rows(catalogue.FUNDS)}
    risks, to_show, scenarios, costs = map(
        by_fund, (savings.RISK_INDICATORS, RISK_CLASSES_TO_SHOW, savings.PERFORMANCE_SCENARIOS, savings.COSTS)
    )
    benchmarks = reader.query(_BENCHMARKS, day.date, 12 * window_years(entry.term) + 1)
    until = {row["fund_id"]: row["last"] for row in benchmarks}
    options = {
        fund: Option(
            funds[fund],
            risks[fund][0] | to_show[fund][0],
            _grouped(scenarios[fund], "scenario"),
            costs[fund],
            until.get(fund),
        )
        for fund in entry.fund_ids
    }
    warnings = [
        alert_line(alert)
        for alert in day.rows(ALERTS)
        if alert["severity"] == "warning"
        and alert["product_id"] in (None, entry.id)
        and not alert["alert"].startswith("kid_")
    ]
    if (
        observed := min(option.risk["days_observed"] for option in options.values())
    ) < _FEW_DAYS_FOR_THE_RULE:
        warnings.append(f"The four-month rule rests on only {observed} of those months' days. Backfill them.")
    if entry.death_benefit and not entry.mortality:
        warnings.append("The death benefit is charged on the bundled mortality, which is only an example.")
    ids = {"products": list(entries), "funds": list(funds)}
    return StoredProduct(entry, options, day.date, day.rows(RUNS)[0]["run_id"], ids, warnings)
