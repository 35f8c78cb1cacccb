"""The guarantee's price as strips of Black options: floors + caps evaluations, with no sampling error."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.market.curve import Discounting
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import kernel, normal_cdf


@dataclass(frozen=True, eq=False)
class GuaranteePrices:
    """Present values for each of the guarantee's `cells()`, in the currency of its cash flows."""

    guarantee_value: FloatArray
    market_premium_value: FloatArray
    reserve_value: FloatArray

    def __add__(self, other: "GuaranteePrices") -> "GuaranteePrices":
        return GuaranteePrices(**{name: values + getattr(other, name) for name, values in vars(self).items()})

    @property
    def billed_premium_value(self) -> FloatArray:
        return self.market_premium_value - self.guarantee_value

    @property
    def loading(self) -> FloatArray:
        return self.guarantee_value / self.billed_premium_value

    @property
    def share_of_market_premium(self) -> FloatArray:
        return self.guarantee_value / self.market_premium_value

    @property
    def annual_reserve_fee(self) -> FloatArray:
        return self.guarantee_value / self.reserve_value


def price_guarantee(guarantee: PremiumGuarantee, *, model: G2, curve: Discounting) -> GuaranteePrices:
    """The exact present values of the guarantee and its premiums, in euros, for each of its `cells()`."""
    # Under each payment's forward measure the tariff rate z is normal, so e^(−z·u) is lognormal.
    months = guarantee.payment_months
    times, terms = months / 12, guarantee.tariff_terms(curve)[:, None]
    log_discounts = curve.log_discount(np.concatenate((times[None], times + terms)))
    variance = _log_bond_variance(model, months.tobytes(), terms.tobytes())
    mean = (variance / 2 - log_discounts[1:] + log_discounts[0]) / terms - guarantee.spread
    deviation = np.maximum(np.sqrt(variance) / terms, 1e-150)

    due = np.array(guarantee.cash_flows.years, dtype=float)
    amounts = np.array(guarantee.cash_flows.amounts, dtype=float)
    forwards = amounts[:, None] * np.exp(due[:, None] * (due[:, None] * deviation**2 / 2 - mean))
    rates, sides = guarantee.legs
    strikes = amounts * np.exp(-rates[:, None] * due)
    options = np.zeros((len(rates), len(times)))
    _add_black_strips(forwards, strikes, due, mean, deviation, rates, sides, options)

    discounts = np.exp(log_discounts[0])
    return summed_prices(guarantee, discounts * forwards.sum(axis=0), discounts * options)


def summed_prices(guarantee: PremiumGuarantee, premiums: FloatArray, legs: FloatArray) -> GuaranteePrices:
    """From today's value at each payment of one year's market premium, and of each leg, shaped [leg, payment]."""
    by_leg, market = np.einsum("ft,lt->fl", guarantee.purchases, legs), guarantee.purchases * premiums
    frequency, floor, cap = guarantee.cell_indices
    return GuaranteePrices(
        guarantee_value=by_leg[frequency, floor] - by_leg[frequency, len(guarantee.floors) + cap],
        market_premium_value=market.sum(axis=1)[frequency],
        reserve_value=(market * (guarantee.years - guarantee.payment_months // 12)).sum(axis=1)[frequency],
    )


@lru_cache(maxsize=8)  # Sensitivities price one model on thirty curves.
def _log_bond_variance(model: G2, months: bytes, terms: bytes) -> FloatArray:
    return model.log_bond_variance(
        time=np.frombuffer(months, np.int64) / 12, maturity=np.frombuffer(terms)[:, None]
    )


def first_year_premium(guarantee: PremiumGuarantee, curve: Discounting) -> FloatArray:
    """For each cell, the euros that one year's accrual is billed at today's rates, before the loading."""
    tariff = curve.zero_rate(guarantee.tariff_terms(curve)) - guarantee.spread
    _, floors, caps = np.array(guarantee.cells()).T[..., None]
    billed = np.clip(np.exp(tariff), 1 + floors, 1 + caps)
    return (guarantee.cash_flows.amounts * billed ** -np.array(guarantee.cash_flows.years, dtype=float)).sum(
        axis=1
    )


@kernel
def _add_black_strips(
    forwards: FloatArray, strikes: FloatArray, due: FloatArray, mean: FloatArray, deviation: FloatArray,
    rates: FloatArray, sides: FloatArray, options: FloatArray,
) -> None:  # fmt: skip
    """Add each leg's undiscounted Black prices to `options`, shaped [leg, payment].

    `mean` and `deviation` are the tariff rate's, shaped [benefit or 1, payment]. Side +1 is a call, and −1 a put.
    """
    payments = forwards.shape[1]
    d2, n_d2 = np.empty(payments), np.empty(payments)
    for leg in range(len(rates)):
        side, rate, option = sides[leg], rates[leg], options[leg]
        for benefit in range(len(due) if side else 0):
            row = min(benefit, len(mean) - 1)
            mu, sigma, forward = mean[row], deviation[row], forwards[benefit]
            if row == benefit:
                for payment in range(payments):
                    d2[payment] = (rate - mu[payment]) / sigma[payment]
                    n_d2[payment] = normal_cdf(side * d2[payment])
            strike, years = strikes[leg, benefit], due[benefit]
            for payment in range(payments):
                n_d1 = normal_cdf(side * (d2[payment] + years * sigma[payment]))
                option[payment] += side * (forward[payment] * n_d1 - strike * n_d2[payment])
