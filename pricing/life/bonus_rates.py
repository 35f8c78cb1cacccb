"""The yearly bonus rate max(u − strike, 0) of an endowment. The 7-year swap rate is the proxy for the u-yield u."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface, black_vol_of_normal, interpolate_total_variance
from pricing.model.g2 import G2
from pricing.model.scenarios import Scenarios
from pricing.numerics.arrays import FloatArray

TENOR = 7
Convexity = Literal["hull", "pelsser"]
_COUPON_YEARS = np.arange(1, TENOR + 1)


@dataclass(frozen=True, eq=False)
class BonusRates:
    """The bonus rates and discount factors of policy years 1 … n, under one valuation method.

    `expected_swap_rate` is the forward swap rate plus a convexity correction. `intrinsic` is the bonus rate at that
    swap rate, and `discounts` are the curve's discount factors. For a closed-form method, `option` is the expected
    bonus rate and `option_discounts` equals `discounts`. For a simulation they are each path's bonus rate and
    deflator, shaped [year, path].
    """

    expected_swap_rate: FloatArray
    intrinsic: FloatArray
    discounts: FloatArray
    option: FloatArray
    option_discounts: FloatArray


def forward_swap_rates(curve: Discounting, times: FloatArray) -> FloatArray:
    return curve.swap(times, np.full(len(times), TENOR))[0]


def black_rates(
    curve: Discounting, volatility: Surface | float, *, years: int, strike: float, convexity: Convexity
) -> BonusRates:
    """Expected bonus rates by Black's formula, as in Lei (2009). `volatility` is a surface or one Black volatility.

    The message of any `PricingError` from here is stored as `unavailable_reason` and compared with older runs, so its
    wording must not change.
    """
    times = np.arange(1.0, years + 1)
    forward, annuity = curve.swap(times, np.full(years, TENOR))
    if np.any(forward <= 0):
        year = int(np.argmax(forward <= 0))
        raise PricingError(
            f"the {TENOR}-year forward swap rate of year {year + 1} is {forward[year]:.3%}, "
            "and Black's formula needs it positive"
        )
    vols = _black_vols(curve, volatility, times) if isinstance(volatility, Surface) else volatility
    if not np.all(np.greater(vols, 0)):
        raise PricingError("a Black volatility must be positive")
    variance = vols**2 * times
    if convexity == "hull":
        expected = forward + _hull_convexity(forward) * forward**2 * variance
    else:
        slope = curve.discount(times) / annuity - 1 / TENOR
        expected = forward * (1 / TENOR + slope * np.exp(variance)) / (1 / TENOR + slope)
    if not np.all((expected > 0) & (expected < 1)):
        raise PricingError(
            f"Black volatilities up to {np.max(vols):.0%} put the corrected swap rate outside 0 to 100 %"
        )
    if strike <= 0:
        return _closed_form(curve, expected, expected - strike, strike)
    std_dev = np.sqrt(variance)
    upper = np.log(expected / strike) / std_dev + std_dev / 2
    return _closed_form(curve, expected, expected * ndtr(upper) - strike * ndtr(upper - std_dev), strike)


def normal_rates(curve: Discounting, surface: Surface, *, years: int, strike: float) -> BonusRates:
    """Expected bonus rates by Bachelier's formula, shaped [year]."""
    # The convexity correction is Hull's, since Pelsser's has a pole at a forward of zero.
    times = np.arange(1.0, years + 1)
    forward = forward_swap_rates(curve, times)
    std_dev = surface.normal_vol(expiry=times, tenor=TENOR) * np.sqrt(times)
    expected = forward + _hull_convexity(forward) * std_dev**2
    distance = (expected - strike) / std_dev
    option = std_dev * (distance * ndtr(distance) + np.exp(-(distance**2) / 2) / np.sqrt(2 * np.pi))
    return _closed_form(curve, expected, option, strike)


def g2_rates(scenarios: Scenarios, *, years: int, strike: float) -> BonusRates:
    """Simulated bonus rates max(7-year swap rate − strike, 0), shaped [year, path].

    Only this method captures the dependence between the bonus rates of different years.
    """
    months = 12 * np.arange(1, years + 1)
    annuity = np.zeros((years, scenarios.sampling.paths))
    for maturity in range(1, TENOR + 1):
        bond = scenarios.bond(months, maturity)
        annuity += bond
    expected = _forward_measure_mean(scenarios.model, scenarios.curve, months / 12)
    return BonusRates(
        expected_swap_rate=expected,
        intrinsic=np.maximum(expected - strike, 0),
        discounts=scenarios.curve.discount(months / 12),
        option=np.maximum((1 - bond) / annuity - strike, 0),
        option_discounts=scenarios.deflator(months),
    )


def _closed_form(curve: Discounting, expected: FloatArray, option: FloatArray, strike: float) -> BonusRates:
    discounts = curve.discount(np.arange(1, len(expected) + 1))
    return BonusRates(expected, np.maximum(expected - strike, 0), discounts, option, discounts)


def _hull_convexity(forward: FloatArray) -> FloatArray:
    """Hull's convexity factor −G''/(2G'), where G(y) is the price at yield y of a bond with coupon `forward`."""
    growth = 1 + forward[:, None]
    timed = _COUPON_YEARS * (forward[:, None] + (_COUPON_YEARS == TENOR)) * growth**-_COUPON_YEARS
    return (timed * (_COUPON_YEARS + 1) / growth).sum(axis=1) / timed.sum(axis=1) / 2


def _black_vols(curve: Discounting, surface: Surface, times: FloatArray) -> FloatArray:
    """The Black volatility of the 7-year swap rate at each of `times`. Its error is stored, as in `black_rates`."""
    quoted = np.unique(surface.expiries)
    first = max(np.searchsorted(quoted, times[0], side="right") - 1, 0)
    quoted = quoted[first : np.searchsorted(quoted, times[-1]) + 1]
    forward = forward_swap_rates(curve, quoted)
    vols = black_vol_of_normal(
        normal_vol=surface.normal_vol(expiry=quoted, tenor=TENOR), forward=forward, expiry=quoted
    )
    if np.isnan(vols).any():
        at = np.argmax(np.isnan(vols))
        raise PricingError(
            f"at expiry {quoted[at]:g} the forward of {forward[at]:.3%} is too low "
            "for any Black volatility to give the swaption's price"
        )
    return interpolate_total_variance(times, quoted, vols)


def _forward_measure_mean(model: G2, curve: Discounting, times: FloatArray) -> FloatArray:
    """The swap rate's mean under each year's forward measure, which includes the exact convexity correction."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    weights = np.outer(weights, weights) / weights.sum() ** 2
    time = times[:, None, None, None]
    xx, yy, xy = model.factor_covariance(time)
    shared = xy / np.maximum(np.sqrt(yy), 1e-150)
    with_x, with_y = model.integral_covariance(time)
    first, second = nodes[:, None, None], nodes[:, None]
    x = shared * first + np.sqrt(np.maximum(xx - shared**2, 0)) * second - with_x
    y = np.sqrt(yy) * first - with_y
    on_x, on_y = model.loadings(_COUPON_YEARS)
    bonds = np.exp(model.log_bond_level(curve, time=time, maturity=_COUPON_YEARS) - on_x * x - on_y * y)
    return ((1 - bonds[..., -1]) / bonds.sum(axis=-1) * weights).sum(axis=(1, 2))
