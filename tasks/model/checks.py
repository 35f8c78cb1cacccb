"""Checks of a simulation as rows."""

from collections.abc import Sequence

from pricing.errors import PricingError
from pricing.model.checks import Check
from warehouse.schema.columns import Row


def passed_checks(calibration: str, checks: Sequence[Check], subject: str = "") -> list[Row]:
    """The rows of `checks`. One that fails withholds the day."""
    if failed := [check for check in checks if not check.passed]:
        first = failed[0]
        raise PricingError(
            f"{len(failed)} of {len(checks)} checks of the {calibration} model failed, first {first.test} "
            f"{first.detail} at {first.horizon_years:g} years: {first.observed:.6g} where {first.expected:.6g} "
            f"± {first.tolerance:.2g} is expected. Check the model's parameters, or raise paths under [scenarios]"
        )
    return [vars(check) | {"calibration": calibration, "detail": subject + check.detail} for check in checks]
