"""The statements that make a warehouse's views."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from string import Template

from pricing.savings.risk_matrix import CLASS_BOUNDARIES, LOWEST_SUMMARY_INDICATORS
from warehouse.schema import STORED_TABLES, VIEWS
from warehouse.schema.columns import RUN_ID, SEQUENCE, Column, Table
from warehouse.schema.monitoring import CASH_GROWTH_YEARS
from warehouse.schema.provenance import COMMIT_FILES, FAILURE_FILES
from warehouse.storage.layout import folder_name
from warehouse.views.sql_text import column_list, literal, path_literal, read_parquet

_HEADER = """-- The views of a floorline warehouse.
-- To read it from another place:  SET VARIABLE floorline_root = '/path/to/the/warehouse';
-- To see it as of one commit:     SET VARIABLE floorline_sequence = 12;
CREATE SCHEMA IF NOT EXISTS files;
CREATE SCHEMA IF NOT EXISTS history;"""


def views_sql(root: Path) -> str:
    statements = [
        _HEADER,
        *(_files_view(table, root) for table in (COMMIT_FILES, FAILURE_FILES, *STORED_TABLES)),
        _script("commits.sql"),
        *(statement for table in STORED_TABLES for statement in _published_views(table)),
        Template(_script("alerts.sql")).substitute(
            class_boundaries=list(CLASS_BOUNDARIES),
            lowest_summary_indicators=list(LOWEST_SUMMARY_INDICATORS),
            cash_growth_years=CASH_GROWTH_YEARS,
        ),
        *(comment for view in VIEWS for comment in _comments(view.name, view.description, view.columns)),
    ]
    return "\n".join(statements) + "\n"


def _script(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _files_view(table: Table, root: Path) -> str:
    pattern = (
        f"coalesce(getvariable('floorline_root'), {path_literal(root)}) || '/{folder_name(table)}/*.parquet'"
    )
    return (
        f"CREATE OR REPLACE VIEW files.{table.name} AS SELECT * FROM {read_parquet(pattern, table)};\n"
        f"COMMENT ON VIEW files.{table.name} IS 'Internal: the raw files, with unpublished rows';"
    )


def _published_views(table: Table) -> Iterator[str]:
    # DuckDB lists files in the order of FROM. With commits first, it never sees one without its data.
    joined = f"JOIN files.{table.name} AS t USING (valuation_date, run_id, batch)"
    yield (
        f"CREATE OR REPLACE VIEW {table.name} AS SELECT {column_list(table.columns, 't.')}\n"
        f"FROM files.current_publications {joined};"
    )
    columns = (*table.columns, *(() if RUN_ID in table.columns else (RUN_ID,)))
    yield (
        f"CREATE OR REPLACE VIEW history.{table.name} AS SELECT {column_list(columns, 't.')}, sequence\n"
        f"FROM files.publications {joined};"
    )
    description = f"As {table.name}, for every run, superseded ones too"
    yield from _comments(f"history.{table.name}", description, (*columns, SEQUENCE))


def _comments(view: str, description: str, columns: tuple[Column, ...]) -> Iterator[str]:
    yield f"COMMENT ON VIEW {view} IS {literal(description + '.')};"
    for column in columns:
        yield f'COMMENT ON COLUMN {view}."{column.name}" IS {literal(column.description)};'
