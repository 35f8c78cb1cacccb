"""Gathers the observations of several files by day."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from pricing.market.curve import Compounding
from pricing.phrases import count, term_name
from pricing.problems import Code, Message, Problem
from tasks.errors import InputError
from tasks.sources.readers.curve_layouts import LAYOUT, observe
from tasks.sources.readers.curve_observations import Observations
from tasks.sources.readers.curve_remarks import CurveQuotes, QuotesAsked, stated_compounding
from tasks.sources.readers.curve_series import Publisher, Quantity
from tasks.sources.readers.curve_units import RateUnit, in_curve_units
from tasks.sources.tables.opening import open_table
from tasks.sources.tables.row_filter import filter_remedy
from tasks.sources.tables.source import Download, Reading, Source, WarningNote
from tasks.sources.tables.table_format import DETECT, TableFormat

_Origin = tuple[Publisher | None, CurveQuotes, Compounding | None]


@dataclass
class CurveDay:
    """One day's figures, with NaN for an empty cell, and the problems that make the day unusable.

    `entry` indexes the day's first cell in `origin`, which is the place that its problems name.
    """

    origin: Observations
    entry: int
    figures: dict[Quantity, float] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def problem(self, code: Code, reason: str, remedy: str, quantity: Quantity | None = None) -> Problem:
        """A problem in the day's first row, or in the cell of `quantity`."""
        origin, place = self.origin, self.place
        if quantity is not None:
            wanted = (origin.days[self.entry], quantity)
            cells = (
                entry
                for entry, each in enumerate(zip(origin.days, origin.quantities, strict=True))
                if each == wanted
            )
            place = origin.table.place(*origin.cell(next(cells, self.entry)))
        return Problem(code, origin.table.file, place, reason, remedy)

    def reject(self, code: Code, reason: str, remedy: str, quantity: Quantity | None = None) -> None:
        self.problems.append(self.problem(code, reason, remedy, quantity))

    @property
    def place(self) -> str:
        return self.origin.table.place(self.origin.cell(self.entry)[0])

    def known(self) -> dict[Quantity, float]:
        return {quantity: value for quantity, value in self.figures.items() if not math.isnan(value)}


@dataclass(frozen=True)
class CurveDays:
    """The days of one or more curve files, in order. Each day has at least one figure or one problem.

    `compounding` is set only if a title or a heading states it.
    """

    days: dict[date | None, CurveDay]
    publisher: Publisher | None
    quotes: CurveQuotes = "zero"
    compounding: Compounding | None = None


def read_history(
    sources: Sequence[Source],
    formats: TableFormat | Sequence[TableFormat],
    unit: RateUnit | None,
    asked: QuotesAsked = None,
    stated_day: date | None = None,
) -> Reading[CurveDays]:
    """The figures of all `sources` by day. A source with no format of its own takes the first one's.

    Maturity dates count from `stated_day`, unless a file has its own date. The proposed format is the first file's.
    """
    days: dict[date | None, CurveDay] = {}
    notes, hashes, proposal = [], [], None
    origins: dict[_Origin, str] = {}
    formats = [formats] * len(sources) if isinstance(formats, TableFormat) else formats
    for source, own_format in zip(sources, formats, strict=True):
        table_format = formats[0] if own_format == DETECT else own_format
        if isinstance(source, Download) and not source.content.strip(b"\xef\xbb\xbf \r\n"):
            notes.append("the reply is empty")
            hashes.append(hashlib.sha256(source.content).hexdigest())
            continue
        found = observe(open_table(source, table_format, LAYOUT), asked, stated_day)
        table = found.table
        _add(days, found, in_curve_units(found, unit).tolist())
        if table.rows:
            stated = None if found.publisher else stated_compounding(table, found.columns, found.quotes)
            origins.setdefault((found.publisher, found.quotes, stated), table.file)
        if not isinstance(source, Download) and not table.rows:
            table.refuse(
                Code.MISSING, "there are no rows below the header", "Check that the export is complete"
            )
        notes += [_from_file(table.file, note) if len(sources) > 1 else note for note in table.notes]
        hashes.append(table.sha256)
        proposal = proposal or table.proposed_format()
    _check_one_origin(origins, days)
    kept = {when: day for when, day in days.items() if day.problems or day.known()}
    if empty := len(days) - len(kept):
        notes.append(f"left out {count(empty, 'day')} without values")
    sha256 = hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(sorted(hashes)).encode()).hexdigest()
    in_order = {when: kept[when] for when in sorted(kept, key=lambda when: when or date.min)}
    return Reading(
        CurveDays(in_order, *next(iter(origins), (None, "zero", None))), tuple(notes), sha256, proposal
    )


