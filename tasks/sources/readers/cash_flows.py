"""The benefits that one year's accrual buys, by year."""

from pricing.errors import PricingError
from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from tasks.sources.tables.headings import names, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_euros, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.source import DETECT, Reading, Source, TableFormat
from tasks.sources.tables.terms import read_terms

_ROLES = {
    "year": names("year years t time term maturity jaar jaren looptijd jahr jahre laufzeit"),
    "amount": names(
        "amount amounts cashflow cashflows cf benefit benefits payment payments bedrag kasstroom kasstromen "
        "uitkering uitkeringen betrag zahlung leistung zahlungsstrom"
    ),
}
_LAYOUT = Layout(
    expected="the columns year and amount", is_header=lambda row: len(roles_among(row, _ROLES)) == 2
)


def read_cash_flows(source: Source, table_format: TableFormat = DETECT) -> Reading[CashFlows]:
    table = open_table(source, table_format, _LAYOUT)
    columns = table.columns(_ROLES)
    year, amount = columns["year"], columns["amount"]
    table.note_ignored(columns.values())
    count_from_purchase = f"Count whole years after the purchase, from 0 to {LAST_BENEFIT_YEAR}"
    first_year = table.rows[0][year]
    if len(first_year) == 4 and first_year.isdecimal():
        table.refuse(f"{first_year} is a calendar year", count_from_purchase, row=0, column=year)
    years, amounts = read_terms(table, year), read_euros(table, amount)
    table.flag_cells(where(years % 1 > 0), year, "is not a whole year", count_from_purchase)
    table.flag_cells(where(amounts < 0), amount, "is negative", "Give benefits as positive amounts")
    firsts: dict[float, int] = {}
    for row, time in enumerate(years.tolist()):
        # Even an equal amount is refused: it may be a copy or a second payment.
        if (first := firsts.setdefault(time, row)) != row:
            table.flag(row, year, f"this year is also in row {table.lines[first]}", "Give one total a year")
    table.check()
    order = years.argsort()
    try:
        flows = CashFlows(tuple(years[order].astype(int).tolist()), tuple(amounts[order].tolist()))
    except PricingError as error:
        table.refuse(str(error), "Check the amounts", column=amount)
    table.note(f"{len(order)} cash flows, from year {flows.years[0]} to {flows.years[-1]}")
    return table.reading(flows)
