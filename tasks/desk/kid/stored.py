"""Reads the stored figures of one savings product that its documents need."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from pricing.problems import Code, DailyRun, Message, Problem
from pricing.savings.past_performance import window_years
from pricing.savings.products import CoverFund
from tasks.config.parsing import suggestion
from tasks.day import Day
from tasks.desk.kid.earlier_scenarios import earlier_scenarios, gap_warnings
from tasks.desk.kid.review import objections, warnings
from tasks.errors import InputError
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from warehouse.schema import catalogue, savings
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import ALERTS, RISK_CLASSES_TO_SHOW
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader

_PRICE_DATES = """
SELECT fund_id, max(price_date) AS last_price, max(price_date) FILTER (is_benchmark AND is_in_window) AS last_benchmark
FROM (
    SELECT *, series = 'month_ends' AND row_number() OVER (PARTITION BY fund_id, series ORDER BY price_date DESC)
                                      <= ? AS is_in_window
    FROM fund_prices WHERE valuation_date = ?
) GROUP BY fund_id
"""


@dataclass(frozen=True)
class Option:
    """An investment option: the figures of the product with one fund.

    `scenarios` and `costs` are sorted by holding period. In category 2, the price history up to `benchmark_until` comes
    from a benchmark and not from the fund. `facts` is the fund's row of `fund_risks`, `past` has its rows of
    `past_performance`, and `ept_scenarios` those of `ept_scenarios` if it has no scenarios within the product.
    """

    fund: Row
    risk: Row
    scenarios: dict[str, list[Row]]
    costs: list[Row]
    benchmark_until: date | None
    last_price: date | None
    facts: Row
    past: list[Row]
    ept_scenarios: list[Row]


@dataclass(frozen=True)
class StoredProduct:
    """A savings product's figures on one date, with its `options` by fund id.

    `ids` lists the ids of that date's savings "products" and "funds", to check the wording file against. `objections`
    are the reasons, apart from the wording, why its documents are drafts.
    """

    entry: SavingsEntry
    options: dict[str, Option]
    day: date
    run_id: str
    ids: dict[str, list[str]]
    warnings: list[str]
    cover_fund: CoverFund | None
    objections: list[str]
    earlier_scenarios: list[tuple[object, ...]]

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


def stored_product(
    reader: Reader, product_id: str, wanted: date | None, fund_id: str | None
) -> StoredProduct:
    """The product's figures. With a `fund_id`, the earlier scenarios are read for that fund alone."""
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
    holdings, past = Holdings(day.rows), _grouped(day.rows(catalogue.PAST_PERFORMANCE), "fund_id")
    risks, to_show, scenarios, costs = map(
        by_fund, (savings.RISK_INDICATORS, RISK_CLASSES_TO_SHOW, savings.PERFORMANCE_SCENARIOS, savings.COSTS)
    )
    prices = (
        reader.query(_PRICE_DATES, 12 * window_years(entry.term) + 1, day.date) if entry.category != 4 else []
    )
    until, last = ({row["fund_id"]: row[name] for row in prices} for name in ("last_benchmark", "last_price"))
    options = {
        fund: Option(
            funds[fund],
            risks[fund][0] | to_show[fund][0],
            _grouped(scenarios.get(fund, []), "scenario"),
            costs[fund],
            until.get(fund),
            last.get(fund),
            holdings.risks(fund),
            past.get(fund, []),
            holdings.ept_scenarios(fund) if fund not in scenarios else [],
        )
        for fund in entry.fund_ids
    }
    earlier = earlier_scenarios(reader, entry.id, day.date, fund_id)
    shown = {fund: option.risk | option.facts for fund, option in options.items()}
    return StoredProduct(
        entry,
        options,
        day.date,
        day.rows(RUNS)[0]["run_id"],
        {"products": list(entries), "funds": list(funds)},
        [*warnings(entry, shown, day.rows(ALERTS)), *gap_warnings(earlier)],
        holdings.product(entry).cover_fund,
        list(objections(entry, shown, day.date)),
        earlier,
    )
