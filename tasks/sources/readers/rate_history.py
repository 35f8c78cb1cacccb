"""Reads the history of one interest rate: by month, or the daily fixings of six-month Euribor."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np

from pricing.phrases import count
from pricing.problems import Code
from tasks.sources.readers.currency import currency_column, currency_cues, euro_rows
from tasks.sources.tables.dates import read_dates, read_dates_or_months
from tasks.sources.tables.headings import DATE_OR_MONTH_NAMES, PER_ONE, roles_among
from tasks.sources.tables.layout import Layout
from tasks.sources.tables.numbers import read_numbers, where
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.remarks import check_unread_parts, stated_unit
from tasks.sources.tables.repeats import first_of_each
from tasks.sources.tables.source import Reading, Source
from tasks.sources.tables.table import InputTable
from tasks.sources.tables.table_format import DETECT, TableFormat
from tasks.sources.vocabulary import word_list

_ROLES = {
    "date": DATE_OR_MONTH_NAMES,
    "rate": word_list("rates.columns.rate"),
}
_LAYOUT = Layout(
    kind="rates",
    expected="the columns month (or date) and rate",
    is_header=lambda row: len(roles_among(row, _ROLES)) == 2,
    simplest=_ROLES,
)
_LOWEST, _HIGHEST = -0.02, 0.2


def read_monthly_rates(source: Source, table_format: TableFormat = DETECT) -> Reading[dict[date, float]]:
    """Each month's last rate as a decimal, by the month's first day and in order."""
    table = euro_rows(open_table(source, table_format, _LAYOUT))
    by_month = {
        day.replace(day=1): rate for day, rate in _by_date(table, read_dates_or_months, required=True).items()
    }
    table.note(f"{count(len(by_month), 'month')}, from {min(by_month):%Y-%m} to {max(by_month):%Y-%m}")
    return table.reading(by_month)


def read_fixings(source: Source, table_format: TableFormat = DETECT) -> Reading[dict[date, float]]:
    """Each day's fixing as a decimal, in order. A day with an empty cell, such as a holiday, has none."""
    layout = replace(_LAYOUT, kind="fixings", expected="the columns date and rate", may_be_empty=True)
    table = euro_rows(open_table(source, table_format, layout))
    fixings = _by_date(table, read_dates, required=False)
    table.note(
        count(len(fixings), "fixing") + (f", from {min(fixings)} to {max(fixings)}" if fixings else "")
    )
    return table.reading(fixings)


def _by_date(
    table: InputTable, read_days: Callable[[InputTable, int], list[date]], *, required: bool
) -> dict[date, float]:
    columns = table.columns(_ROLES)
    when, rate = columns["date"], columns["rate"]
    check_unread_parts(table, [when, rate, *currency_column(table)], currency_cues(table), values=[rate])
    if not table.rows:
        return {}
    days, unit = read_days(table, when), stated_unit(table, rate)
    rates = read_numbers(table, [rate], required=required).as_decimals(PER_ONE.get(unit, 1))[:, 0]
    remedy = "Write a decimal, such as 0.03 for 3%, or add a percent sign to the cells or the heading"
    wrong = where((rates < _LOWEST) | (rates > _HIGHEST))
    table.flag_cells(
        Code.IMPLAUSIBLE, wrong, rate, f"is not between {_LOWEST:.0%} and {_HIGHEST:.0%}", remedy
    )
    filled = where(~np.isnan(rates))
    firsts = first_of_each(
        table.with_rows(filled), [days[row] for row in filled], rates[filled].tolist(), "date"
    )
    table.check()
    return dict(sorted((days[filled[first]], float(rates[filled[first]])) for first in firsts))
