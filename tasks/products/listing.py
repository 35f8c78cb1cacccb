"""The rows that record the catalogue of a date. They hold the members' summed cash flows, and never a member."""

from collections import defaultdict
from datetime import date

from pricing.alerts import Alert, input_alerts
from tasks.errors import collecting, refuse
from tasks.products.families import FAMILY_OF_KIND
from tasks.products.files import InputFiles
from tasks.products.savings.inputs import fund_rows
from tasks.records.alerts import alert_rows
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.columns import Row, Table
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS


def catalogue_rows(files: InputFiles, day: date) -> dict[Table, list[Row]]:
    """The rows for the products, the funds and the contents of their files on `day`. Raises all problems at once."""
    catalogue = files.catalogue
    problems = list(catalogue.problems)
    tables: dict[Table, list[Row]] = defaultdict(list)
    with collecting(problems):
        tables |= fund_rows(files, day)
    for position, entry in enumerate(catalogue.products, 1):
        product = {"product_id": entry.id}
        listing = {"position": position, "kind": entry.kind, "name": entry.name or entry.id}
        definition = files.once(("definition", position), entry.definition)
        tables[PRODUCTS].append(product | listing | entry.kid_dates()._asdict() | {"definition": definition})
        tables[RUN_ALERTS] += alert_rows(
            Alert("ignored_setting", each.message, entry.id) for each in entry.warnings()
        )
        with collecting(problems):
            for table, rows in FAMILY_OF_KIND[entry.kind].input_rows(entry, files, day).items():
                tables[table] += [product | row for row in rows]
    refuse(problems)
    tables[RUN_ALERTS] += alert_rows(input_alerts(files.doubts_on(day)))
    tables[INPUTS] = [record._asdict() for record in dict.fromkeys(catalogue.sources)]
    return tables
