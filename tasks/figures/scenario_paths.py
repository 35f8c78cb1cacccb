"""Scenario paths as columns, for the warehouse and for export."""

from typing import Any

import numpy as np

from pricing.model import summary
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import IntArray


def path_columns(
    scenarios: Scenarios, real_world: RiskPremiums, months: IntArray, paths: range, measure: str
) -> dict[str, Any]:
    """One row for each path and month. Paths alternate between the two sides of each pair."""
    numbers = np.array(paths)
    columns = numbers // 2 + numbers % 2 * scenarios.sampling.pairs
    rows = len(numbers) * len(months)
    variables = {
        name: values[:, columns].T.ravel()
        for name, values in summary.variables(scenarios, months, measure=measure, real_world=real_world)
    }
    keys = {
        "measure": np.full(rows, measure, dtype=object),
        "path": np.repeat(numbers + 1, len(months)),
        "month": np.tile(months, len(numbers)),
    }
    return keys | variables | {"deflator": variables.get("deflator", np.ma.masked_all(rows))}
