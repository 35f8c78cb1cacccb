"""Reads swaption quotes from a long table, which has one quote in each row."""

import re
from datetime import date

import numpy as np

from pricing.market.swaptions import QuoteType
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
    QUOTE_NAMES,
    QuoteTerms,
    check_quote_text,
    volatility_setting,
)
from tasks.sources.tables.dates import read_dates, read_days
from tasks.sources.tables.headings import DATE_NAMES, PER_ONE, Heading, roles_among
from tasks.sources.tables.numbers import where
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import OFFSETS
from tasks.sources.tables.terms import read_terms
from tasks.sources.vocabulary import word_list, word_lists

_DAYS_PER_MONTH = 365.25 / 12
# Month lengths and the move to a business day put an expiry this far from a whole number of months.
_ROLL_DAYS = 6
_SHORTEST_ROLLED = 28.5 / 365
_SMALLEST_WING_BP, _WIDEST_DECIMAL = 10, 0.1

_OFFSET = re.compile(r"(?:atmf? ?)?([-+−]?) ?(\d+(?:[.,]\d+)?) ?(bps?|%)?", re.IGNORECASE)

AXES = {"expiry": EXPIRY_NAMES, "tenor": TENOR_NAMES}
_ROLES = {
    **AXES,
    **STRIKE_ROLES,
    "date": DATE_NAMES,
    "expiry_date": word_list("swaptions.columns.expiry_date"),
    "bid": frozenset(form for side in BID_NAMES for form in (side, f"{side}vol", f"vol{side}")),
    "ask": frozenset(form for side in ASK_NAMES for form in (side, f"{side}vol", f"vol{side}")),
}
_VOLATILITY = word_list("swaptions.volatility")
_KINDS = word_lists("swaptions.before_volatility")
_QUOTES = {
    role: frozenset(f"{atm}{kind}{noun}" for atm in ("", "atm") for kind in kinds for noun in _VOLATILITY)
    for role, kinds in (_KINDS | {"volatility": _KINDS["volatility"] | {""}}).items()
} | word_lists("swaptions.figures")
_PREFERENCE: dict[QuoteType, tuple[str, ...]] = {
    "normal": ("normal_vol", "volatility", "quote"),
    "black": ("black_vol", "volatility", "quote"),
    "shifted_black": ("shifted_black_vol", "black_vol", "volatility", "quote"),
    "premium": ("premium", "quote"),
}


def is_list_header(row: list[Heading]) -> bool:
    if len(roles_among(row, AXES)) < 2:
        return False
    # Above a matrix, a row may name just its two axes.
    return sum(bool(heading.text) for heading in row) > 2


def list_cells(table: InputTable, terms: QuoteTerms) -> QuoteCells:
    columns = table.columns(_ROLES)
    _, column = table.first_column({role: _QUOTES[role] for role in _PREFERENCE[terms.type]}) or (
        "",
        _at_zero(table),
    )
    table.proposal.across = list(offsets_across(table))
    if column is not None and not ("bid" in columns and table.headings[columns["bid"]].is_named):
        check_quote_text(
            table, terms, [*columns.values(), *(offsets_across(table) if terms.smile else ())], [column]
        )
        table.proposal.keep_only(
            {column, *table.proposal.names} - {columns[side] for side in columns.keys() & {"bid", "ask"}}
        )
        values = read_quotes(table, [column], terms)[:, 0]
        table.note(f"one quote in each row, from {table.column_name(column)}")
    elif "bid" in columns and "ask" in columns:
        column = columns["ask"]
        check_quote_text(table, terms, list(columns.values()), [columns["bid"], column])
        bid, ask = read_quotes(table, [columns["bid"], column], terms).T
        values = mid(table, bid, ask, column)
    else:
        taken = {
            *columns.values(),
            *(c for c, cell in enumerate(table.headings) if roles_among([cell], _QUOTES)),
        }
        spare = [column for column in table.used_columns() if column not in taken]
        remedy = Message("Check ", volatility_setting("type"))
        if sum(bool(_OFFSET.fullmatch(table.headings[column].text)) for column in spare) > 2:
            setting = Setting("units", {OFFSETS: "percent"})
            remedy = Message(
                "If the headings are strike offsets in percent, use ",
                setting,
                ". Otherwise ",
                table.choice_of("quote", spare),
            )
        elif spare:
            remedy = Message(remedy, ". If that is right, ", table.choice_of("quote", spare))
        table.refuse(Code.MISSING, f"no column holds at-the-money {QUOTE_NAMES[terms.type]}", remedy)
    days = read_days(table, columns.get("date"))
    expiries, tenors = _expiries(table, columns, days), read_terms(table, columns["tenor"])
    table.flag_cells(
        Code.INVALID, where(expiries <= 0), columns["expiry"], "is not a positive term", "Remove the row"
    )
    broken = (tenors % 1 > 0) | (tenors == 0)
    table.flag_cells(
        Code.UNSUPPORTED, where(broken), columns["tenor"], "is not a tenor in whole years", "Remove the row"
    )
    return QuoteCells(table, days, expiries, tenors, values, list(range(len(days))), [column] * len(days))


