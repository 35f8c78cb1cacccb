"""Detects other currencies than the euro, and amounts in thousands. floorline prices in whole euros."""

from pricing.problems import Code, Message
from tasks.sources.tables.headings import CURRENCY_NAMES, OTHER_CURRENCIES
from tasks.sources.tables.remarks import Cue, Where
from tasks.sources.tables.remedies import ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.vocabulary import pattern

EURO_CELLS = ("EUR", "EURO", "EUROS", "€", "")
_CODES = "|".join(sorted(OTHER_CURRENCIES))
_NAMES = pattern("common.phrases.other_currencies")
_NOT_EUROS = "the figures are not in euros", "export them in euros"
_SCALED = "the amounts are in thousands or millions", "export the full amounts in euros"

# A cell may hold a name such as Sterling, so there only a code counts.
OTHER_CURRENCY = (
    Cue(_CODES, *_NOT_EUROS, code=Code.UNSUPPORTED),
    Cue(_NAMES, *_NOT_EUROS, Where.TITLES | Where.VALUE_HEADINGS, Code.UNSUPPORTED),
)
NOT_WHOLE_EUROS = (
    *OTHER_CURRENCY,
    Cue(
        pattern("common.phrases.scaled_amounts"),
        *_SCALED,
        Where.TITLES | Where.VALUE_HEADINGS,
        Code.UNSUPPORTED,
    ),
    Cue(pattern("common.phrases.scaled_heading"), *_SCALED, Where.VALUE_HEADINGS, Code.UNSUPPORTED),
)


def currency_column(table: InputTable) -> list[int]:
    """A list that holds the index of the currency column, or is empty if there is none."""
    return list(table.columns({"currency": CURRENCY_NAMES}).values())


def euro_rows(table: InputTable) -> InputTable:
    """The table without its rows in other currencies, which a vendor's export may include."""
    if not (currency_column(table) and table.rows):
        return table
    (column,) = currency_column(table)
    keep = [cell.upper() in EURO_CELLS for cell in table.cells(column)]
    if not any(keep):
        remedy = Message(
            "Export the data of the euro market. If the column holds no currency, but for example the unit of an "
            "index in euros, use ",
            ignore_setting(table.format, column),
            " to leave it out",
        )
        table.refuse(
            Code.UNSUPPORTED,
            f"no row is in euros: the first has {table.shown(0, column)}",
            remedy,
            column=column,
        )
    return table.select(keep, "in currencies other than the euro")


def currency_cues(table: InputTable) -> tuple[Cue, ...]:
    """The cues for other currencies. A table with a currency column gets none, since its title may name several."""
    return () if currency_column(table) else OTHER_CURRENCY
