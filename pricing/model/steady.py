"""The regularised calibration, method "steady": a local search from a fixed prior, with a penalty for leaving it.

From one day to the next, a global search can jump between minima that fit about equally well but give different
prices. The penalty keeps this search near one minimum, without using an earlier day's result. A point is the vector
(ln a, ln b, ln(σ/η), atanh ρ, ln η).
"""

import math

import numpy as np

from pricing.errors import PricingError
from pricing.model.g2 import G2, LARGEST_VOLATILITY
from pricing.model.search import Optimum
from pricing.model.swaption_prices import Swaptions, write_frozen_vols
from pricing.numerics.arrays import FloatArray

# With a weaker penalty, or a prior ρ of −0.9, the parameters jump from day to day again.
_PRIOR = np.array((math.log(0.3), math.log(0.03), 0.0, math.atanh(-0.7)))
_PENALTY = 0.05


def steady_fit(swaptions: Swaptions, quotes: FloatArray) -> Optimum:
    """The regularised calibration to the normal volatilities `quotes`.

    The result's `error` is the square root of the objective, which includes the penalty.
    """
    from scipy.optimize import least_squares  # It is slow to import, and most quotes do not need it.

    level, vols = float(quotes.mean()), np.empty(len(quotes))

    def residuals(point: FloatArray) -> FloatArray:
        write_frozen_vols(_parameters(point), swaptions, vols)
        errors = (vols - quotes) / (level * math.sqrt(len(quotes)))
        return np.concatenate((errors, _PENALTY * (point[:4] - _PRIOR)))

    start = np.append(_PRIOR, math.log(level))
    found = least_squares(residuals, start, method="lm", x_scale=1.0, ftol=1e-14, xtol=1e-12, gtol=1e-12)
    a, b, sigma, eta, rho = _parameters(found.x).tolist()
    if max(sigma, eta) > LARGEST_VOLATILITY:
        raise PricingError(
            f"the regularised calibration gives a G2++ volatility of {max(sigma, eta):.0%}, above the limit "
            f"of {LARGEST_VOLATILITY:.0%}. Check the swaption quotes for a wrong type or unit, and for "
            "outliers"
        )
    return Optimum(G2(a=a, b=b, sigma=sigma, eta=eta, rho=rho), math.sqrt(2 * found.cost), found.success)


def _parameters(point: FloatArray) -> FloatArray:
    log_a, log_b, log_ratio, angle, log_eta = point
    return np.append(np.exp((log_a, log_b, log_ratio + log_eta, log_eta)), math.tanh(angle))
