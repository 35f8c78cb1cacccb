"""A warehouse with one figure and one risk class for each date, and ways to damage it."""

from contextlib import contextmanager, suppress
from datetime import date

import duckdb

from tests.support.buckets import plain_client
from warehouse.schema.market import U_YIELD
from warehouse.schema.savings import RISK_INDICATORS
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area

DAYS = [date(2011, 12, 30), date(2012, 1, 2), date(2012, 1, 3)]
_FILLERS = {"DOUBLE": 0.0, "INTEGER": 1, "VARCHAR": "x", "BOOLEAN": False}


def row(value):
    return {"u_yield_estimate": value, "swap_rate_7y": 0.0, "proxy_error": 0.0}


def staged(run_id, days, value):
    risk = {column.name: _FILLERS.get(column.type) for column in RISK_INDICATORS.own_columns}
    risk["market_risk_class"] = 1 + int(value) % 7
    stage = Stage.new(run_id, days[0])
    for table, rows in ((U_YIELD, [row(value)]), (RISK_INDICATORS, [risk])):
        stage = stage.with_file(table, "step", {day: to_arrow(table, rows) for day in days})
    return stage


def store(warehouse, days, value, published=None, restatement=None):
    with staging_area(warehouse) as run_id:
        publish(warehouse, staged(run_id, days, value), published or days, restatement=restatement)
    return run_id


def from_another_machine(warehouse, name="other"):
    """The same warehouse, for a process that shares only its folder or bucket."""
    root = warehouse.root.with_name(f"{warehouse.root.name}-{name}") if warehouse.address else warehouse.root
    (other := Warehouse(root, warehouse.address)).store.refresh()
    return other


@contextmanager
def plain_connection(warehouse):
    """Through plain DuckDB, as an analyst would. Of a bucket, it reads a copy of the bucket's own views and index."""
    warehouse = from_another_machine(warehouse)
    with duckdb.connect(warehouse.database, read_only=True) as connection:
        if warehouse.address:
            connection.execute(f"SET VARIABLE floorline_root = '{warehouse.root}'")
        yield connection


def plain(warehouse, query):
    with plain_connection(warehouse) as connection:
        return connection.execute(query).fetchall()


def values(warehouse, view="u_yield", pin=""):
    return plain(warehouse, f"{pin}SELECT valuation_date, u_yield_estimate FROM {view} ORDER BY ALL")


def tamper(warehouse, name, change):
    """Apply `change` to one of the warehouse's files, behind floorline's back."""
    if not warehouse.address:
        return change(warehouse.root / name)
    client, copy = plain_client(warehouse), warehouse.root.with_name("tampered")
    copy.unlink(missing_ok=True)
    with suppress(FileNotFoundError):
        copy.write_bytes(client.get(name).bytes())
    change(copy)
    return client.put(name, copy.read_bytes()) if copy.exists() else client.delete(name)


def lose(path):
    path.unlink()


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def empty(path):
    path.write_bytes(b"")


def flip(path, place=0.4):
    content = bytearray(path.read_bytes())
    content[int(place * (len(content) - 1))] ^= 4
    path.write_bytes(content)
