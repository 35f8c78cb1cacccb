"""Scenario paths as columns, for the warehouse and for export."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pricing.model import summary
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import IntArray


def path_columns(
    scenarios: Scenarios, real_world: RiskPremiums, months: IntArray, paths: range, measures: Sequence[str]
) -> dict[str, Any]:
    """One row for each measure, path and month. Paths alternate between the two sides of each pair."""
    numbers = np.array(paths)
    columns = numbers // 2 + numbers % 2 * scenarios.sampling.pairs
    rows = len(numbers) * len(months)
    by_measure = [
        {
            name: values[:, columns].T.ravel()
            for name, values in summary.variables(scenarios, months, measure=measure, real_world=real_world)
        }
        for measure in measures
    ]
    absent = np.ma.masked_all(rows)
    return {
        "measure": np.repeat(np.array(measures, dtype=object), rows),
        "path": np.tile(np.repeat(numbers + 1, len(months)), len(measures)),
        "month": np.tile(months, len(numbers) * len(measures)),
    } | {
        name: np.ma.concatenate([variables.get(name, absent) for variables in by_measure])
        for name in ("short_rate", "zero_rate_10y", "equity", "deflator")
    }
