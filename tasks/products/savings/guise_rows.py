"""GUISE as rows, for each savings product with each fund that has an AFM class."""

from collections.abc import Mapping

from pricing.market.curve import Discounting
from pricing.numerics.sampling import Sampling
from pricing.numerics.threads import thread_map
from pricing.savings.guise import guise
from tasks.day import Day
from tasks.errors import about
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.funds import FundRecord, stored_funds
from warehouse.schema.columns import Row, Table
from warehouse.schema.savings import GUISE


def guise_tables(day: Day) -> dict[Table, list[Row]]:
    funds = stored_funds(day)
    rows = [
        {"product_id": entry.id} | row
        for entry in day.products_of(SavingsEntry)
        for row in guise_rows(entry, funds, day.curve, day.sampling)
    ]
    return {GUISE: rows}


def guise_rows(
    entry: SavingsEntry, funds: Mapping[str, FundRecord], curve: Discounting, sampling: Sampling
) -> list[Row]:
    """A row of `guise` for each of the product's funds, years and methods, without the product's id."""
    product, terms = entry.product(), entry.guise_terms()

    def of_fund(record: FundRecord) -> list[Row]:
        if not (returns := record.guise_returns):
            return []
        with about(f'product "{entry.id}" with fund "{record.fund_id}"'):
            charge = record.fund.ongoing_charge
            figures = guise(
                product, returns=returns, fund_charge=charge, terms=terms, curve=curve, sampling=sampling
            )
        return [{"fund_id": record.fund_id} | vars(figure) for figure in figures]

    return [row for rows in thread_map(of_fund, [funds[fund_id] for fund_id in entry.funds]) for row in rows]
