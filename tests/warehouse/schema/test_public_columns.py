"""Users' queries rest on the views' columns. Add to public_columns.toml, but never change or remove an entry."""

import tomllib
from pathlib import Path

import pytest

from warehouse.schema import STORED_TABLES, VIEWS

PROMISED = tomllib.loads(Path(__file__).with_name("public_columns.toml").read_text())


@pytest.fixture(scope="module")
def columns(_three_days):
    found = {}
    for schema, view, column, kind in _three_days.sql(
        "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() "
        "WHERE database_name = 'w' AND NOT internal ORDER BY column_index"
    ):
        found.setdefault((schema, view), []).append(f"{column} {kind}")
    return found


def test_every_view_has_exactly_its_promised_columns_and_types(columns):
    assert {view: found for (schema, view), found in columns.items() if schema == "main"} == PROMISED
    assert {view.name for view in VIEWS} == PROMISED.keys()


def test_every_history_view_adds_the_run_and_the_sequence(columns):
    assert {view: set(found) for (schema, view), found in columns.items() if schema == "history"} == {
        table.name: {*PROMISED[table.name], "run_id VARCHAR", "sequence INTEGER"} for table in STORED_TABLES
    }


def test_every_view_has_a_closed_view_with_the_same_columns(columns):
    assert {view: found for (schema, view), found in columns.items() if schema == "closed"} == PROMISED


def test_the_command_line_lists_just_these_views(_three_days):
    assert {row["name"] for row in _three_days.json("sql", "SHOW TABLES")} == PROMISED.keys()
