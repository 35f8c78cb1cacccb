"""The variables of a scenario set that are reported, and their distribution by year."""

from collections.abc import Iterator

import numpy as np

from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.estimates import mean_and_error
from pricing.numerics.order_statistics import row_quantiles

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
_LONG_MATURITY = 10


def measures(real_world: RiskPremiums) -> dict[str, RiskPremiums]:
    return {"risk_neutral": real_world.risk_neutral(), "real_world": real_world}


def variables(
    scenarios: Scenarios, months: IntArray, *, measure: str, real_world: RiskPremiums
) -> Iterator[tuple[str, FloatArray]]:
    """Each variable's name and values, shaped [month, path]. Only risk-neutral paths have a deflator."""
    premiums = measures(real_world)[measure]
    yield "short_rate", scenarios.zero_rate(months, 0, premiums)
    yield "zero_rate_10y", scenarios.zero_rate(months, _LONG_MATURITY, premiums)
    yield "equity", scenarios.equity(months, premiums)
    if measure == "risk_neutral":
        yield "deflator", scenarios.deflator(months)


def distribution(values: FloatArray) -> dict[str, FloatArray]:
    """Mean, its standard error and percentiles, for each row of paths."""
    mean, error = mean_and_error(values)
    points = row_quantiles(values, np.array(PERCENTILES) / 100)
    return {"mean": mean, "standard_error": error} | {
        f"p{percent:02}": points[..., index] for index, percent in enumerate(PERCENTILES)
    }


def distributions(
    scenarios: Scenarios, months: IntArray, real_world: RiskPremiums
) -> dict[tuple[str, str], dict[str, FloatArray]]:
    """By measure and variable. Real-world rates are the risk-neutral ones plus a drift, and equity times one."""
    neutral = {
        name: distribution(values)
        for name, values in variables(scenarios, months, measure="risk_neutral", real_world=real_world)
    }
    time, model = months / 12, scenarios.model
    mean_x, mean_y = real_world.factor_means(model, time)
    on_x, on_y = np.array(model.loadings(_LONG_MATURITY)) / _LONG_MATURITY
    growth = np.exp(real_world.integral_mean(model, time) + real_world.equity_risk_premium * time)
    real = {"equity": {name: growth * values for name, values in neutral["equity"].items()}}
    for rate, drift in (("short_rate", mean_x + mean_y), ("zero_rate_10y", on_x * mean_x + on_y * mean_y)):
        real[rate] = {
            name: values + drift * (name != "standard_error") for name, values in neutral[rate].items()
        }
    by_measure = {"risk_neutral": neutral, "real_world": real}
    return {(measure, name): found for measure, named in by_measure.items() for name, found in named.items()}
