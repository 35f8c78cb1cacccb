"""Reads the expected benefit payments that one year's pension accrual buys, by year."""

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from pricing.problems import Code
from tasks.sources.readers.currency import NOT_WHOLE_EUROS
from tasks.sources.readers.periods import PER_PART_OF_A_YEAR
from tasks.sources.tables.headings import roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_amounts, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import Cue, check_unread_parts
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.tables.terms import read_terms
from tasks.sources.vocabulary import pattern, word_lists

_ROLES = word_lists("cash_flows.columns")
CASH_FLOW_LAYOUT = Layout(
    kind="cash-flows",
    expected="the columns year and amount",
    is_header=lambda row: len(roles_among(row, _ROLES)) == 2,
    simplest=_ROLES,
)
_CUES = (
    *NOT_WHOLE_EUROS,
    Cue(
        PER_PART_OF_A_YEAR,
        "the amounts are for less than a year",
        "give each year's total instead",
        code=Code.UNSUPPORTED,
    ),
    Cue(
        pattern("cash_flows.phrases.discounted_or_cumulative"),
        "the amounts are discounted or cumulative",
        "give each year's expected payment instead, without discounting",
        code=Code.UNSUPPORTED,
    ),
)


def read_cash_flows(source: Source, table_format: TableFormat = DETECT) -> Reading[CashFlows]:
    """The amounts in euros, by whole years after the purchase and in that order."""
    table = open_table(source, table_format, CASH_FLOW_LAYOUT)
    columns = table.columns(_ROLES)
    year, amount = columns["year"], columns["amount"]
    check_unread_parts(table, columns.values(), _CUES, values=[amount])
    count_from_purchase = f"Count whole years after the purchase, from 0 to {LAST_BENEFIT_YEAR}"
    first_year = table.rows[0][year]
    if len(first_year) == 4 and first_year.isdecimal():
        table.refuse(
            Code.INVALID,
            f"{first_year} is a calendar year, not a number of years",
            count_from_purchase,
            row=0,
            column=year,
        )
    years, amounts = read_terms(table, year), read_amounts(table, amount)
    table.flag_cells(Code.INVALID, where(years % 1 > 0), year, "is not a whole year", count_from_purchase)
    table.flag_cells(
        Code.INVALID, where(amounts < 0), amount, "is negative", "Give benefits as positive amounts"
    )
    firsts: dict[float, int] = {}
    for row, time in enumerate(years.tolist()):
        # Even an equal amount is refused: it may be a copy or a second payment.
        if (first := firsts.setdefault(time, row)) != row:
            reason = f"this year is also in row {table.lines[first]}"
            table.flag(
                Code.DUPLICATE, row, year, reason, "Give one row for each year, with that year's total"
            )
    table.check()
    order = years.argsort()
    try:
        flows = CashFlows(tuple(years[order].astype(int).tolist()), tuple(amounts[order].tolist()))
    except PricingError as error:
        table.refuse(Code.INVALID, error.reason, "Check the amounts", column=amount)
    table.note(f"{len(order)} cash flows, from year {flows.years[0]} to {flows.years[-1]}")
    return table.reading(flows)