def offsets_across(table: InputTable) -> dict[int, float]:
    """The strike offset of each column as a decimal, if the headings are offsets. Otherwise empty."""
    matches = {
        column: match for column, cell in enumerate(table.headings) if (match := _OFFSET.fullmatch(cell.text))
    }
    found = {
        column: float(match[2].replace(",", ".")) * (-1 if match[1] in ("-", "−") else 1)
        for column, match in matches.items()
    }
    widest = max(map(abs, found.values()), default=0)
    unit = dict(table.format.units).get(OFFSETS)
    if not unit and any(match[3] == "%" for match in matches.values()):
        unit = "percent"
    # Between these two sizes, bare headings may be percentages or standard deviations.
    unit = unit or ("bp" if widest >= _SMALLEST_WING_BP else "decimal" if widest <= _WIDEST_DECIMAL else None)
    # Without a negative one the headings may be strikes.
    if not unit or min(found.values(), default=0) >= 0:
        return {}
    return {column: offset / PER_ONE[unit] for column, offset in found.items()}


def _at_zero(table: InputTable) -> int | None:
    zero = [column for column, offset in offsets_across(table).items() if offset == 0]
    return zero[0] if len(zero) == 1 else None


def quoted_expiries(cells: QuoteCells) -> FloatArray:
    """The quoted expiries that day-count fractions stand for: under Actual/360, 5.0722 is five years."""
    long = cells.expiries > _SHORTEST_ROLLED
    if not np.any(np.abs(cells.expiries[long] * 12 - np.round(cells.expiries[long] * 12)) > 1e-9):
        return cells.expiries
    candidates = []
    for days_a_year in (365, 360):
        months = cells.expiries[long] * days_a_year / _DAYS_PER_MONTH
        # Beyond two years the market quotes whole quarters at most.
        whole = np.where(months < 24, np.round(months), 3 * np.round(months / 3))
        candidates.append((float(np.abs(months - whole).max()) * _DAYS_PER_MONTH, days_a_year, whole / 12))
    days_off, days_a_year, terms = min(candidates, key=lambda candidate: candidate[0])
    if days_off > _ROLL_DAYS:
        return cells.expiries
    cells.table.note(
        f"expiries are Actual/{days_a_year} fractions, and were taken as the whole months that they stand for"
    )
    expiries = cells.expiries.copy()
    expiries[long] = terms
    return expiries


def _expiries(table: InputTable, columns: dict[str, int], days: list[date | None]) -> FloatArray:
    """Each row's expiry in years. A day count may show ten years as 10.14, so the dates give the quoted term."""
    expiries = read_terms(table, columns["expiry"])
    if "expiry_date" not in columns or "date" not in columns:
        return expiries
    ends = read_dates(table, columns["expiry_date"], last_year=2099)
    spans = np.array([(end - day).days for day, end in zip(days, ends, strict=True) if day])
    disagree = np.abs(spans / 365.25 - expiries) > 0.02 + 0.02 * expiries
    table.flag_cells(
        Code.CONFLICT,
        where(disagree),
        columns["expiry"],
        "does not fit the expiry date",
        "Correct the expiry or the expiry date",
    )
    months = np.round(spans / _DAYS_PER_MONTH)
    is_whole = (months > 0) & (np.abs(spans - months * _DAYS_PER_MONTH) <= _ROLL_DAYS)
    table.note("expiries are the whole months from the valuation date to the expiry date")
    return np.where(is_whole, months / 12, expiries)
