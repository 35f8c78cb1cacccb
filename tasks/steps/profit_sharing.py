"""Value each endowment's profit sharing, by each of its methods."""

from collections.abc import Iterator

from tasks.config.endowment_entry import EndowmentEntry, Method
from tasks.day import Day
from tasks.figures.endowment import EndowmentMarket, endowment_rows
from tasks.steps.batch import Batch, Tables, about, step
from warehouse.schema.catalogue import DEATH_RATES
from warehouse.schema.columns import Row
from warehouse.schema.guarantees import PROFIT_SHARING
from warehouse.schema.market import SWAPTION_QUOTES


@step
def value_endowments(batch: Batch) -> Batch:
    def tables(day: Day) -> Tables:
        return {
            PROFIT_SHARING: [row for entry in day.products_of(EndowmentEntry) for row in _rows(day, entry)]
        }

    return batch.each_day("value_endowments", tables)


def _rows(day: Day, entry: EndowmentEntry) -> Iterator[Row]:
    death_rates: dict[int, list[float]] = {age: [] for age in entry.ages}
    for row in day.rows(DEATH_RATES):
        if row["product_id"] == entry.id:
            death_rates[row["age"]].append(row["death_rate"])
    market = EndowmentMarket(
        curve=day.curve, surface=day.surface, model=day.model("surface"), sampling=day.sampling
    )
    with about(f'product "{entry.id}"'):
        for row in endowment_rows(entry, death_rates, market):
            yield row | {"product_id": entry.id, "volatility_source": _source(day, entry, row["method"])}


def _source(day: Day, entry: EndowmentEntry, method: Method) -> str:
    if entry.reads_surface(method):
        return str(day.rows(SWAPTION_QUOTES)[0]["volatility_source"])
    return day.volatility_source("surface") if method == "g2" else "fixed"
