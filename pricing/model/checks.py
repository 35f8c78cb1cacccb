"""Statistical tests that compare simulated scenarios with the model's closed-form values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pricing.market.swaptions import Surface
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios
from pricing.model.swaption_prices import at_the_money, exact_prices
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import exp_pair, kernel

# The probability that a correct simulation fails at least one test of a family. It is tiny because the seed is
# fixed, so a false alarm would recur every day.
FALSE_ALARM_RATE = 1e-4
# A skewed statistic gets extra tolerance, for the reach of its long tail at this probability.
_TAIL_PROBABILITY = FALSE_ALARM_RATE / 100
_HORIZONS = np.array((1, 2, 3, 5, 10, 15, 20, 25, 30, 40, 50, 60))
_BOND_MATURITY = 10
_ROUNDING = 1e-10
_MARTINGALES = ("deflator", "deflated_bond", "deflated_equity")


class Comparison(NamedTuple):
    """A simulated value and its closed-form counterpart. `slack` is added to the statistical tolerance."""

    test: str
    horizon_years: float
    expected: float
    observed: float
    standard_error: float
    slack: float = _ROUNDING
    detail: str = ""


@dataclass(frozen=True)
class Check:
    """The result of one test, which is a row of the view `scenario_checks`.

    A martingale test is `uninformative` if it would pass a mean of half the expected value.
    """

    test: str
    detail: str
    horizon_years: float
    expected: float
    observed: float
    standard_error: float
    tolerance: float
    passed: bool
    uninformative: bool


def judge(family: Sequence[Comparison]) -> list[Check]:
    """The tolerance and verdict of each comparison, with a Bonferroni correction for the size of the `family`."""
    limit = -ndtri(FALSE_ALARM_RATE / (2 * max(len(family), 1)))
    checks = []
    for test, horizon, expected, observed, error, slack, detail in family:
        tolerance = limit * error + slack
        passed = bool(abs(observed - expected) <= tolerance)
        weak = bool(test in _MARTINGALES and tolerance > expected / 2)
        checks.append(
            Check(
                test=test,
                detail=detail,
                horizon_years=horizon,
                expected=expected,
                observed=observed,
                standard_error=error,
                tolerance=tolerance,
                passed=passed,
                uninformative=weak,
            )
        )
    return checks


def check_scenarios(scenarios: Scenarios, *, premiums: RiskPremiums, surface: Surface | None) -> list[Check]:
    """The martingale tests, the tests of the factors' moments, and the price tests of `surface`'s swaptions."""
    return judge(comparisons(scenarios, premiums=premiums, surface=surface))


def comparisons(scenarios: Scenarios, *, premiums: RiskPremiums, surface: Surface | None) -> list[Comparison]:
    """The figures behind `check_scenarios`. Those up to any horizon are also those of scenarios that end there."""
    years = _HORIZONS[_HORIZONS <= scenarios.years]  # noqa: SIM300
    # The curve only scales a martingale, and has no effect on the factors. So a fixed model needs these only once.
    martingales, moments = scenarios.for_any_curve(
        ("checks", premiums.equity_volatility),
        lambda flat: (list(_martingales(flat, years, premiums)), list(_factor_moments(flat, years))),
    )
    discounts = scenarios.curve.discount(np.concatenate((years, years + _BOND_MATURITY)))
    scales = [*discounts.tolist(), *[1.0] * len(years)]
    scaled = (
        Comparison(
            each.test, each.horizon_years, scale, scale * each.observed, scale * each.standard_error,
            scale * each.slack + _ROUNDING,
        )
        for each, scale in zip(martingales, scales, strict=True)
    )  # fmt: skip
    return [*scaled, *moments, *(_swaptions(scenarios, surface) if surface else ())]


def _martingales(scenarios: Scenarios, years: IntArray, premiums: RiskPremiums) -> Iterator[Comparison]:
    """The comparisons of `scenarios` on a curve of zero rates, on which every martingale's mean is 1."""
    model, months = scenarios.model, 12 * years
    deflator = scenarios.deflator(months)
    bond_variance = model.integral_variance(years + _BOND_MATURITY) - model.integral_variance(_BOND_MATURITY)
    for test, values, log_variance in (
        ("deflator", deflator, model.integral_variance(years)),
        ("deflated_bond", deflator * scenarios.bond(months, _BOND_MATURITY), bond_variance),
        (
            "deflated_equity",
            deflator * scenarios.equity(months, premiums.risk_neutral()),
            premiums.equity_volatility**2 * years,
        ),
    ):
        # A sample tends to understate a lognormal's variance, so use the exact variance of an antithetic pair.
        pairs, std_dev = scenarios.sampling.pairs, np.sqrt(np.maximum(log_variance, 0))
        errors = np.sqrt(2 / pairs) * np.sinh(log_variance / 2)
        # At long horizons one extreme pair can move the mean by many standard errors.
        extreme = -ndtri(_TAIL_PROBABILITY / pairs) * std_dev
        slack = np.exp(-log_variance / 2) * (np.cosh(extreme) - 1) / pairs
        for row in zip(years, np.ones(len(years)), values.mean(axis=1), errors, slack, strict=True):
            yield Comparison(test, *map(float, row))  # type: ignore[arg-type]


