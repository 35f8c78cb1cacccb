"""Yield curves, as Svensson parameters or zero rates, from a user's table or a publisher's download."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from pricing.market.curve import Compounding, CurveShape, DiscountFactors, Svensson, ZeroRates
from pricing.market.par_rates import is_skipped
from pricing.market.plausibility import implausible_rate, svensson_faults
from pricing.phrases import count, term_name
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError
from tasks.sources.readers.curve_days import CurveDay, CurveDays, read_history
from tasks.sources.readers.curve_par_rates import par_curves
from tasks.sources.readers.curve_remarks import CurveQuotes, compounding_of
from tasks.sources.readers.curve_series import PARAMETERS, Publisher, published_conventions
from tasks.sources.readers.curve_units import CHECK_RATE_OR_UNIT, RateUnit
from tasks.sources.tables.source import Download, Reading, Source
from tasks.sources.tables.table import refuse_some
from tasks.sources.tables.table_format import DETECT, TableFormat

CurveKind = Literal["parameters", "zero_rates"]

_KIND_NAMES = {
    "parameters": "Svensson parameters",
    "zero_rates": "spot rates",
    "swap": "par rates",
    "discount": "discount factors",
}


@dataclass(frozen=True)
class CurveFile:
    """The curves that one or more files hold.

    Attributes:
        curves: The curve of each date. The key None stands for a curve without a date.
        compounding: The publisher's compounding, or the one that the file states.
        incomplete: The first problem of each date that was set aside.
        states_compounding: Whether a title or a heading states the compounding.
        lost_tenors: The swap tenors that each date lacks, though the date before had them.
        empty_maturities: The maturities in years at which each date has an empty cell.
        has_maturity_dates: Whether the maturities were counted from dates.
    """

    curves: dict[date | None, CurveShape]
    compounding: Compounding | None
    incomplete: dict[date, Problem]
    quotes: CurveQuotes = "zero"
    states_compounding: bool = False
    publisher: Publisher | None = None
    lost_tenors: dict[date | None, list[int]] = field(default_factory=dict)
    empty_maturities: dict[date | None, list[float]] = field(default_factory=dict)
    has_maturity_dates: bool = False


def read_curves(
    sources: Sequence[Source],
    table_format: TableFormat | Sequence[TableFormat] = DETECT,
    *,
    unit: RateUnit | None = None,
    keep_going: bool = False,
    expect: CurveKind | None = None,
    quotes: CurveQuotes | None = None,
    day: date | None = None,
) -> Reading[CurveFile]:
    """The curves of all `sources`, merged. With `keep_going`, a date that has a problem goes into `incomplete`.

    Maturity dates count from `day`, unless a file has its own date.
    """
    reading = read_history(sources, table_format, unit, quotes, day)
    files = [source for source in sources if not isinstance(source, Download)]
    if files and not reading.value.days:
        raise no_values(str(files[0]))
    return curves_of(reading, keep_going=keep_going, expect=expect)


def no_values(file: str) -> InputError:
    """The error for a curve file in which every cell is empty."""
    remedy = "Export a period in which the curve was published"
    return InputError(Problem(Code.MISSING, file, "", "no day has any values", remedy))


def curves_of(
    reading: Reading[CurveDays], *, keep_going: bool = False, expect: CurveKind | None = None
) -> Reading[CurveFile]:
    """Build each day's curve from its figures, and check that it is complete and plausible."""
    history, notes = reading.value, list(reading.notes)
    kind = _kind(history, expect)
    lost: dict[date | None, list[int]] = {}
    if history.quotes == "swap":
        curves, lost = par_curves(history, notes)
    else:
        curves = _parameter_curves(history) if kind == "parameters" else _zero_curves(history, notes)
    rejected = {when: day.problems for when, day in history.days.items() if day.problems}
    if not keep_going or None in rejected:
        refuse_some(list(dict.fromkeys(problem for problems in rejected.values() for problem in problems)))
    curves = {when: curve for when, curve in curves.items() if when not in rejected}
    compounding = "continuous" if history.quotes == "discount" else history.compounding
    if history.publisher:
        compounding = compounding_of(published_conventions(history.publisher)[0])
        notes.append(f"published by {history.publisher}, with {compounding} compounding")
    dates = [when for when in curves if when]
    span = f", from {dates[0]} to {dates[-1]}" if dates else ""
    notes.append(
        f"{count(len(curves), 'curve')} of "
        f"{_KIND_NAMES[kind if history.quotes == 'zero' else history.quotes]}{span}"
    )
    incomplete = {when: problems[0] for when, problems in rejected.items() if when}
    empty = {
        when: found for when in curves if (found := _empty_maturities(history.days[when], history.quotes))
    }
    if empty:
        notes.append(
            f"skipped {count(sum(map(len, empty.values())), 'empty cell')}, and built the curve from the "
            "other maturities"
        )
    by_date = any(day.origin.has_maturity_dates for day in history.days.values())
    file = CurveFile(
        curves,
        compounding,
        incomplete,
        history.quotes,
        bool(history.compounding),
        history.publisher,
        lost,
        empty,
        by_date,
    )
    return Reading(file, tuple(notes), reading.sha256, reading.proposal)


