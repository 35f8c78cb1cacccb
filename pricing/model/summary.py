"""The scenario variables that are reported, and their distribution in each year."""

from collections.abc import Iterator

import numpy as np

from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios, lognormal_paths
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.estimates import mean_and_error
from pricing.numerics.order_statistics import row_quantiles

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)
_RATES = {"short_rate": 0, "zero_rate_10y": 10}


def measures(real_world: RiskPremiums) -> dict[str, RiskPremiums]:
    """The risk premiums that apply under each measure, by the measure's name."""
    return {"risk_neutral": real_world.risk_neutral(), "real_world": real_world}


def variables(
    scenarios: Scenarios, months: IntArray, *, measure: str, real_world: RiskPremiums
) -> Iterator[tuple[str, FloatArray]]:
    """Each variable's name and values, shaped [month, path]. Only risk-neutral paths have a deflator."""
    premiums = measures(real_world)[measure]
    for name, maturity in _RATES.items():
        yield name, scenarios.zero_rate(months, maturity, premiums)
    yield "equity", scenarios.equity(months, premiums)
    if measure == "risk_neutral":
        yield "deflator", scenarios.deflator(months)


def distribution(values: FloatArray) -> dict[str, FloatArray]:
    """The mean, its standard error and the percentiles of each row of `values`, which is shaped [row, path]."""
    mean, error = mean_and_error(values)
    points = row_quantiles(values, np.array(PERCENTILES) / 100)
    return {"mean": mean, "standard_error": error} | _by_percentile(points)


def distributions(
    scenarios: Scenarios, months: IntArray, real_world: RiskPremiums
) -> dict[tuple[str, str], dict[str, FloatArray]]:
    """The mean, its standard error and the percentiles at each of `months`, by measure and variable.

    A rate is its mean plus a random shock. Equity and the deflator are their median times a random factor. The random
    parts are the same under both measures, so their distributions are calculated once.
    """
    time, volatility = months / 12, real_world.equity_volatility
    # The random parts do not depend on the yield curve, so a model with fixed parameters reuses them across dates.
    shocks = scenarios.for_any_curve(
        ("distributions", months.tobytes(), volatility),
        lambda flat: _shock_distributions(flat, months, volatility),
    )
    found = {}
    for measure, premiums in measures(real_world).items():
        for name, maturity in _RATES.items():
            mean = scenarios.mean_zero_rate(months, maturity, premiums)
            found[measure, name] = {
                key: values + mean * (key != "standard_error") for key, values in shocks[name].items()
            }
        log_cash = scenarios.mean_rate_integral(months, premiums)
        log_medians = {"equity": log_cash + (premiums.equity_risk_premium - volatility**2 / 2) * time}
        for name, log_median in (
            log_medians | ({"deflator": -log_cash} if measure == "risk_neutral" else {})
        ).items():
            found[measure, name] = {key: values * np.exp(log_median) for key, values in shocks[name].items()}
    return found


def _shock_distributions(
    scenarios: Scenarios, months: IntArray, volatility: float
) -> dict[str, dict[str, FloatArray]]:
    ones, zeros, integral = np.ones(len(months)), np.zeros(len(months)), scenarios.integral
    brownian = scenarios.sampling.fund_brownian(scenarios.years)
    found = {
        "equity": distribution(lognormal_paths(ones, months, (integral, 1.0), (brownian, volatility))),
        "deflator": distribution(lognormal_paths(ones, months, (integral, -1.0), (integral, 0.0))),
    }
    sides = np.array(PERCENTILES) / 50 - 1
    for name, maturity in _RATES.items():
        # Antithetic paths make a rate symmetric, so its distances from the mean give every percentile.
        points = np.sign(sides) * row_quantiles(
            np.abs(scenarios.zero_rate_noise(months, maturity)), np.abs(sides)
        )
        found[name] = {"mean": zeros, "standard_error": zeros} | _by_percentile(points)
    return found


def _by_percentile(points: FloatArray) -> dict[str, FloatArray]:
    return {f"p{percent:02}": points[..., index] for index, percent in enumerate(PERCENTILES)}
