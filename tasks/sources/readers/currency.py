"""Everything is priced in euros, and files come in other currencies and in thousands."""

from tasks.sources.tables.headings import CURRENCY_NAMES, OTHER_CURRENCIES
from tasks.sources.tables.remarks import Cue, Where
from tasks.sources.tables.table import InputTable

EURO_CELLS = ("EUR", "EURO", "EUROS", "€", "")
_CODES = "|".join(sorted(OTHER_CURRENCIES))
_NAMES = (
    "dollars?|sterling|pounds|yen|francs|franken|kron(or|er|en)|zloty|sofr|sonia|saron|us treasury|gilts?"
)
_IN_EUROS = "Export the figures in euros"

# A cell may hold a name such as Sterling, so there only a code counts.
OTHER_CURRENCY = (
    Cue(_CODES, "another currency than the euro", _IN_EUROS),
    Cue(_NAMES, "another currency than the euro", _IN_EUROS, Where.TITLES | Where.VALUE_HEADINGS),
)
NOT_WHOLE_EUROS = (
    *OTHER_CURRENCY,
    Cue(
        "(x|in|en) ?(eur )?1? ?000s?|eur 000s?|thousands|duizend(en|tallen)|tausend|tsd|milliers|[kt]eur|mln|mio"
        "|millions|miljoen(en)?|millionen",
        "amounts in thousands or millions",
        _IN_EUROS,
        Where.TITLES | Where.VALUE_HEADINGS,
    ),
    Cue(r"\w*000s?|k", "amounts in thousands or millions", _IN_EUROS, Where.VALUE_HEADINGS),
)


def currency_column(table: InputTable) -> list[int]:
    """That column alone, or nothing."""
    return list(table.columns({"currency": CURRENCY_NAMES}).values())


def euro_rows(table: InputTable) -> InputTable:
    """The rows in euros of a vendor's export."""
    if not (currency_column(table) and table.rows):
        return table
    (column,) = currency_column(table)
    keep = [cell.upper() in EURO_CELLS for cell in table.cells(column)]
    if not any(keep):
        table.refuse("no row is in euros", "Export the euro market", column=column)
    return table.select(keep, "in other currencies than the euro")


def currency_cues(table: InputTable) -> tuple[Cue, ...]:
    """None where each row states its currency, since a title may then name several."""
    return () if currency_column(table) else OTHER_CURRENCY
