"""What differs between two runs of one date: the software, the settings, the inputs and the figures."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath
from typing import Any

from pricing.problems import Code, Message, Problem, Setting
from tasks.config.settings import Settings
from warehouse.errors import NotStored
from warehouse.schema import INPUT_TABLES, RESULT_TABLES
from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.columns import Column, Row, Table, Unit, error_name
from warehouse.schema.market import SWAPTION_QUOTES, ZERO_CURVE
from warehouse.schema.model import SCENARIO_PATHS
from warehouse.schema.monitoring import RISK_CLASSES_TO_SHOW
from warehouse.schema.portfolio import MARKETS
from warehouse.schema.provenance import INPUTS, RUNS
from warehouse.storage.commit import CLOSED, PUBLISHED, Event
from warehouse.views.editions import publication
from warehouse.views.reader import Reader

_SOFTWARE = ("package_version", "code_hash", "libraries")
_FIGURE_TABLES = (*(table for table in RESULT_TABLES if table is not SCENARIO_PATHS), ZERO_CURVE)
# A smaller relative change is rounding.
_ROUNDING = 1e-12
# A rate near zero would otherwise make a small move look large.
_TYPICAL_RATE = 0.05
WHOLE_ROW, PRESENT, ABSENT = "(whole row)", "present", "absent"


@dataclass(frozen=True)
class Change:
    """One value that differs between two runs.

    Attributes:
        key: The columns that identify the row in its view.
        change: `after` less `before`, if both are numbers.
        size: The change as a share of the column's largest value in either run, so that figures in different units
            can be ranked. A rate is measured against at least 5 %. It is 1 for a change that is not a difference of
            numbers.
    """

    view: str
    key: Row
    column: str
    before: Any
    after: Any
    change: float | None = None
    size: float = 1.0


@dataclass(frozen=True)
class RunDifferences:
    """The differences between the publications `before` and `after`. `inputs` and `figures` have the largest first."""

    before: Event
    after: Event
    software: list[Change]
    settings: list[Change]
    files: list[Change]
    inputs: list[Change]
    figures: list[Change]


def runs_to_compare(
    reader: Reader, day: date, *, before: str | None, after: str | None, since_closing: bool
) -> tuple[Event, Event]:
    """The two publications of `day`: by default its newest, and the one before that or the one that was closed."""
    later = publication(reader, day, after, "after") if after else reader.publications()[day]
    earlier = [event for event in reader.ledger.of_date(day) if event.sequence < later.sequence]
    runs = [event.run_id for event in earlier if event.kind == (CLOSED if since_closing else PUBLISHED)]
    if before or runs:
        return publication(reader, day, before or runs[-1], "before"), later
    if since_closing:
        reason, remedy = (
            f"{day} has not been restated since a closing",
            Message("Leave out ", Setting("closed", True)),
        )
    else:
        reason, remedy = (
            f"no run published {day} before run {later.run_id}",
            Message("Choose a date that was priced twice"),
        )
    raise NotStored(Problem(Code.NOT_STORED, "", "", f"There is nothing to compare: {reason}", remedy, "day"))


def differences(reader: Reader, before: Event, after: Event) -> RunDifferences:
    def rows(table: Table) -> Iterator[list[Row]]:
        for run in (before, after):
            reader.go_to(run.sequence)  # The risk class to show also depends on the other dates of that time.
            yield [table.completed(row) for row in reader.rows(table, run.valuation_date)]

    def changes(*tables: Table) -> list[Change]:
        found = (change for table in tables for change in _changes(table, *rows(table)))
        return sorted(found, key=lambda change: -change.size)

    runs = [row for (row,) in rows(RUNS)]
    old_software, new_software = ({name: run[name] for name in _SOFTWARE} for run in runs)
    # Reading the settings gives an older run the defaults of the keys that were added since.
    old, new = (json.loads(Settings.from_stored(run["settings"]).stored()) for run in runs)
    inputs = changes(*INPUT_TABLES)
    # A normal volatility is converted on the curve, so it moves although no quote has changed.
    converted = [each for each in inputs if (each.view, each.column) == (SWAPTION_QUOTES.name, "normal_vol")]
    return RunDifferences(
        before,
        after,
        software=list(_changed_keys(RUNS.name, {}, old_software, new_software)),
        settings=list(_changed_keys(RUNS.name, {}, old, new)),
        files=list(_changes(INPUTS, *map(_by_file_name, rows(INPUTS)))),
        inputs=[each for each in inputs if each not in converted],
        figures=sorted(
            changes(*_FIGURE_TABLES, RISK_CLASSES_TO_SHOW) + converted, key=lambda each: -each.size
        ),
    )


def _by_file_name(inputs: list[Row]) -> list[Row]:
    """The rows without the files' folders, if that tells them apart. A file that has only moved is no difference."""
    named = [row | {"source": PurePath(row["source"]).name} for row in inputs]
    return named if len(set(map(INPUTS.key_of, named))) == len(inputs) else inputs


def _changes(table: Table, old_rows: list[Row], new_rows: list[Row]) -> Iterator[Change]:
    old, new = ({table.key_of(row): row for row in rows} for rows in (old_rows, new_rows))
    keys = {key: dict(zip((column.name for column in table.key), key, strict=True)) for key in old | new}
    for key, named in keys.items():
        if key not in new:
            yield Change(table.name, named, WHOLE_ROW, PRESENT, ABSENT)
        elif key not in old:
            yield Change(table.name, named, WHOLE_ROW, ABSENT, PRESENT)
    shared = [key for key in old if key in new]
    for column in table.values:
        pairs = [(old[key][column.name], new[key][column.name]) for key in shared]
        if not _is_compared(column, pairs):
            continue
        is_number = column.type in ("DOUBLE", "INTEGER")
        scale = max((abs(value) for pair in pairs for value in pair if is_number and value), default=1)
        scale = max(scale, _TYPICAL_RATE * (column.unit == Unit.RATE))
        for key, (was, now) in zip(shared, pairs, strict=True):
            if was == now:
                continue
            if table in (PRODUCTS, MARKETS) and column.name == "definition":
                yield from _changed_keys(table.name, keys[key], json.loads(was), json.loads(now))
            elif not is_number or None in (was, now):
                yield Change(table.name, keys[key], column.name, was, now)
            elif (size := abs(now - was) / scale) > _ROUNDING:
                yield Change(table.name, keys[key], column.name, was, now, now - was, size)


def _is_compared(column: Column, pairs: list[tuple[Any, Any]]) -> bool:
    """Sampling errors are no figures, and an older run may lack a column altogether."""
    is_lacking = column.is_added and any(all(pair[side] is None for pair in pairs) for side in (0, 1))
    return not (is_lacking or column.name.endswith(error_name("").lstrip("_")))


def _changed_keys(view: str, key: Row, old: Row, new: Row, prefix: str = "") -> Iterator[Change]:
    """The changes between two nested documents, each named by its dotted key."""
    for name in old | new:
        was, now = old.get(name), new.get(name)
        if isinstance(was, dict) and isinstance(now, dict):
            yield from _changed_keys(view, key, was, now, f"{prefix}{name}.")
        elif (
            isinstance(was, list)
            and isinstance(now, list)
            and all(isinstance(each, dict) for each in was + now)
        ):
            by_place = (
                {f"{name}[{place}]": item for place, item in enumerate(each, 1)} for each in (was, now)
            )
            yield from _changed_keys(view, key, next(by_place), next(by_place), prefix)
        elif was != now:
            yield Change(view, key, prefix + name, was, now)
