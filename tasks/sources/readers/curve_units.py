"""Brings a file's figures to the units of the curve types: betas in percent, zero rates as decimals."""

from typing import Literal

import numpy as np

from pricing.numerics.arrays import BoolArray, FloatArray
from pricing.problems import Code, Message, Setting
from tasks.sources.readers.curve_observations import Observations
from tasks.sources.readers.curve_series import published_conventions
from tasks.sources.tables.headings import PER_ONE
from tasks.sources.tables.numbers import where
from tasks.sources.tables.remarks import IN_PERCENT, find_in_titles
from tasks.sources.tables.table import row_list
from tasks.sources.vocabulary import pattern

RateUnit = Literal["percent", "decimal"]

# From the short end to ten years or more, no euro curve has stayed within 0.5 % of zero, or passed 12 %.
LARGEST_DECIMAL_RATE, SMALLEST_PERCENT_PEAK = 0.12, 0.3
# These limits are our own: a quote on the far side of such a spread would stand out from its neighbours.
_WIDE_SPREAD, _IMPOSSIBLE_SPREAD = 0.003, 0.01

_AS_PERCENT, _AS_DECIMAL = Setting("unit", "percent", "curve"), Setting("unit", "decimal", "curve")
_SET_UNIT = Message("Use ", _AS_PERCENT, " if 0.1 means 0.1%, or ", _AS_DECIMAL, " if it means 10%")
CHECK_RATE_OR_UNIT = Message(
    "Correct the rate. If all rates are off by a factor of 100, correct ",
    Setting("unit", section="curve"),
    ". If they are in basis points, give their column the unit bp in ",
    Setting("units"),
)


def in_curve_units(found: Observations, unit: RateUnit | None) -> FloatArray:
    """One value for each entry of `found`. Discount factors become continuously compounded zero rates."""
    values, has_unit = found.numbers.values.ravel(), found.numbers.has_unit.ravel()
    if found.quotes == "discount":
        return _zero_rates_of_factors(found, values)
    is_rate = np.array([not isinstance(quantity, str) for quantity in found.quantities], dtype=bool)
    for entry in where(has_unit & ~is_rate):
        if str(found.quantities[entry]).startswith("tau"):
            found.table.flag(
                Code.INVALID, *found.cell(entry), "a tau is in years, not percent", "Remove the percent sign"
            )
    values = np.where(has_unit & ~is_rate, values * 100, values)
    bare = is_rate & ~has_unit & ~np.isnan(values)
    chosen = "decimal"
    if values[bare].any():
        chosen = _rate_unit(found, values, bare, unit)
        found.table.note(f"{found.quotes.replace('swap', 'par')} rates are in {chosen}")
        if not found.publisher:
            found.table.proposal.units |= dict.fromkeys(found.columns, chosen)
        values = np.where(bare, values / PER_ONE[chosen], values)
    if found.spreads is not None:
        _check_spreads(found, np.where(bare, found.spreads / PER_ONE[chosen], found.spreads))
    return values


def _check_spreads(found: Observations, spreads: FloatArray) -> None:
    """Check the distances between bids and asks, as decimals. A mid hides a wrong column, or a placeholder in one."""
    table = found.table
    if wide := [table.lines[row] for row in where(spreads > _WIDE_SPREAD)]:
        table.warn(
            f"the bid and the ask lie over {_WIDE_SPREAD * 1e4:g} bp apart in {row_list(wide)}. Check both"
        )
    reason = f"lies over {_IMPOSSIBLE_SPREAD * 1e4:g} bp from its bid"
    remedy = "Correct the bid or the ask, or check that both columns are the right ones"
    table.flag_cells(Code.IMPLAUSIBLE, where(spreads > _IMPOSSIBLE_SPREAD), found.columns[0], reason, remedy)


def _zero_rates_of_factors(found: Observations, factors: FloatArray) -> FloatArray:
    """Continuously compounded zero rates. At maturity 0, where the factor must be 1, the rate is taken as 0."""
    times = np.array(found.quantities, dtype=float)
    wrong = (factors <= 0) | (factors > 2) | ((times == 0) & (np.abs(factors - 1) > 1e-9))
    for entry in where(wrong):
        row, column = found.cell(entry)
        remedy = "Give the present value of 1 paid at that maturity: above 0, at most 2, and 1 at maturity 0"
        found.table.flag_cells(Code.INVALID, [row], column, "is not a discount factor", remedy)
    found.table.note("the figures are discount factors")
    return -np.log(np.where(wrong, np.nan, factors)) / np.where(times > 0, times, np.inf)


