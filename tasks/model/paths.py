"""Scenario paths as columns, for the warehouse and for export."""

from typing import Any

import numpy as np

from pricing.model import summary
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray, IntArray


def variables_by_path(
    scenarios: Scenarios, real_world: RiskPremiums, months: IntArray, paths: range, measure: str
) -> dict[str, FloatArray]:
    """Each variable of some `paths`, shaped [path, month]. Paths alternate between the two sides of each pair."""
    numbers = np.array(paths)
    columns = numbers // 2 + numbers % 2 * scenarios.sampling.pairs
    variables = summary.variables(scenarios, months, measure=measure, real_world=real_world)
    return {name: values[:, columns].T for name, values in variables}


def path_columns(
    scenarios: Scenarios, real_world: RiskPremiums, months: IntArray, paths: range, measure: str
) -> dict[str, Any]:
    """The same as columns, with a row for each path and month."""
    numbers, rows = np.array(paths), len(paths) * len(months)
    by_path = variables_by_path(scenarios, real_world, months, paths, measure)
    variables = {name: values.ravel() for name, values in by_path.items()}
    keys = {
        "measure": np.full(rows, measure, dtype=object),
        "path": np.repeat(numbers + 1, len(months)),
        "month": np.tile(months, len(numbers)),
    }
    return keys | variables | {"deflator": variables.get("deflator", np.ma.masked_all(rows))}
