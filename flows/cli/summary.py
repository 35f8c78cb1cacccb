"""What a run prints when it is done."""

import shlex
from collections.abc import Callable
from datetime import date

from flows.cli.options import DEFAULT_WAREHOUSE
from flows.cli.terminal import say, show_table
from warehouse.presentation.digest import fit_lines
from warehouse.presentation.formats import alert_line, bound, percent
from warehouse.presentation.grids import LoadingGrid, grids
from warehouse.schema import catalogue, guarantees, model, monitoring, savings
from warehouse.schema.columns import Row
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import reading

_MOST_LINES = 12


def show_summary(warehouse: Warehouse, day: date) -> None:
    with reading(warehouse) as reader:
        say(f"\nPublished {day}.\n")
        show_table(*fit_lines(reader.rows(model.CALIBRATIONS, day)))
        position = {row["product_id"]: row["position"] for row in reader.rows(catalogue.PRODUCTS, day)}
        if found := grids(reader.rows(guarantees.PREMIUM_GRID, day)):
            _show_grid(min(found, key=lambda grid: (position[grid.product_id], -grid.payments_per_year)))
        if ranges := reader.rows(savings.OPTION_RANGES, day):
            _show_risk(sorted(ranges, key=lambda row: position[row["product_id"]]))
        if alerts := reader.rows(monitoring.ALERTS, day):
            warnings = [alert for alert in alerts if alert["severity"] == "warning"]
            say(
                f"\nAlerts: {len(alerts)}, of which {len(warnings)} are warnings. `floorline status` lists them."
            )
            for alert in warnings[:_MOST_LINES]:
                say(f"Warning: {alert_line(alert)}")
            for alert in alerts:
                if alert["alert"] == monitoring.INPUT_DOUBT:
                    say(f"Note: {alert['message']}")
    option = (
        ""
        if warehouse == Warehouse.at(DEFAULT_WAREHOUSE)
        else f" --warehouse {shlex.quote(str(warehouse.root))}"
    )
    query = (
        "SELECT product_id, floor_rate, cap_rate, loading FROM premium_grid"
        if found
        else "FROM risk_indicators"
    )
    say(f"\nWarehouse: {warehouse.database}")
    say(f'Try:       floorline sql "{query} LIMIT 10"{option}')


def _show_grid(grid: LoadingGrid) -> None:
    say(f"\nLoading of {grid.product_id}, with {grid.payments_per_year} payments a year:")
    caps = grid.caps[-_MOST_LINES:]
    show_table(
        ("floor", *(f"cap {bound(cap)}" for cap in caps)),
        (
            (
                bound(floor),
                *(
                    percent(cell["loading"], 2) if (cell := grid.cells.get((floor, cap))) else ""
                    for cap in caps
                ),
            )
            for floor in grid.floors[:_MOST_LINES]
        ),
    )


def _show_risk(ranges: list[Row]) -> None:
    def span(row: Row, name: str, show: Callable[[float], str] = str) -> str:
        return " to ".join(dict.fromkeys(show(row[f"{end}_{name}"]) for end in ("min", "max")))

    say()
    show_table(
        ("savings product", "funds", "risk class (1-7)", "annual cost impact"),
        (
            (
                row["product_id"],
                str(row["fund_count"]),
                span(row, "summary_risk_indicator"),
                span(row, "annual_cost_impact", percent),
            )
            for row in ranges[:_MOST_LINES]
        ),
    )
    if len(ranges) > _MOST_LINES:
        say(f"and {len(ranges) - _MOST_LINES} more")
