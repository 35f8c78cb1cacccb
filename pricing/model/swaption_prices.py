"""G2++ prices of at-the-money swaptions: exact, and by Schrager and Pelsser's frozen-weights approximation."""

import math
from typing import NamedTuple

import numpy as np

from pricing.market.curve import Discounting
from pricing.market.swaptions import normal_vol_of_price
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import decay, kernel, normal_cdf

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(3)
WEIGHTS /= WEIGHTS.sum()


class Swaptions(NamedTuple):
    """Payer swaptions on one yield curve. Each is a put, struck at par, on a bond whose coupon is its strike.

    `flows` holds the bonds' payments, discounted to the expiry and shaped [year − 1, swaption]. `annuities` are also
    valued at the expiry. Multiply either by `expiry_discounts` to get its value today.
    """

    expiries: FloatArray
    tenors: IntArray
    strikes: FloatArray
    annuities: FloatArray
    expiry_discounts: FloatArray
    flows: FloatArray


def at_the_money(curve: Discounting, *, expiries: FloatArray, tenors: IntArray) -> Swaptions:
    expiries, tenors = np.array(expiries, dtype=float), np.array(tenors, dtype=np.int64)
    strikes, annuities = curve.swap(expiries, tenors)
    starts, column = np.unique(expiries, return_inverse=True)
    years = np.arange(tenors.max() + 1)[:, None]
    bonds = curve.discount(starts + years)[:, column]
    payments = strikes * (years[1:] <= tenors) + (years[1:] == tenors)
    flows = np.ascontiguousarray(payments * bonds[1:] / bonds[0])
    return Swaptions(expiries, tenors, strikes, annuities / bonds[0], bonds[0].copy(), flows)


def exact_prices(model: G2, swaptions: Swaptions) -> FloatArray:
    """Today's price of each swaption, on a notional of 1."""
    prices = np.empty(len(swaptions.expiries))
    _forward_prices(_parameters(model), swaptions, prices)
    return prices * swaptions.expiry_discounts


def exact_normal_vols(model: G2, swaptions: Swaptions) -> FloatArray:
    """The normal volatility, as a decimal, that each swaption's exact price implies."""
    annuities = swaptions.annuities * swaptions.expiry_discounts
    return normal_vol_of_price(
        price=exact_prices(model, swaptions), annuity=annuities, expiry=swaptions.expiries
    )


def frozen_normal_vols(model: G2, swaptions: Swaptions) -> FloatArray:
    """Approximate normal volatilities, which treat each swap rate as linear in the two factors."""
    vols = np.empty(len(swaptions.expiries))
    write_frozen_vols(_parameters(model), swaptions, vols)
    return vols


def _parameters(model: G2) -> FloatArray:
    assert not model.knots, "a model with volatility multipliers is priced in forward_swaps"
    return np.array((model.a, model.b, model.sigma, model.eta, model.rho), dtype=float)


@kernel
def write_frozen_vols(parameters: FloatArray, swaptions: Swaptions, vols: FloatArray) -> None:
    a, b, sigma, eta, rho = parameters[0], parameters[1], parameters[2], parameters[3], parameters[4]
    flows = swaptions.flows
    on_x, on_y = np.zeros(len(vols)), np.zeros(len(vols))
    for year in range(len(flows)):
        bond_x, bond_y = sigma * decay(a, year + 1.0), eta * decay(b, year + 1.0)
        for cell in range(len(vols)):
            on_x[cell] += flows[year, cell] * bond_x
            on_y[cell] += flows[year, cell] * bond_y
    expiry = xx = yy = xy = 0.0
    for cell in range(len(vols)):
        if swaptions.expiries[cell] != expiry:
            expiry = swaptions.expiries[cell]
            xx, yy = decay(2 * a, expiry) / expiry, decay(2 * b, expiry) / expiry
            xy = rho * decay(a + b, expiry) / expiry
        x, y = on_x[cell], on_y[cell]
        vols[cell] = math.sqrt(max(x * x * xx + y * y * yy + 2 * x * y * xy, 0.0)) / swaptions.annuities[cell]


@kernel
def _forward_prices(parameters: FloatArray, swaptions: Swaptions, prices: FloatArray) -> None:
    """Write the swaptions' exact forward prices.

    The two normal factors are rotated so that the first lies along the coupon bond's sensitivity. The integral over
    that factor, beyond the exercise boundary, has a closed form. The second factor barely moves the bond, so three
    Gauss-Hermite nodes suffice for it. Nothing is divided by √(1 − ρ²), so ρ may be ±1.
    """
    a, b, sigma, eta, rho = parameters[0], parameters[1], parameters[2], parameters[3], parameters[4]
    longest = len(swaptions.flows)
    work = np.empty((7, longest))
    bond_x, bond_y, first, second, along, across, values = (
        work[0], work[1], work[2], work[3], work[4], work[5], work[6],
    )  # fmt: skip
    for year in range(longest):
        bond_x[year], bond_y[year] = sigma * decay(a, year + 1.0), eta * decay(b, year + 1.0)
    expiry = 0.0
    for cell in range(len(prices)):
        if swaptions.expiries[cell] != expiry:
            expiry = swaptions.expiries[cell]
            y_first = math.sqrt(decay(2 * b, expiry))
            x_first = rho * decay(a + b, expiry) / y_first
            x_second = math.sqrt(max(decay(2 * a, expiry) - x_first * x_first, 0.0))
            for year in range(longest):
                first[year] = bond_x[year] * x_first + bond_y[year] * y_first
                second[year] = bond_x[year] * x_second
        tenor = swaptions.tenors[cell]
        on_first = on_second = 0.0
        for year in range(tenor):
            on_first += swaptions.flows[year, cell] * first[year]
            on_second += swaptions.flows[year, cell] * second[year]
        sensitivity = math.hypot(on_first, on_second)
        prices[cell] = 0.0
        if sensitivity < 1e-14:
            continue
        for year in range(tenor):
            along[year] = (first[year] * on_first + second[year] * on_second) / sensitivity
            across[year] = (second[year] * on_first - first[year] * on_second) / sensitivity
        boundary = -along[tenor - 1] / 2
        for node in range(len(NODES)):
            for year in range(tenor):
                values[year] = swaptions.flows[year, cell] * math.exp(
                    -across[year] * (NODES[node] + across[year] / 2)
                )
            boundary = _exercise_boundary(values, along, tenor, boundary)
            price = normal_cdf(-boundary)
            for year in range(tenor):
                price -= values[year] * normal_cdf(-boundary - along[year])
            prices[cell] += WEIGHTS[node] * price


@kernel
def _exercise_boundary(values: FloatArray, along: FloatArray, tenor: int, boundary: float) -> float:
    """The value of the first factor at which the bond is worth par, searched from the guess `boundary`.

    Newton's method is applied to the log of the ratio of receipts to outlays, which is nearly linear.
    """
    for _ in range(30):
        receipts, outlays, receipts_slope, outlays_slope = 0.0, 1.0, 0.0, 0.0
        for year in range(tenor):
            value = values[year] * math.exp(-along[year] * (boundary + along[year] / 2))
            if value > 0:
                receipts += value
                receipts_slope += value * along[year]
            else:
                outlays -= value
                outlays_slope -= value * along[year]
        step = math.log(receipts / outlays) / (receipts_slope / receipts - outlays_slope / outlays)
        boundary += min(max(step, -4.0), 4.0)
        # The error left is of the order of step², and the price is stationary at the boundary.
        if abs(step) < 2e-3:
            break
    return boundary
