"""GUISE as rows, for each savings product with each fund that has an AFM class."""

from pricing.numerics.threads import thread_map
from pricing.savings.afm import prescribed_returns
from pricing.savings.guise import guise
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.errors import about
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from warehouse.schema.columns import Row, Table
from warehouse.schema.savings import GUISE

# With profits the whole account is in the safe pot, so any distribution gives the same figures.
_NO_FUND = prescribed_returns("deposit")


def guise_tables(day: Day) -> dict[Table, list[Row]]:
    holdings = Holdings(day.rows)
    rows = [
        {"product_id": entry.id} | row
        for entry in SavingsEntry.listed_on(day)
        for row in guise_rows(entry, holdings, day.market)
    ]
    return {GUISE: rows}


def guise_rows(entry: SavingsEntry, holdings: Holdings, market: Market) -> list[Row]:
    """A row of `guise` for each of the product's funds, years and methods, without the product's id."""
    product, terms = holdings.product(entry), entry.guise_terms()
    charges = {fund_id: holdings.fund(fund_id).ongoing_charge for fund_id in entry.fund_ids}

    def of_fund(fund_id: str) -> list[Row]:
        if not (
            returns := _NO_FUND if entry.kind == "with_profit" else holdings.records[fund_id].guise_returns
        ):
            return []
        with about(f'product "{entry.id}" with fund "{fund_id}"'):
            figures = guise(
                product,
                returns=returns,
                fund_charge=charges[fund_id],
                terms=terms,
                curve=market.curve,
                sampling=market.sampling,
            )
        return [{"fund_id": fund_id} | vars(figure) for figure in figures]

    return [row for rows in thread_map(of_fund, entry.fund_ids) for row in rows]