def _rate_unit(found: Observations, values: FloatArray, bare: BoolArray, setting: RateUnit | None) -> str:
    table, entries = found.table, where(bare)
    headed = {table.headings[column].unit for column in found.columns} - {None}
    if len(headed) > 1:
        table.refuse(Code.CONFLICT, "the headings state different units", "Give all rates in one unit")
    if not (headed or found.publisher) and find_in_titles(table, IN_PERCENT):
        headed = {"percent"}
    is_ticker = bool(find_in_titles(table, pattern("curves.phrases.swap_tickers"), headings=found.columns))
    stated = (
        (published_conventions(found.publisher)[1] if found.publisher else None)
        or ("percent" if is_ticker else None)
        or next(iter(headed), None)
    )
    if stated and setting not in (None, stated):
        reason = Message(
            f"the file's rates are in {stated}, which contradicts ", Setting("unit", setting, "curve")
        )
        table.refuse(Code.CONFLICT, reason, "Remove that setting")
    if setting or found.publisher or is_ticker:
        return setting or str(stated)
    maturities, rates = np.array([found.quantities[entry] for entry in entries], dtype=float), values[bare]
    peak = np.abs(rates).max()
    row, column = found.cell(entries[0])
    looks_decimal = peak <= LARGEST_DECIMAL_RATE and _spans_curve(maturities)
    if stated == "percent" and looks_decimal:
        remedy = Message(
            "Use ",
            _AS_PERCENT,
            " if the rates really are that low. If they are decimals, "
            "remove the mention of percent from the file or its format",
        )
        table.refuse(
            Code.AMBIGUOUS,
            "the file or its format says percent, but the rates look like decimals",
            remedy,
            column=column,
        )
    if stated:
        return stated
    if found.numbers.has_unit.any() and any(isinstance(quantity, float) for quantity in found.quantities):
        table.refuse(
            Code.AMBIGUOUS,
            "this rate has no percent sign, while other rates have one",
            _SET_UNIT,
            row=row,
            column=column,
        )
    if looks_decimal:
        return "decimal"
    if peak < SMALLEST_PERCENT_PEAK:
        table.refuse(
            Code.AMBIGUOUS, "the rates may be percentages or decimals", _SET_UNIT, row=row, column=column
        )
    if _looks_like_discount_factors(maturities, rates):
        remedy = Message(
            "Use ",
            Setting("quotes", "discount", "curve"),
            " if they are, or ",
            _AS_PERCENT,
            " if they are rates in percent",
        )
        table.refuse(Code.AMBIGUOUS, "the figures look like discount factors", remedy, row=row, column=column)
    _flag_days_in_decimals(found, entries, maturities, rates)
    return "percent"


def _spans_curve(maturities: FloatArray) -> bool:
    return bool(maturities.min() <= 5 and maturities.max() >= 10)


def _looks_like_discount_factors(maturities: FloatArray, rates: FloatArray) -> bool:
    shortest = rates[maturities == maturities.min()]
    near_one = np.abs(shortest - 1).max() <= 0.06 * max(maturities.min(), 0.5)
    return bool(
        near_one and maturities.min() <= 2 < maturities.max() and rates.min() > 0 and rates.max() < 1.25
    )


def _flag_days_in_decimals(
    found: Observations, entries: list[int], maturities: FloatArray, rates: FloatArray
) -> None:
    """Flag the days of a history in percent that look like decimals, as may happen where files were joined."""
    in_percent = {found.days[entries[index]] for index in where(np.abs(rates) > LARGEST_DECIMAL_RATE)}
    suspects: dict[object, list[int]] = {}
    for index, entry in enumerate(entries):
        if found.days[entry] not in in_percent:
            suspects.setdefault(found.days[entry], []).append(index)
    for indices in suspects.values():
        if _spans_curve(maturities[indices]):
            reason = "this day's rates look like decimals, while those of other days look like percentages"
            remedy = Message(
                "Give all days in the same unit, or use ",
                _AS_PERCENT,
                " if this day's rates are percentages too",
            )
            found.table.flag(Code.AMBIGUOUS, *found.cell(entries[indices[0]]), reason, remedy)
