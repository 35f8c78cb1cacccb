"""Vendors export several currencies in one file."""

from tasks.sources.tables.headings import CURRENCY_NAMES
from tasks.sources.tables.table import Table


def euro_rows(table: Table) -> Table:
    column = table.columns({"currency": CURRENCY_NAMES}).get("currency")
    if column is None or not table.rows:
        return table
    keep = [cell.upper() in ("EUR", "EURO", "€", "") for cell in table.cells(column)]
    if not any(keep):
        table.refuse("no row is in euros", "Export the euro market", column=column)
    return table.select(keep, "in other currencies than the euro")