def _from_file(file: str, note: str) -> str:
    return (WarningNote if isinstance(note, WarningNote) else Message)(file, ": ", note)


def _add(days: dict[date | None, CurveDay], found: Observations, values: list[float]) -> None:
    table, repeats, conflicts = found.table, 0, 0
    for entry, (when, quantity, value) in enumerate(zip(found.days, found.quantities, values, strict=True)):
        day = days.get(when) or days.setdefault(when, CurveDay(found, entry))
        if math.isnan(earlier := day.figures.get(quantity, math.nan)):
            day.figures[quantity] = value
        elif earlier == value:
            repeats += 1
        elif not math.isnan(value):
            name = quantity if isinstance(quantity, str) else f"the {term_name(quantity)} rate"
            first = day.place if day.origin is found else f"{day.origin.table.file}, {day.place}"
            reason = (
                f"{name}{f' of {when}' if when else ''} is given twice, with different values (see {first})"
            )
            place, remedy = table.place(*found.cell(entry)), "Remove the wrong one of the two"
            conflicts += 1
            day.problems.append(Problem(Code.DUPLICATE, table.file, place, reason, remedy))
    if conflicts > 1:
        _refuse_mixed_curves(found, values)
    if repeats:
        table.warn(f"skipped {count(repeats, 'exact duplicate')}")
    _move_problems_to_days(days, found)


def _refuse_mixed_curves(found: Observations, values: list[float]) -> None:
    """Refuse a table that holds several curves for a date, if a column tells them apart."""
    firsts: dict[object, int] = {}
    rivals = [
        (found.cell(first)[0], found.cell(entry)[0])
        for entry, key in enumerate(zip(found.days, found.quantities, strict=True))
        if not math.isnan(values[entry]) and values[first := firsts.setdefault(key, entry)] != values[entry]
    ]
    if rivals and (remedy := filter_remedy(found.table, rivals)):
        first, row = rivals[0]
        reason = f"this row and row {found.table.lines[first]} give different figures for the same date and maturity"
        found.table.refuse(Code.DUPLICATE, reason, remedy, row=row)


def _move_problems_to_days(days: dict[date | None, CurveDay], found: Observations) -> None:
    table, width = found.table, len(found.columns)
    for row, line in enumerate(table.lines if table.problems else ()):
        if problems := table.problems.pop(line, None):
            for when in set(found.days[row * width : (row + 1) * width]):
                days[when].problems[:0] = problems
    # Any remaining problem is in a row that was skipped, perhaps because of that very problem.
    table.check()


def _check_one_origin(origins: dict[_Origin, str], days: dict[date | None, CurveDay]) -> None:
    if len(origins) > 1:
        first, second = list(origins.values())[:2]
        reason = (
            f"this file and {first} differ in their publisher, their kind of rates or their compounding, "
            "so they cannot be merged"
        )
        remedy = "Give only files from the same publisher, with the same kind of rates"
        raise InputError(Problem(Code.CONFLICT, second, "", reason, remedy))
    if None in days and len(days) > 1:
        reason = "this curve has no date, but the curves in the other files have dates"
        raise InputError(days[None].problem(Code.MISSING, reason, "Add a date column"))
