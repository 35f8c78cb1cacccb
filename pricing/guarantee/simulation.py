"""The deflated payoffs of a guarantee's floors and caps on each path of the model's scenarios."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.model.scenarios import Scenarios, lognormal_paths
from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import kernel

_PATHS_AT_ONCE = 256  # Few enough for every leg's sums to stay in the processor's fastest cache.
# A premium's polynomial is cut where the rest is at most this share of the lowest premium that occurs.
_TOLERANCE = 1e-12
# Over a wider ratio of premiums, the terms of the shifted polynomial would cancel too much.
_WIDEST_RATIO = 1e4


class Polynomial(NamedTuple):
    """Σ coefficients[k]·(v − centre)^k. The number of coefficients is a multiple of four."""

    coefficients: FloatArray
    centre: float = 0.0


def simulated_legs(guarantee: PremiumGuarantee, scenarios: Scenarios) -> FloatArray:
    """Each floor's and cap's deflated payoffs in euros, shaped [frequency, leg, path]."""
    months, terms = guarantee.payment_months, guarantee.tariff_terms(scenarios.curve).tolist()
    due = np.array(guarantee.cash_flows.years, dtype=np.int64)
    amounts = np.array(guarantee.cash_flows.amounts, dtype=float)
    rates, sides = guarantee.legs
    strikes = amounts * np.exp(-rates[:, None] * due)
    deflators = scenarios.last("deflators", months.tobytes(), lambda: scenarios.deflator(months))
    legs = np.zeros((len(guarantee.purchases), len(rates), scenarios.sampling.paths))

    def add(premium: Polynomial, discounts: FloatArray, strikes: FloatArray) -> None:
        _add_payoffs(*premium, discounts, deflators, guarantee.purchases, strikes, sides, legs)

    def one_year_discounts() -> tuple[FloatArray, float, float]:
        discounts = _tariff_discounts(guarantee, scenarios, terms[0], 1.0)
        return discounts, discounts.min(), discounts.max()

    if guarantee.basis == "reference":
        # One rate prices all benefits, and their sum falls as it rises: a bound on it is a bound on that sum.
        tariff = months.tobytes(), terms[0], guarantee.spread
        discounts, lowest, highest = scenarios.last("tariff", tariff, one_year_discounts)
        add(
            short_polynomial(np.bincount(due, weights=amounts).astype(float), lowest, highest),
            discounts,
            strikes.sum(axis=1),
        )
    else:
        for benefit in np.flatnonzero(amounts).tolist():
            discounts = _tariff_discounts(guarantee, scenarios, terms[benefit], float(due[benefit]))
            add(
                Polynomial(np.array((0.0, amounts[benefit], 0.0, 0.0))), discounts, strikes[:, benefit].copy()
            )
    return legs


def _tariff_discounts(
    guarantee: PremiumGuarantee, scenarios: Scenarios, term: float, years: float
) -> FloatArray:
    """The discount factors over `years` at the tariff rate of that `term`, shaped [payment, path]."""
    model, months = scenarios.model, guarantee.payment_months
    # The tariff rate is level + on_x·x + on_y·y.
    level = -model.log_bond_level(scenarios.curve, time=months / 12, maturity=term) / term - guarantee.spread
    on_x, on_y = (-years * float(loading) / term for loading in model.loadings(term))
    return lognormal_paths(np.exp(-years * level), months, (scenarios.x, on_x), (scenarios.y, on_y))


def short_polynomial(amounts: FloatArray, lowest: float, highest: float) -> Polynomial:
    """Σ amounts[u]·v^u for discount factors v from `lowest` to `highest`, in about a quarter of the terms.

    It is the Taylor series about the middle of that range. No amount is negative, so no coefficient is, and the terms
    that are left out are largest at `highest`.
    """
    powers, centre = np.arange(len(amounts)), (lowest + highest) / 2
    least, most = amounts @ lowest**powers, amounts @ highest**powers
    if not most < _WIDEST_RATIO * least:
        return Polynomial(np.append(amounts, np.zeros(-len(amounts) % 4)))
    coefficients = (amounts * centre**powers) @ _binomials(len(amounts)) / centre**powers
    rest = np.cumsum((coefficients * (highest - centre) ** powers)[::-1])[::-1]
    kept = int((rest > _TOLERANCE * least).sum())
    return Polynomial(np.append(coefficients[:kept], np.zeros(-kept % 4)), float(centre))


@cache
def _binomials(size: int) -> FloatArray:
    """Pascal's triangle, shaped [n, k]."""
    triangle = np.zeros((size, size))
    triangle[:, 0] = 1
    for row in range(1, size):
        triangle[row, 1:] = triangle[row - 1, 1:] + triangle[row - 1, :-1]
    return triangle


@kernel
def _add_payoffs(
    coefficients: FloatArray, centre: float, discounts: FloatArray, deflators: FloatArray, purchases: FloatArray,
    strikes: FloatArray, sides: FloatArray, legs: FloatArray,
) -> None:  # fmt: skip
    """Add each leg's payoffs to `legs`. The premium is the polynomial in `discounts`, by Horner's rule."""
    premiums = np.empty(_PATHS_AT_ONCE)
    for start in range(0, legs.shape[2], _PATHS_AT_ONCE):
        paths = min(_PATHS_AT_ONCE, legs.shape[2] - start)
        totals = np.zeros((len(purchases), len(strikes), paths))
        for payment in range(len(discounts)):
            discount, deflator = discounts[payment, start:], deflators[payment, start:]
            for path in range(paths):
                premiums[path] = 0.0
            for power in range(len(coefficients) - 4, -1, -4):
                c0, c1, c2, c3 = (
                    coefficients[power], coefficients[power + 1], coefficients[power + 2], coefficients[power + 3]
                )  # fmt: skip
                for path in range(paths):
                    v = discount[path] - centre
                    premiums[path] = (((premiums[path] * v + c3) * v + c2) * v + c1) * v + c0
            for frequency in range(len(purchases)):
                for leg in range(len(strikes)):
                    share, side, strike = purchases[frequency, payment], sides[leg], strikes[leg]
                    for path in range(paths if share and side else 0):
                        payoff = max(side * (premiums[path] - strike), 0.0)
                        totals[frequency, leg, path] += share * deflator[path] * payoff
        for frequency in range(len(purchases)):
            for leg in range(len(strikes)):
                written = legs[frequency, leg, start:]
                for path in range(paths):
                    written[path] += totals[frequency, leg, path]
