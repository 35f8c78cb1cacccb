"""The report's section on the sold guarantees and their hedges."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from typing import NamedTuple

from warehouse.presentation.formats import axis_unit
from warehouse.presentation.portfolio import PortfolioTotals, totals_on
from warehouse.presentation.report.charts import INK, STYLES, Chart, chart
from warehouse.presentation.report.rows import column
from warehouse.schema.columns import Row
from warehouse.views.reader import Reader

_CAUSES = {
    "time": "Time",
    "curve": "Curve",
    "volatility": "Vola-\ntility",
    "changes": "Changes",
    "new_business": "New\nbusiness",
}
_GAIN, _LOSS = STYLES[2][0], STYLES[1][0]
_HISTORY = timedelta(days=5 * 366)
_MOST_POSITIONS = 10
_VALUES = """
SELECT valuation_date, coalesce(sum(value) FILTER (kind = 'guarantee'), 0) AS guarantees,
       coalesce(sum(value) FILTER (kind != 'guarantee'), 0) AS hedges, sum(value) AS net
FROM portfolio_values WHERE valuation_date BETWEEN ? AND ? GROUP BY 1 ORDER BY 1
"""
_RESULTS = f"""
SELECT valuation_date, from_date, {", ".join(f'sum("{name}") AS "{name}"' for name in (*_CAUSES, "result"))},
       coalesce(sum(result) FILTER (kind = 'guarantee'), 0) AS guarantees
FROM portfolio_result_steps WHERE valuation_date BETWEEN ? AND ? GROUP BY 1, 2 ORDER BY 1
"""
_LARGEST = f"""
SELECT position_id, v.kind, coalesce(client, counterparty) AS party, value, value_per_bp, result
FROM portfolio_values AS v
LEFT JOIN portfolio_contracts USING (valuation_date, position_id)
LEFT JOIN portfolio_trades USING (valuation_date, position_id)
LEFT JOIN portfolio_result_steps USING (valuation_date, position_id)
WHERE valuation_date = ? ORDER BY abs(value) DESC, position_id LIMIT {_MOST_POSITIONS}
"""


class ToDate(NamedTuple):
    """The `sums` of the daily results from `start` on, by cause. `is_complete` says that no day is missing."""

    name: str
    start: date
    sums: Row
    is_complete: bool


@dataclass(frozen=True)
class PortfolioSection:
    totals: PortfolioTotals
    to_date: list[ToDate]
    largest: list[Row]
    charts: list[Chart]

    @property
    def result(self) -> Row | None:
        return next((row for row in self.totals.result if row["step"] == "result"), None)


def section(reader: Reader, day: date) -> PortfolioSection | None:
    if not (totals := totals_on(reader, day)):
        return None
    values, results = (reader.query(sql, day - _HISTORY, day) for sql in (_VALUES, _RESULTS))
    steps = {row["step"]: row for row in totals.result}
    if len(values) == 1 and steps:
        values.insert(0, steps["opening"] | {"valuation_date": totals.from_date})
    starts = {"Month to date": day.replace(day=1), "Year to date": day.replace(month=1, day=1)}
    to_date = [each for name, start in starts.items() if (each := _to_date(name, start, results, day))]
    charts = [
        _over_time("Value over time", values) if len(values) > 1 else None,
        _waterfall(f"The result since {totals.from_date}", {name: row["net"] for name, row in steps.items()})
        if steps
        else None,
        _net_risk(totals.key_rates) if totals.key_rates else None,
    ]
    if len(results) > 1:
        charts.append(_cumulative_result(results))
    if to_date and to_date[-1].start != totals.from_date:
        charts.append(_waterfall(f"The result since {to_date[-1].start}", to_date[-1].sums))
    if totals.capital:
        charts.append(_capital(totals.capital))
    return PortfolioSection(
        totals, to_date, reader.query(_LARGEST, day, days={day}), list(filter(None, charts))
    )


def _to_date(name: str, first: date, results: Sequence[Row], day: date) -> ToDate | None:
    if not (rows := [row for row in results if row["valuation_date"] >= first]):
        return None
    sums = {step: sum(column(rows, step)) for step in (*_CAUSES, "result", "guarantees")}
    is_complete = column(rows, "valuation_date") == [*column(rows[1:], "from_date"), day]
    return ToDate(name, rows[0]["from_date"], sums, is_complete)


def _over_time(title: str, rows: Sequence[Row]) -> Chart:
    lines = {"net": "Net", "guarantees": "Guarantees", "hedges": "Hedges"}
    factor, unit = axis_unit([row[name] for row in rows for name in lines])
    with chart(title, "", unit) as drawn:
        for style, (name, label) in enumerate(lines.items()):
            drawn.line(column(rows, "valuation_date"), column(rows, name, factor), label, style)
    return drawn


def _cumulative_result(results: Sequence[Row]) -> Chart:
    days = [results[0]["from_date"], *column(results, "valuation_date")]
    sums = (accumulate(column(results, name), initial=0.0) for name in ("result", "guarantees"))
    rows = [
        {"valuation_date": day, "net": net, "guarantees": guarantees, "hedges": net - guarantees}
        for day, net, guarantees in zip(days, *sums, strict=True)
    ]
    return _over_time("The sum of the daily results", rows)


def _waterfall(title: str, sums: Row) -> Chart:
    levels = list(accumulate((sums[name] for name in _CAUSES), initial=0.0))
    factor, unit = axis_unit(levels)
    with chart(title, "", unit) as drawn:
        drawn.categories([*_CAUSES.values(), "Result"])
        for label, colour, sign in (("Gain", _GAIN, 1), ("Loss", _LOSS, -1)):
            places = [place for place, name in enumerate(_CAUSES) if sign * sums[name] >= 0.5]
            heights = [factor * (levels[place + 1] - levels[place]) for place in places]
            drawn.bars(places, heights, label, colour, bottoms=[factor * levels[place] for place in places])
        drawn.bars([len(_CAUSES)], [factor * levels[-1]], "Result", INK)
    return drawn


def _side_by_side(
    title: str, x_label: str, names: Sequence[str], series: dict[str, tuple[str, list[float]]]
) -> Chart:
    factor, unit = axis_unit([amount for _, amounts in series.values() for amount in amounts])
    width = 0.8 / len(series)
    with chart(title, x_label, unit) as drawn:
        drawn.categories(names)
        for position, (label, (colour, amounts)) in enumerate(series.items()):
            places = [place + width * (position - (len(series) - 1) / 2) for place in range(len(names))]
            drawn.bars(places, [factor * amount for amount in amounts], label, colour, width=0.9 * width)
    return drawn


def _net_risk(key_rates: Sequence[Row]) -> Chart:
    sides = {"Guarantees": STYLES[1][0], "Hedges": STYLES[2][0], "Net": STYLES[0][0]}
    series = {label: (colour, column(key_rates, label.lower())) for label, colour in sides.items()}
    names = [f"{row['tenor_years']:g}" for row in key_rates]
    return _side_by_side(
        "Net risk: the change in value for a rise of 1 bp", "Key maturity (years)", names, series
    )


def _capital(capital: Sequence[Row]) -> Chart:
    series = {
        "Without the hedges": (STYLES[1][0], column(capital, "capital_unhedged")),
        "With the hedges": (STYLES[0][0], column(capital, "capital")),
    }
    return _side_by_side(
        "Stand-alone Solvency II capital", "", [f"Rule of {row['rule']}" for row in capital], series
    )
