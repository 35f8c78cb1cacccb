"""Checks of a simulation as rows."""

from collections.abc import Sequence

from pricing.model.checks import Check
from warehouse.schema.columns import Row


def check_rows(calibration: str, checks: Sequence[Check], subject: str = "") -> list[Row]:
    """The rows of `scenario_checks`. `subject` starts each row's detail."""
    return [vars(check) | {"calibration": calibration, "detail": subject + check.detail} for check in checks]
