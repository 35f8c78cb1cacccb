"""G2++ prices of swaptions with one tenor and any strike, with or without volatility multipliers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.market.curve import Discounting
from pricing.market.swaptions import normal_vol_of_price
from pricing.model.g2 import G2
from pricing.model.swaption_prices import NODES, WEIGHTS
from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import kernel, normal_cdf

# A price is stationary in the exercise boundary, so it needs the boundary far less precisely than `states` does.
_LINE_TOLERANCE, _PRICE_TOLERANCE = 1e-9, 1e-3


class ForwardSwaps:
    """Forward-starting swaps of `tenor` years, one for each of `expiries`.

    The fixed leg pays yearly, with a short last period if the tenor is not a whole number. `bonds` are the forward
    discount factors from the expiry to each payment, shaped [expiry, payment]. `forwards` are the forward swap rates,
    and `annuities` are the present values of the annuities today.
    """

    def __init__(self, curve: Discounting, expiries: FloatArray, tenor: float) -> None:
        self.curve, self.expiries = curve, np.asarray(expiries, dtype=float)
        self.times = np.minimum(np.arange(1.0, math.ceil(tenor - 1e-9) + 1), tenor)
        self.accruals = np.diff(self.times, prepend=0.0)
        discounts = curve.discount(self.expiries[:, None] + np.append(0.0, self.times))
        self.discounts, self.bonds = discounts[:, 0], discounts[:, 1:] / discounts[:, :1]
        forward_annuities = self.bonds @ self.accruals
        self.forwards = (1 - self.bonds[:, -1]) / forward_annuities
        self.annuities = self.discounts * forward_annuities


@dataclass(frozen=True, eq=False)
class SwapLine:
    """The model at each expiry, with its factors rotated so that one of them, ξ, drives the swap rate.

    ξ is a standard normal variable along the at-the-money swap's sensitivity to the factors. Varying ξ while the
    other rotated factor stays at 0 gives a one-parameter family of yield curves, called the line. A state is a value
    of ξ. Strikes and states are shaped [expiry, strike].

    If `covariance` is given, it replaces the model's `factor_covariance` at the expiries, shaped [3, expiry, 1].
    """

    swaps: ForwardSwaps
    model: G2
    covariance: FloatArray | None = None

    def out_of_the_money_prices(self, strikes: FloatArray) -> FloatArray:
        """Today's prices on a notional of 1: of receivers for strikes below the forward rate, and else of payers."""
        swaps, prices = self.swaps, np.empty(strikes.shape)
        sides = np.where(strikes < swaps.forwards[:, None], 1.0, -1.0)
        _write_prices(
            swaps.bonds, swaps.accruals, *self._rotated(*self._on_payments), np.array(strikes), sides, prices
        )
        return prices * swaps.discounts[:, None]

    def at_the_money_vols(self) -> FloatArray:
        """The model's at-the-money normal volatility at each expiry, as a decimal."""
        prices = self.out_of_the_money_prices(self.swaps.forwards[:, None])[:, 0]
        return normal_vol_of_price(price=prices, annuity=self.swaps.annuities, expiry=self.swaps.expiries)

    def states(self, strikes: FloatArray) -> FloatArray:
        """The ξ at which the swap rate equals each strike, with the other factor at 0. NaN where there is none."""
        swaps, states = self.swaps, np.empty(strikes.shape)
        _write_states(swaps.bonds, swaps.accruals, self.along(swaps.times), np.array(strikes), states)
        return states

    def along(self, maturities: FloatArray) -> FloatArray:
        """The loadings β: the fall in each log bond price for one unit of ξ, shaped [expiry, maturity]."""
        return self._rotated(*self._on_shocks(maturities))[0]

    def log_bonds(self, states: FloatArray, maturities: FloatArray) -> FloatArray:
        """The log bond prices at expiry in each of the `states`, shaped [expiry, strike, maturity]."""
        curve, expiries = self.swaps.curve, self.swaps.expiries[:, None]
        along = self.along(maturities)[:, None]
        forward = curve.log_discount(expiries + maturities) - curve.log_discount(expiries)
        return forward[:, None] - along * (states[..., None] + along / 2)

    def annuities(self, states: FloatArray) -> FloatArray:
        """The swap's annuity at expiry in each of the `states`."""
        return np.exp(self.log_bonds(states, self.swaps.times)) @ self.swaps.accruals

    def _rotated(self, first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
        cosine, sine = self._direction
        return first * cosine + second * sine, second * cosine - first * sine

    def _on_shocks(self, maturities: FloatArray) -> tuple[FloatArray, FloatArray]:
        on_x, on_y = self.model.loadings(maturities)
        y_first, x_first, x_second = self._cholesky
        return on_x * x_first + on_y * y_first, on_x * x_second

    @cached_property
    def _on_payments(self) -> tuple[FloatArray, FloatArray]:
        return self._on_shocks(self.swaps.times)

    @cached_property
    def _cholesky(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The Cholesky factor of the covariance of (y, x). It stays valid if either factor has zero variance."""
        given = self.covariance
        xx, yy, xy = self.model.factor_covariance(self.swaps.expiries[:, None]) if given is None else given
        y_first = np.sqrt(np.maximum(yy, 0))
        x_first = xy / np.maximum(y_first, 1e-150)
        return y_first, x_first, np.sqrt(np.maximum(xx - x_first**2, 0))

    @cached_property
    def _direction(self) -> tuple[FloatArray, FloatArray]:
        swaps = self.swaps
        flows = swaps.forwards[:, None] * swaps.accruals * swaps.bonds
        flows[:, -1] += swaps.bonds[:, -1]
        first, second = ((flows * each).sum(axis=1, keepdims=True) for each in self._on_payments)
        length = np.maximum(np.hypot(first, second), 1e-150)
        return first / length, second / length


@kernel
def _par_state(values: FloatArray, along: FloatArray, state: float, tolerance: float) -> float:
    """The ξ at which Σ values·e^(−along·ξ) is 1, or NaN if there is none.

    Newton's method is applied to the log of the ratio of receipts to outlays, which is nearly linear in ξ.
    """
    for _ in range(60):
        receipts, outlays, receipts_slope, outlays_slope = 0.0, 1.0, 0.0, 0.0
        for payment in range(len(values)):
            value = values[payment] * math.exp(-along[payment] * state)
            if value > 0:
                receipts += value
                receipts_slope += value * along[payment]
            else:
                outlays -= value
                outlays_slope -= value * along[payment]
        slope = receipts_slope / receipts - outlays_slope / outlays
        if not slope > 0:
            break
        step = math.log(receipts / outlays) / slope
        state += step
        if abs(step) < tolerance:
            return state
    return math.nan


@kernel
def _write_flows(bonds: FloatArray, accruals: FloatArray, strike: float, flows: FloatArray) -> None:
    for payment in range(len(flows)):
        flows[payment] = strike * accruals[payment] * bonds[payment]
    flows[-1] += bonds[-1]


@kernel
def _write_states(
    bonds: FloatArray, accruals: FloatArray, along: FloatArray, strikes: FloatArray, states: FloatArray
) -> None:
    flows = np.empty(len(accruals))
    for expiry in range(len(strikes)):
        levels = bonds[expiry] * np.exp(-along[expiry] * along[expiry] / 2)
        for column in range(strikes.shape[1]):
            _write_flows(levels, accruals, strikes[expiry, column], flows)
            states[expiry, column] = _par_state(flows, along[expiry], 0.0, _LINE_TOLERANCE)


@kernel
def _write_prices(
    bonds: FloatArray, accruals: FloatArray, along: FloatArray, across: FloatArray, strikes: FloatArray,
    sides: FloatArray, prices: FloatArray,
) -> None:  # fmt: skip
    """Write the swaptions' forward prices. Side +1 is a receiver, and −1 a payer.

    The integral over ξ has a closed form. That over the other factor uses three Gauss-Hermite nodes.
    """
    flows, centred = np.empty(len(accruals)), np.empty(len(accruals))
    prices[:] = 0.0
    for expiry in range(len(strikes)):
        beta, gamma = along[expiry], across[expiry]
        centring = np.exp(-beta * beta / 2)
        for node in range(len(NODES)):
            levels, state = bonds[expiry] * np.exp(-gamma * (NODES[node] + gamma / 2)), 0.0
            for column in range(strikes.shape[1]):
                _write_flows(levels, accruals, strikes[expiry, column], flows)
                for payment in range(len(flows)):
                    centred[payment] = flows[payment] * centring[payment]
                # Start from the previous strike's exercise boundary, unless that was far out in the tail.
                state = _par_state(centred, beta, state if abs(state) < 10 else 0.0, _PRICE_TOLERANCE)
                if not math.isnan(state):
                    side = sides[expiry, column]
                    price = -normal_cdf(side * state)
                    for payment in range(len(flows)):
                        price += flows[payment] * normal_cdf(side * (state + beta[payment]))
                    prices[expiry, column] += WEIGHTS[node] * side * price
