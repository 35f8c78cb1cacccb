"""Swaption quotes one a row. Of a cube, only the rows at the money are taken."""

from datetime import date

import numpy as np

from pricing.market.swaptions import QuoteType, QuoteUnit
from pricing.numerics.arrays import FloatArray
from tasks.sources.readers.swaption_cells import (
    ASK_NAMES,
    BID_NAMES,
    EXPIRY_NAMES,
    TENOR_NAMES,
    Cells,
    mid,
    read_quotes,
)
from tasks.sources.readers.swaption_cube import STRIKE_ROLES
from tasks.sources.tables.dates import read_dates, read_days
from tasks.sources.tables.headings import DATE_NAMES, Heading, names, roles_among
from tasks.sources.tables.numbers import where
from tasks.sources.tables.table import Table
from tasks.sources.tables.terms import read_terms

_DAYS_PER_MONTH = 365.25 / 12
# Month lengths and the move to a business day put an expiry this far from a whole number of months.
_ROLL_DAYS = 6

_AXES = {"expiry": EXPIRY_NAMES, "tenor": TENOR_NAMES}
_ROLES = {
    **_AXES,
    **STRIKE_ROLES,
    "date": DATE_NAMES,
    "expiry_date": names("expirydate expirationdate exercisedate"),
    "side": names("opttype optiontype payerreceiver side"),
    "bid": frozenset(form for side in BID_NAMES for form in (side, f"{side}vol", f"vol{side}")),
    "ask": frozenset(form for side in ASK_NAMES for form in (side, f"{side}vol", f"vol{side}")),
}
_VOLATILITY = ("vol", "vols", "volatility", "volatiliteit", "volatilitat")
_QUOTES = {
    role: frozenset(f"{atm}{kind}{noun}" for atm in ("", "atm") for kind in kinds for noun in _VOLATILITY)
    for role, kinds in {
        "normal": ("normal", "bachelier", "bp", "n"),
        "black": ("black", "lognormal"),
        "shifted_black": ("shiftedblack", "shiftedlognormal"),
        "volatility": ("", "implied", "mid", "market"),
    }.items()
} | {
    "premium": names("premium price premie prijs pramie preis"),
    "quote": names("quote value mid atm waarde wert"),
}
_PREFERENCE: dict[QuoteType, tuple[str, ...]] = {
    "normal": ("normal", "volatility", "quote"),
    "black": ("black", "volatility", "quote"),
    "shifted_black": ("shifted_black", "black", "volatility", "quote"),
    "premium": ("premium", "quote"),
}


def is_list_header(row: list[Heading]) -> bool:
    if len(roles_among(row, _AXES)) < 2:
        return False
    # Above a matrix, a row may name just its two axes.
    return sum(bool(heading.text) for heading in row) > 2


def list_cells(table: Table, quote_type: QuoteType, unit: QuoteUnit) -> Cells:
    columns = table.columns(_ROLES)
    quotes = table.columns(_QUOTES)
    column = next((quotes[role] for role in _PREFERENCE[quote_type] if role in quotes), None)
    if column is not None:
        values = read_quotes(table, [column], quote_type, unit)[:, 0]
        table.note(f"one quote a row, from {table.column_name(column)}")
    elif "bid" in columns and "ask" in columns:
        column = columns["ask"]
        bid, ask = read_quotes(table, [columns["bid"], column], quote_type, unit).T
        values = mid(table, bid, ask, column)
    else:
        mend = "Check type under [volatility] (--type), or head the column quote"
        table.refuse(f"no column holds {quote_type} quotes at the money", mend)
    if quote_type == "premium" and "side" in columns:
        straddles = [
            row for row, cell in enumerate(table.cells(columns["side"])) if "straddle" in cell.lower()
        ]
        table.flag_cells(
            straddles, columns["side"], "has twice a payer's premium", "Give payers or receivers"
        )
    table.note_ignored([*columns.values(), column])
    days = read_days(table, columns.get("date"))
    expiries, tenors = _expiries(table, columns, days), read_terms(table, columns["tenor"])
    table.flag_cells(where(expiries <= 0), columns["expiry"], "is not a positive term", "Remove the row")
    broken = (tenors % 1 > 0) | (tenors == 0)
    table.flag_cells(where(broken), columns["tenor"], "is not a tenor in whole years", "Remove the row")
    return Cells(table, days, expiries, tenors, values, list(range(len(days))), [column] * len(days))


def _expiries(table: Table, columns: dict[str, int], days: list[date | None]) -> FloatArray:
    """Year fractions follow a day count, so that ten years may read 10.14. The dates give the quoted term."""
    expiries = read_terms(table, columns["expiry"])
    if "expiry_date" not in columns or "date" not in columns:
        return expiries
    ends = read_dates(table, columns["expiry_date"], last_year=2099)
    spans = np.array([(end - day).days for day, end in zip(days, ends, strict=True) if day])
    disagree = np.abs(spans / 365.25 - expiries) > 0.02 + 0.02 * expiries
    table.flag_cells(where(disagree), columns["expiry"], "does not fit the expiry date", "Correct either")
    months = np.round(spans / _DAYS_PER_MONTH)
    is_whole = (months > 0) & (np.abs(spans - months * _DAYS_PER_MONTH) <= _ROLL_DAYS)
    table.note("expiries are the whole months from the valuation date to the expiry date")
    return np.where(is_whole, months / 12, expiries)
