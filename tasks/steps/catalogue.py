"""Record the catalogue as it stands on each date. Members go no further than this: only their summed cash flows."""

from tasks.config.catalogue import ProductEntry
from tasks.config.endowment_entry import EndowmentEntry
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.config.holdings import Holdings
from tasks.config.savings_entry import SavingsEntry
from tasks.day import Day
from tasks.errors import refuse
from tasks.guards import Alert
from tasks.steps.batch import Batch, Tables, step
from warehouse.schema import catalogue
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS


@step
def read_catalogue(batch: Batch) -> Batch:
    holdings = Holdings.of(batch.run.settings)
    refuse(holdings.catalogue.problems)
    entries = holdings.catalogue.products
    products = [_product(position, entry) for position, entry in enumerate(entries, 1)]
    guarantees = [entry for entry in entries if isinstance(entry, GuaranteeEntry)]
    endowments = [entry for entry in entries if isinstance(entry, EndowmentEntry)]
    alerts = [
        vars(Alert("ignored_setting", f"{key}: {fault}. {mend}.", entry.id))
        for entry in entries
        for key, fault, mend in entry.warnings()
    ]

    def tables(day: Day) -> Tables:
        cash_flows = {entry.id: holdings.cash_flows(entry, day.date) for entry in guarantees}
        return {
            catalogue.PRODUCTS: products,
            catalogue.FUNDS: [holdings.fund(entry, day.date) for entry in holdings.catalogue.funds],
            catalogue.CASH_FLOWS: [
                {"product_id": product_id, "year": year, "amount": amount}
                for product_id, flows in cash_flows.items()
                for year, amount in zip(flows.years, flows.amounts, strict=True)
            ],
            catalogue.DEATH_RATES: [
                {"product_id": entry.id, "age": age, "year": year, "death_rate": rate}
                for entry in endowments
                for age, rates in holdings.death_rates(entry, day.date).items()
                for year, rate in enumerate(rates.tolist(), 1)
            ],
            RUN_ALERTS: alerts,
            INPUTS: [record._asdict() for record in dict.fromkeys(holdings.catalogue.sources)],
        }

    return batch.each_day("read_catalogue", tables)


def _product(position: int, entry: ProductEntry) -> Row:
    savings = entry if isinstance(entry, SavingsEntry) else None
    return {
        "product_id": entry.id,
        "position": position,
        "kind": entry.kind,
        "name": entry.name or entry.id,
        "term_years": savings and savings.term,
        "kid_published": savings and savings.kid_published,
        "definition": entry.definition(),
    }
