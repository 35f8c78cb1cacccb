"""The summary that `demo` and `run` print when they have published a date."""

from collections.abc import Callable
from datetime import date

from flows.cli.options import warehouse_flag
from flows.cli.portfolio_commands import show_totals
from flows.cli.terminal import say, show_table
from pricing.phrases import count
from warehouse.presentation.coverage import ModelCoverage
from warehouse.presentation.digest import calibration_table
from warehouse.presentation.formats import alert_line, bound, percent
from warehouse.presentation.grids import LoadingGrid, grids
from warehouse.presentation.portfolio import totals_on
from warehouse.schema import catalogue, guarantees, model, monitoring, savings
from warehouse.schema.columns import Row
from warehouse.storage.layout import Warehouse
from warehouse.views.editions import edition_notes
from warehouse.views.reader import reading

_MOST_LINES = 12


def show_summary(warehouse: Warehouse, day: date) -> None:
    with reading(warehouse) as reader:
        say(f"\nPublished {day} to the warehouse.")
        say("".join(f"{note}\n" for note in edition_notes(reader, day)))
        if calibrations := reader.rows(model.CALIBRATIONS, day):
            say(
                "Interest rate models (G2++). The guarantee model prices the premium guarantees, the savings model"
            )
            say("gives the PRIIPs figures if there is one, and the surface model serves everything else:")
            show_table(*calibration_table(calibrations))
        if note := ModelCoverage.on(reader, day).note:
            say(note)
        position = {row["product_id"]: row["position"] for row in reader.rows(catalogue.PRODUCTS, day)}
        if found := grids(reader.rows(guarantees.PREMIUM_GRID, day)):
            _show_grid(min(found, key=lambda grid: (position[grid.product_id], -grid.payments_per_year)))
        if ranges := reader.rows(savings.OPTION_RANGES, day):
            _show_risk(sorted(ranges, key=lambda row: position[row["product_id"]]))
        if totals := totals_on(reader, day):
            say("\nSold guarantees and their hedges. `floorline portfolio` shows more.")
            show_totals(totals)
        if alerts := reader.rows(monitoring.ALERTS, day):
            _show_alerts(alerts)
    query = (
        "SELECT product_id, floor_rate, cap_rate, loading FROM premium_grid"
        if found
        else "FROM risk_indicators"
    )
    say(f"\nWarehouse: {warehouse.location}")
    say(f'Try:       floorline sql "{query} LIMIT 10"{warehouse_flag(warehouse)}')


def _show_alerts(alerts: list[Row]) -> None:
    warnings = [alert for alert in alerts if alert["severity"] == "warning"]
    counts = f"{count(len(warnings), 'warning')} and {count(len(alerts) - len(warnings), 'notice')}"
    say(f"\nAlerts: {counts}. `floorline report` and the view `alerts` list them all.")
    for alert in warnings[:_MOST_LINES]:
        say(f"Warning: {alert_line(alert)}")
    for alert in alerts:
        if alert["severity"] == "notice" and alert["alert"] in (monitoring.INPUT_DOUBT, "portfolio_input"):
            say(f"Note: {alert['message']}")


def _show_grid(grid: LoadingGrid) -> None:
    say(f"\nPremium guarantee {grid.product_id}, with {count(grid.payments_per_year, 'payment')} a year.")
    say("The loading (the surcharge on each bill) for each floor and cap on the tariff rate:")
    caps = grid.caps[-_MOST_LINES:]
    show_table(
        ("floor", *("no cap" if cap is None else f"cap {bound(cap)}" for cap in caps)),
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

    say("\nSavings products, with the range of their PRIIPs figures over their funds:")
    show_table(
        ("product", "funds", "risk class (1-7)", "annual cost impact"),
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
        say(f"The view `option_ranges` has {count(len(ranges) - _MOST_LINES, 'more product')}.")
