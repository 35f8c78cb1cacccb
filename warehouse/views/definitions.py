"""The statements that make a warehouse's views."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from pricing.savings.risk_matrix import CLASS_BOUNDARIES, LOWEST_SUMMARY_INDICATORS
from warehouse.schema import CLOSED_COPY_OF, FILED_TABLES, STORED_TABLES, VIEWS
from warehouse.schema.columns import RUN_ID, SEQUENCE, Column, Table
from warehouse.schema.monitoring import ALERTS, CASH_GROWTH_YEARS, RISK_CLASSES_TO_SHOW
from warehouse.schema.offers import OFFERS
from warehouse.schema.portfolio import RESULTS
from warehouse.schema.provenance import COMMIT_FILES, EVENTS, FAILURE_FILES
from warehouse.storage.bucket.address import BucketAddress
from warehouse.storage.layout import INDEX_FOLDER, folder_name
from warehouse.views.sql_text import column_list, literal, path_literal, read_parquet

# floorline's own reader sets these variables, so that it reads exactly the files and events that the commits list.
EVENTS_VARIABLE, FILES_VARIABLE = "floorline_events", "floorline_files_"
# The views over several dates, each after those that it reads.
_SCRIPT_OF = {
    RISK_CLASSES_TO_SHOW.name: "risk_classes.sql",
    ALERTS.name: "alerts.sql",
    RESULTS.name: "portfolio_results.sql",
}
_HEADER = """-- The views of a floorline warehouse.
-- To read it from another place:  SET VARIABLE floorline_root = '/path/to/the/warehouse';
-- To see it as of one commit:     SET VARIABLE floorline_sequence = 12;
CREATE SCHEMA IF NOT EXISTS files;
CREATE SCHEMA IF NOT EXISTS history;
CREATE SCHEMA IF NOT EXISTS closed;"""


@cache
def views_sql(root: Path | BucketAddress, *, is_format_1: bool = False, has_index: bool = True) -> str:
    """The script that creates all views. Without an index, they work only for floorline's own reader."""
    statements = [
        _HEADER,
        located_views_sql(root, is_format_1=is_format_1, has_index=has_index),
        "CREATE OR REPLACE VIEW files.events AS "
        f"FROM query_table(coalesce(getvariable('{EVENTS_VARIABLE}'), 'files.index'));",
        _script("commits.sql"),
        Template(_script("offers.sql")).substitute(offer_columns=column_list(OFFERS.columns)),
        *(statement for table in STORED_TABLES for statement in _published_views(table)),
        *(
            _view(f"closed.{view.name}", view, "current_closings", copy)
            for view, copy in CLOSED_COPY_OF.items()
        ),
        Template("\n".join(map(_script, _SCRIPT_OF.values()))).substitute(
            class_boundaries=list(CLASS_BOUNDARIES),
            lowest_summary_indicators=list(LOWEST_SUMMARY_INDICATORS),
            cash_growth_years=CASH_GROWTH_YEARS,
        ),
        *(comment for view in VIEWS for comment in _comments(view.name, view.description, view.columns)),
        *(
            f"COMMENT ON VIEW closed.{view.name} IS 'As {view.name}, for each closed date as it was last closed.';"
            for view in VIEWS
        ),
    ]
    return "\n".join(statements) + "\n"


def located_views_sql(root: Path | BucketAddress, *, is_format_1: bool, has_index: bool = True) -> str:
    """The part of that script that depends on where the warehouse lies."""
    default = path_literal(root) if isinstance(root, Path) else literal(str(root))
    folder = f"coalesce(getvariable('floorline_root'), {default})"
    index = format_1_events(folder) if is_format_1 else f"FROM {_every_file(folder, INDEX_FOLDER, EVENTS)}"
    of_index = [f"CREATE OR REPLACE VIEW files.index AS {index};"] * has_index
    return "\n".join((*of_index, *(_files_view(table, folder) for table in FILED_TABLES)))


def without_location(script: bytes) -> bytes:
    """A script of `views_sql` without the path or the address of its warehouse."""
    return re.sub(rb"(?<=getvariable\('floorline_root'\), )'(?:[^']|'')*'", b"", script)


def format_1_events(folder: str) -> str:
    """A query for the events of a warehouse in format 1. `folder` is an SQL expression for its path."""
    sources = {table.name: _every_file(folder, table.name, table) for table in (COMMIT_FILES, FAILURE_FILES)}
    return Template(_script("format_1.sql")).substitute(sources)


def tables_behind(sql: str) -> set[str]:
    """The names of the tables whose files the query may read, judged by the words in it."""
    words = set(re.findall(r"\w+", sql.lower()))
    copies = {copy.name for view, copy in CLOSED_COPY_OF.items() if view.name in words and "closed" in words}
    for view, script in reversed(_SCRIPT_OF.items()):
        if view in words:
            words |= set(re.findall(r"(?:FROM|JOIN) (\w+)", _script(script)))
    return copies | words & {table.name for table in FILED_TABLES}


@cache
def _script(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _every_file(folder: str, name: str, table: Table) -> str:
    return read_parquet(f"{folder} || '/{name}/*.parquet'", table)


def _files_view(table: Table, folder: str) -> str:
    paths = f"coalesce(getvariable('{FILES_VARIABLE}{table.name}'), [{folder} || '/{folder_name(table)}/*.parquet'])"
    return (
        f"CREATE OR REPLACE VIEW files.{table.name} AS SELECT * FROM {read_parquet(paths, table)};\n"
        f"COMMENT ON VIEW files.{table.name} IS 'Internal: the raw files, with unpublished rows';"
    )


def _view(name: str, view: Table, events: str, table: Table, more_columns: str = "") -> str:
    # DuckDB lists files in the order of FROM. With the index first, it never sees a commit without its data.
    return (
        f"CREATE OR REPLACE VIEW {name} AS SELECT {column_list(view.columns, 't.')}{more_columns}\n"
        f"FROM files.{events} JOIN files.{table.name} AS t USING (valuation_date, run_id, batch);"
    )


def _published_views(table: Table) -> Iterator[str]:
    yield _view(table.name, table, "current_publications", table)
    yield _view(f"closed.{table.name}", table, "closed_publications", table)
    run_id = () if RUN_ID in table.columns else (RUN_ID,)
    yield _view(
        f"history.{table.name}", table, "publications", table, ", t.run_id" * len(run_id) + ", sequence"
    )
    description = f"As {table.name}, for every run, superseded ones too"
    yield from _comments(f"history.{table.name}", description, (*table.columns, *run_id, SEQUENCE))


def _comments(view: str, description: str, columns: tuple[Column, ...]) -> Iterator[str]:
    yield f"COMMENT ON VIEW {view} IS {literal(description + '.')};"
    for column in columns:
        yield f'COMMENT ON COLUMN {view}."{column.name}" IS {literal(column.description)};'
