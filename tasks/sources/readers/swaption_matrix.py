"""Swaption quotes with expiries down and tenors across, or the other way round."""

import re

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.swaption_cells import (
    ASK_NAMES,
    BID_NAMES,
    EXPIRY_NAMES,
    TENOR_NAMES,
    QuoteCells,
    mid,
    read_quotes,
)
from tasks.sources.readers.swaption_cube import STRIKE_ROLES
from tasks.sources.readers.swaption_terms import (
    SHIFT_ROLE,
    QuoteTerms,
    check_quote_text,
    volatility_setting,
)
from tasks.sources.tables.dates import read_days
from tasks.sources.tables.grid import is_figure
from tasks.sources.tables.headings import DATE_NAMES, Heading, names
from tasks.sources.tables.notation import is_missing
from tasks.sources.tables.numbers import where
from tasks.sources.tables.remedies import columns_setting, ignore_setting
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import OFFSETS
from tasks.sources.tables.terms import parse_term, read_terms

_SIDE = re.compile(rf"[ _(]*({'|'.join(sorted(BID_NAMES | ASK_NAMES))})[ _)]*", re.IGNORECASE)
_SET_TRANSPOSED = Message(
    "Use ", volatility_setting("transposed", True), " if the tenors run down and the expiries across"
)


def _term(heading: Heading) -> float | None:
    return parse_term(_SIDE.sub("", heading.text))


def is_matrix_header(row: list[Heading]) -> bool:
    terms = sum(bool(_term(heading)) for heading in row)
    # A row of nothing but figures is data, here or in some other table.
    has_corner = not all(is_figure(heading.text) for heading in row)
    return (terms >= 2 and has_corner) or (terms == 1 and any(heading.key in EXPIRY_NAMES for heading in row))


def matrix_cells(table: InputTable, described: QuoteTerms) -> QuoteCells:
    day = table.columns({"date": DATE_NAMES}).get("date")
    terms = {column: term for column, cell in enumerate(table.headings) if (term := _term(cell)) is not None}
    known = [*terms, *table.columns(STRIKE_ROLES | SHIFT_ROLE | {"date": DATE_NAMES}).values()]
    label = _label_column(table, [column for column in table.used_columns() if column not in known])
    transposed = described.transposed or (
        table.format.is_declared and table.headings[label].key in TENOR_NAMES
    )
    table.take("tenor" if transposed else "expiry", label)
    table.proposal.across = list(terms)
    if OFFSETS in dict(table.format.units):
        table.warn(
            Message(Setting("units"), f" gives a unit for {OFFSETS}, but no heading is a strike offset")
        )
    check_quote_text(table, described, known, [label, *terms])
    down = read_terms(table, label)
    table.check()
    columns, values = _mids(table, terms, read_quotes(table, list(terms), described))
    across = np.array([terms[column] for column in columns])
    _check_axes(table, label, columns, down, across, transposed=transposed)
    table.note(
        f"a matrix with {'tenors down and expiries' if transposed else 'expiries down and tenors'} across"
    )
    rows, positions = np.divmod(np.arange(values.size), len(columns))
    expiries, tenors = (across[positions], down[rows]) if transposed else (down[rows], across[positions])
    days = read_days(table, day)
    places = rows.tolist(), np.array(columns)[positions].tolist()
    return QuoteCells(table, [days[row] for row in rows], expiries, tenors, values.ravel(), *places)


def _label_column(table: InputTable, others: list[int]) -> int:
    if not others:
        table.refuse(
            Code.MISSING, "no column gives the expiries", "Add a first column with the heading expiry"
        )
    axis_names = EXPIRY_NAMES | TENOR_NAMES
    headed = [column for column in others if table.headings[column].key in axis_names]
    label = table.preferring_named(headed or others)[0]
    for column in others:
        has_figures = any(
            re.match(r"[-+]?[.,]?\d", cell) and not is_missing(cell) for cell in table.cells(column)
        )
        if column != label and has_figures:
            reason = "this column holds figures, but its heading is not a term"
            remedy = Message(
                "Write a term such as 10Y in the heading, or use ",
                ignore_setting(table.format, column),
                " to leave the column out",
            )
            table.refuse(Code.INVALID, reason, remedy, column=column)
    return label


def _mids(table: InputTable, terms: dict[int, float], values: FloatArray) -> tuple[list[int], FloatArray]:
    """Join columns such as "10Y bid" and "10Y ask"."""
    quotes = dict(zip(terms, values.T, strict=True))
    sides = {
        column: side[1].lower() for column in terms if (side := _SIDE.search(table.headings[column].text))
    }
    for column, word in sides.items():
        pair = [other for other in sides if terms[other] == terms[column]]
        if sorted(sides[other] in BID_NAMES for other in pair) != [False, True]:
            table.refuse(
                Code.MISSING,
                "this term needs one bid and one ask column",
                "Give both columns, or a single one with the mid",
                column=column,
            )
        if word in ASK_NAMES:
            bid = next(other for other in pair if other != column)
            quotes[column] = mid(table, quotes.pop(bid), quotes[column], column)
    return list(quotes), np.column_stack(list(quotes.values()))


def _check_axes(
    table: InputTable,
    label: int,
    columns: list[int],
    down: FloatArray,
    across: FloatArray,
    *,
    transposed: bool,
) -> None:
    table.flag_cells(Code.INVALID, where(down == 0), label, "is not a positive term", "Remove the row")
    for position in where(across == 0):
        table.refuse(
            Code.INVALID, "the heading is not a positive term", "Remove the column", column=columns[position]
        )
    if transposed:
        remedy = Message(
            "Remove ", volatility_setting("transposed"), " if the expiries run down. Otherwise remove the row"
        )
        table.flag_cells(
            Code.UNSUPPORTED, where(down % 1 > 0), label, "is not a tenor in whole years", remedy
        )
        return
    for position in where(across % 1 > 0):
        remedy = Message(_SET_TRANSPOSED, ". Otherwise remove the column")
        table.refuse(
            Code.UNSUPPORTED, "the heading is not a tenor in whole years", remedy, column=columns[position]
        )
    corner = table.headings[label]
    names_tenors = corner.key in TENOR_NAMES or (
        corner.words[:1] == ("tenor",) and corner.mentions(names("expiry"))
    )
    if names_tenors and not (down % 1).any():
        setting = columns_setting(table.format, {"expiry": label})
        remedy = Message(_SET_TRANSPOSED, ", or ", setting, " if this column holds the expiries")
        reason = "the heading says that the rows are tenors, but they are being read as expiries"
        table.refuse(Code.CONFLICT, reason, remedy, column=label)
