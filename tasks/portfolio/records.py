"""The portfolio and its further market data as rows, and back."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from functools import lru_cache
from math import inf

import numpy as np

from pricing.guarantee.cash_flows import CashFlows
from pricing.portfolio.positions import Benefits, Contract, Portfolio, Trade
from tasks.products.guarantee.rows import stored_bound
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row, Table
from warehouse.storage.parquet import Rows, to_arrow

RowsOf = Callable[[Table], list[Row]]
_CONTRACT_TERMS = [
    each.name for each in schema.CONTRACTS.values if each.name not in ("floor_rate", "cap_rate")
]
_TRADE_TERMS = [each.name for each in schema.TRADES.values]


def position_rows(portfolio: Portfolio) -> dict[Table, list[Row]]:
    """The rows of the contracts, their cash flows and the trades.

    They are in the order of the ids, not of the files.
    """
    contracts, trades = (
        sorted(portfolio.contracts, key=lambda each: each.id),
        sorted(portfolio.trades, key=lambda each: each.id),
    )
    return {
        schema.CONTRACTS: [
            {
                "position_id": each.id,
                "floor_rate": stored_bound(each.floor),
                "cap_rate": stored_bound(each.cap),
            }
            | {name: getattr(each, name) for name in _CONTRACT_TERMS}
            for each in contracts
        ],
        schema.CONTRACT_CASH_FLOWS: [
            {"position_id": each.id, "valid_from": valid_from, "amounts": amounts_text(cash_flows)}
            for each in contracts
            for valid_from, cash_flows in each.benefits
        ],
        schema.TRADES: [
            {"position_id": each.id} | {name: getattr(each, name) for name in _TRADE_TERMS} for each in trades
        ],
    }


def recorded_portfolio(rows: RowsOf) -> Portfolio:
    benefits = defaultdict(list)
    for row in rows(schema.CONTRACT_CASH_FLOWS):
        benefits[row["position_id"]].append(Benefits(row["valid_from"], cash_flows_in(row["amounts"])))
    contracts = (
        Contract(
            id=row["position_id"],
            benefits=tuple(benefits[row["position_id"]]),
            floor=-inf if row["floor_rate"] is None else row["floor_rate"],
            cap=inf if row["cap_rate"] is None else row["cap_rate"],
            **{name: row[name] for name in _CONTRACT_TERMS},
        )
        for row in rows(schema.CONTRACTS)
    )
    trades = (
        Trade(id=row["position_id"], **{name: row[name] for name in _TRADE_TERMS})
        for row in rows(schema.TRADES)
    )
    fixings = {row["period_start"]: row["rate"] for row in rows(schema.FIXINGS)}
    return Portfolio(tuple(contracts), tuple(trades), fixings)


@lru_cache(maxsize=1 << 15)  # Every date of a backfill has the same cash flows.
def amounts_text(cash_flows: CashFlows) -> str:
    """The amounts as a JSON list, with one entry for each year from 0."""
    amounts = np.bincount(cash_flows.years, weights=cash_flows.amounts).tolist()
    return json.dumps([amount or 0 for amount in amounts], separators=(",", ":"))


@lru_cache(maxsize=1 << 15)
def cash_flows_in(text: str) -> CashFlows:
    paid = {year: amount for year, amount in enumerate(json.loads(text)) if amount}
    return CashFlows(tuple(paid), tuple(paid.values()))


def market_row(role: str, day: date, tables: Mapping[Table, Rows]) -> Row:
    """A row of `portfolio_markets` that holds the rows of some of a market's `tables`."""
    checked = {table.name: to_arrow(table, rows).to_pylist() for table, rows in tables.items()}
    return {"role": role, "market_date": day, "definition": json.dumps(checked, default=date.isoformat)}


def market_tables(rows: RowsOf, role: str, day: date) -> RowsOf | None:
    """The rows that `market_row` has stored for that role and date, by table. None if there are none."""
    for row in rows(schema.MARKETS):
        if (row["role"], row["market_date"]) == (role, day):
            return _tables_in(json.loads(row["definition"]))
    return None


def _tables_in(stored: dict[str, list[Row]]) -> RowsOf:
    def rows(table: Table) -> list[Row]:
        days = [column.name for column in table.own_columns if column.type == "DATE"]
        absent = dict.fromkeys(column.name for column in table.values)  # A later release may add columns.
        return [
            absent | row | {name: row[name] and date.fromisoformat(row[name]) for name in days if name in row}
            for row in stored.get(table.name, ())
        ]

    return rows