def _empty_maturities(day: CurveDay, quotes: CurveQuotes) -> list[float]:
    empty = (float(each) for each, figure in day.figures.items() if math.isnan(figure) and each)
    return sorted(each for each in empty if not (quotes == "swap" and is_skipped(each)))


def _kind(history: CurveDays, expect: CurveKind | None) -> CurveKind:
    quantities = {quantity for day in history.days.values() for quantity in day.figures}
    kinds: set[CurveKind] = {"parameters" if isinstance(name, str) else "zero_rates" for name in quantities}
    if expect and kinds and expect not in kinds:
        table = next(iter(history.days.values())).origin.table
        reason = f"the file holds {_KIND_NAMES[kinds.pop()]}, where {_KIND_NAMES[expect]} are expected"
        remedy = Message(
            "Give the right series, or check ",
            Setting("source", section="curve"),
            " and ",
            Setting("url", section="curve"),
        )
        table.refuse(Code.CONFLICT, reason, remedy)
    return expect or min(kinds, default="parameters")


def _name(when: date | None) -> str:
    return str(when) if when else "the curve"


def _parameter_curves(history: CurveDays) -> dict[date | None, CurveShape]:
    curves: dict[date | None, CurveShape] = {}
    for when, day in history.days.items():
        if day.problems:
            continue
        values = [day.figures.get(name, math.nan) for name in PARAMETERS]
        if missing := [name for name, value in zip(PARAMETERS, values, strict=True) if math.isnan(value)]:
            reason = (
                f"{_name(when)} has {6 - len(missing)} of the six parameters: it lacks {', '.join(missing)}"
            )
            day.reject(Code.MISSING, reason, "Give all six Svensson parameters for that day")
        elif wrong := next(svensson_faults(values, _name(when)), None):
            day.reject(Code.IMPLAUSIBLE, wrong.fault, wrong.remedy)
        else:
            curves[when] = Svensson(*values)
    return curves


def _zero_curves(history: CurveDays, notes: list[str]) -> dict[date | None, CurveShape]:
    curves: dict[date | None, CurveShape] = {}
    reach = 0.0
    for when, day in history.days.items():
        if day.problems:
            continue
        listed = sorted(quantity for quantity in day.figures if not isinstance(quantity, str) and quantity)
        maturities = [maturity for maturity in listed if not math.isnan(day.figures[maturity])]
        rates = [day.figures[maturity] for maturity in maturities]
        # A history may gain its long end over the years, but to lose it would change the extrapolation.
        needed = max(listed, default=0) if len(history.days) == 1 else min(reach, max(listed, default=0))
        if not maturities or maturities[-1] < max(needed, 1):
            reason = f"{_name(when)} has no rate at {term_name(max(needed, 1))} or beyond"
            day.reject(Code.MISSING, reason, "Fill in the rate for that maturity")
        elif len(maturities) == 1 and (history.publisher or len(listed) > 1):
            reason = f"{_name(when)} has only the {term_name(maturities[0])} spot rate, which is not a curve"
            day.reject(
                Code.MISSING, reason, "Give the Svensson parameters, or the spot rates of more maturities"
            )
        elif (rate := implausible_rate(rates)) is not None:
            reason = f"{_name(when)} has a rate of {rate:.1%}, which is not plausible"
            day.reject(Code.IMPLAUSIBLE, reason, CHECK_RATE_OR_UNIT)
        else:
            curves[when] = (DiscountFactors if history.quotes == "discount" else ZeroRates)(
                tuple(maturities), tuple(rates)
            )
            reach = max(reach, maturities[-1])
    if any(0.0 in day.figures for day in history.days.values()):
        notes.append("skipped the rate at maturity 0, which has no effect on any discount factor")
    return curves
