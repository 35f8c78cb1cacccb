"""The table `cash_growth`, which follows from a date's stored models and risk premiums.

Earlier versions did not store it, so it is also derived for their dates when the warehouse is upgraded.
"""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from warehouse.schema.columns import Row, Table
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS
from warehouse.schema.monitoring import CASH_GROWTH, CASH_GROWTH_YEARS
from warehouse.storage.layout import Warehouse, folder_name

_PUBLICATION = ("valuation_date", "run_id", "batch")


def g2_of_row(row: Row) -> G2:
    """The model in a row of `calibrations`."""
    return G2(**{name: row[name] for name in ("a", "b", "sigma", "eta", "rho")})


def cash_growth_rows(calibrations: list[Row], risk_premiums: list[Row]) -> list[Row]:
    """One date's rows: one for each measure whose model is among its `calibrations`."""
    models = {row["calibration"]: g2_of_row(row) for row in calibrations}
    measures = [("risk_neutral", models.get("surface"), RiskPremiums().risk_neutral())]
    for row in risk_premiums:
        premiums = RiskPremiums(**{column.name: row.get(column.name) for column in RISK_PREMIUMS.own_columns})  # type: ignore[arg-type]
        measures.append(("real_world", models.get("savings") or models.get("surface"), premiums))
    return [
        {"measure": measure, "log_growth": premiums.log_cash_growth(model, CASH_GROWTH_YEARS)}
        for measure, model, premiums in measures
        if model
    ]


def add_missing_cash_growth(warehouse: Warehouse) -> None:
    """Write the table's rows for each batch that lacks them. No existing file changes. Hold the writers' lock."""
    from warehouse.storage import parquet  # Readers start faster without pyarrow.

    def by_batch(table: Table) -> dict[str, list[Path]]:
        files = defaultdict(list)
        for path in warehouse.files(table):
            files[path.name.split(".")[0]].append(path)
        return files

    def by_publication(paths: list[Path]) -> dict[tuple[Any, ...], list[Row]]:
        rows = defaultdict(list)
        for row in (row for path in paths for row in parquet.read(path)):
            rows[tuple(row[name] for name in _PUBLICATION)].append(row)
        return rows

    done, premium_files = by_batch(CASH_GROWTH), by_batch(RISK_PREMIUMS)
    for batch, paths in by_batch(CALIBRATIONS).items():
        if batch in done:
            continue
        # The table serves one alert only, so a damaged file must not keep the other dates from opening.
        with suppress(ValueError):
            premiums = by_publication(premium_files[batch])
            rows = [
                dict(zip(_PUBLICATION, key, strict=True)) | row
                for key, calibrations in by_publication(paths).items()
                for row in cash_growth_rows(calibrations, premiums[key])
            ]
            warehouse.store.put(
                {f"{folder_name(CASH_GROWTH)}/{batch}.derived.parquet": parquet.of_rows(CASH_GROWTH, rows)}
            )
