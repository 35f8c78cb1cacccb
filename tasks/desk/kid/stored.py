"""Reads the stored figures of one savings product that its documents need."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from pricing.phrases import count
from pricing.problems import Code, DailyRun, Message, Problem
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
    """An investment option: the figures of the product with one fund.

    `scenarios` and `costs` are sorted by holding period. In category 2, the price history up to `benchmark_until` comes
    from a benchmark and not from the fund.
    """

    fund: Row
    risk: Row
    scenarios: dict[str, list[Row]]
    costs: list[Row]
    benchmark_until: date | None


@dataclass(frozen=True)
class StoredProduct:
    """A savings product's figures on one date, with its `options` by fund id.

    `ids` lists the ids of that date's savings "products" and "funds", to check the wording file against.
    """

    entry: SavingsEntry
    options: dict[str, Option]
    day: date
    run_id: str
    ids: dict[str, list[str]]
    warnings: list[str]

    def option(self, fund_id: str) -> Option:
        if fund_id not in self.options:
            reason = f'the product "{self.entry.id}" has no fund {fund_id!r}'
            raise InputError(
                Problem.of_field(Code.UNKNOWN, "fund", reason, suggestion(fund_id, self.options))
            )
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
        reason = f"the results of {day.date} have no savings product {product_id!r}"
        add_one = Message("Add a savings product to the catalogue, and price it with ", DailyRun(day.date))
        remedy = suggestion(product_id, entries) if entries else add_one
        raise InputError(Problem.of_field(Code.UNKNOWN, "product", reason, remedy))
    if not entry.has_kid_amount:
        key = "regular_premium" if entry.payments_per_year else "single_premium"
        reason = (
            "a KID must show a single premium of €10,000 or premiums of €1,000 a year, but this product was priced "
            "with another amount"
        )
        remedy = Message(
            f"Remove {key} from the product in the catalogue, so that the prescribed amount applies. Then price the "
            "date again with ",
            DailyRun(day.date),
        )
        raise InputError(Problem(Code.UNSUPPORTED, "", f'product "{entry.id}", {key}', reason, remedy, key))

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
        warnings.append(
            f"Under the four-month rule, a KID shows the risk class that held on most days of the last four months, "
            f"but the warehouse has this product on only {count(observed, 'day')} of that period. Price the other "
            "days with `floorline backfill`."
        )
    if entry.death_benefit and not entry.mortality:
        warnings.append(
            "The charge for the death benefit is based on the bundled mortality table, which is only an example. Set "
            "the product's `mortality` in the catalogue to your own table, and price the date again."
        )
    ids = {"products": list(entries), "funds": list(funds)}
    return StoredProduct(entry, options, day.date, day.rows(RUNS)[0]["run_id"], ids, warnings)
