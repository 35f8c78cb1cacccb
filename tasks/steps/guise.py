"""Compute GUISE for every savings product with each fund that has an AFM class."""

from collections.abc import Iterator

from pricing.numerics.threads import thread_map
from pricing.savings.afm import LogReturns
from pricing.savings.guise import guise
from tasks.config.savings_entry import SavingsEntry
from tasks.day import Day
from tasks.steps.batch import Batch, Tables, about, step
from warehouse.schema.columns import Row
from warehouse.schema.savings import GUISE


@step
def compute_guise(batch: Batch) -> Batch:
    def tables(day: Day) -> Tables:
        return {GUISE: [row for entry in day.products_of(SavingsEntry) for row in _rows(day, entry)]}

    return batch.each_day("compute_guise", tables)


def _rows(day: Day, entry: SavingsEntry) -> Iterator[Row]:
    product, terms, curve = entry.product(), entry.guise_terms(), day.curve

    def of_fund(fund: Row) -> list[Row]:
        with about(f'product "{entry.id}" with fund "{fund["fund_id"]}"'):
            figures = guise(
                product,
                returns=LogReturns(mean=fund["guise_mean"], volatility=fund["guise_volatility"]),
                fund_charge=fund["charge"] + fund["transaction_cost"],
                terms=terms,
                curve=curve,
                sampling=day.sampling,
            )
        return [{"product_id": entry.id, "fund_id": fund["fund_id"]} | vars(figure) for figure in figures]

    funds = [day.funds[fund_id] for fund_id in entry.funds if day.funds[fund_id]["afm_class"]]
    for rows in thread_map(of_fund, funds):
        yield from rows