def _factor_moments(scenarios: Scenarios, years: IntArray) -> Iterator[Comparison]:
    model, pairs = scenarios.model, scenarios.sampling.pairs
    tail = -ndtri(_TAIL_PROBABILITY) / math.sqrt(pairs)
    moments = zip(
        years.tolist(), *model.factor_covariance(years), model.integral_variance(years), strict=True
    )
    for year, xx, yy, xy, of_integral in moments:
        x, y = scenarios.x[12 * year], scenarios.y[12 * year]
        seen_xx, seen_yy = (x * x).mean(), (y * y).mean()
        for test, variance, seen in (
            ("variance_x", xx, seen_xx),
            ("variance_y", yy, seen_yy),
            # This test stays powerful at long horizons, where the test of the deflator's mean is weak.
            ("variance_rate_integral", of_integral, (scenarios.integral[12 * year] ** 2).mean()),
        ):
            error, slack = abs(variance) * math.sqrt(2 / pairs), abs(variance) * tail**2 + 1e-14
            yield Comparison(test, year, variance, seen, error, slack)
        if xx * yy > 0:
            correlation = xy / math.sqrt(xx * yy)
            seen = (x * y).mean() / math.sqrt(seen_xx * seen_yy)
            # A sample correlation is normal after Fisher's transform; the slack is what that adds.
            scale = abs(1 - correlation**2)
            slack = scale * (math.expm1(2 * tail) / 2 - tail) + 1e-10
            yield Comparison("correlation", year, correlation, seen, scale / math.sqrt(pairs), slack)


def _swaptions(scenarios: Scenarios, surface: Surface) -> Iterator[Comparison]:
    """Price comparisons for the calibration swaptions, with their expiries rounded to whole months."""
    model, curve = scenarios.model, scenarios.curve
    months = np.maximum(np.rint(12 * surface.expiries), 1).astype(np.int64)
    reached = months <= 12 * scenarios.years
    if not reached.any():
        return
    months, tenors = np.unique(np.stack((months[reached], surface.tenors[reached])), axis=1)
    swaptions = at_the_money(curve, expiries=months / 12, tenors=tenors)
    prices = exact_prices(model, swaptions)
    expiries, maturities = np.unique(months), np.arange(1, tenors.max() + 1)
    levels = np.exp(model.log_bond_level(curve, time=expiries[:, None] / 12, maturity=maturities))
    loadings = np.array(model.loadings(maturities))
    pairs = scenarios.sampling.pairs
    for month, level, deflator in zip(expiries, levels, scenarios.deflator(expiries), strict=True):
        cells = np.flatnonzero(months == month)
        payoffs = np.empty((len(cells), pairs))
        x, y = scenarios.x[month], scenarios.y[month]
        _payer_payoffs(level, loadings, x, y, deflator, tenors[cells], swaptions.strikes[cells], payoffs)
        means = payoffs.mean(axis=1)
        errors = np.sqrt(
            np.maximum(np.einsum("cp,cp->c", payoffs, payoffs) / pairs - means**2, 0) / (pairs - 1)
        )
        for cell, mean, error in zip(cells, means, errors, strict=True):
            yield Comparison("swaption", month / 12, prices[cell], mean, error, 1e-8, f"tenor {tenors[cell]}")


@kernel
def _payer_payoffs(
    level: FloatArray, loadings: FloatArray, x: FloatArray, y: FloatArray, deflator: FloatArray,
    tenors: IntArray, strikes: FloatArray, payoffs: FloatArray,
) -> None:  # fmt: skip
    """Write each antithetic pair's mean deflated payoff, for one expiry and increasing `tenors`."""
    pairs = len(x)
    bonds, annuities = np.zeros(2 * pairs), np.zeros(2 * pairs)
    cell = 0
    for year in range(tenors[-1]):
        scale, on_x, on_y = level[year], loadings[0, year], loadings[1, year]
        ups, downs = bonds[:pairs], bonds[pairs:]
        for pair in range(pairs):
            up, down = exp_pair(-on_x * x[pair] - on_y * y[pair])
            ups[pair], downs[pair] = scale * up, scale * down
        for path in range(2 * pairs):
            annuities[path] += bonds[path]
        if year + 1 == tenors[cell]:
            strike, payoff = strikes[cell], payoffs[cell]
            for path in range(2 * pairs):
                bonds[path] = deflator[path] * max(1 - bonds[path] - strike * annuities[path], 0.0)
            for pair in range(pairs):
                payoff[pair] = (ups[pair] + downs[pair]) / 2
            cell += 1
