"""The Black prices of a guarantee for one euro in each benefit year. Guarantees with the same terms share them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pricing.guarantee.cash_flows import LAST_BENEFIT_YEAR, CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.market.curve import Discounting
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import VECTOR_WIDTH, kernel, normal_cdf

_ANY_CASH_FLOWS = CashFlows((1,), (1.0,))


class UnitPrices:
    """The present values of one euro's benefit on several markets. A benefit year is priced when it is first needed.

    `terms` has each market's reference term, or is None on the curve basis. Threads may share the prices: at worst,
    two of them price the same year.
    """

    def __init__(
        self,
        guarantee: PremiumGuarantee,
        markets: tuple[tuple[G2, Discounting], ...],
        terms: tuple[float, ...] | None,
    ) -> None:
        self._guarantee, self._markets, self._terms = guarantee, markets, terms
        # After the legs come the market premium and the reserve.
        rows = len(guarantee.floors) + len(guarantee.caps) + 2
        self._values = np.empty((LAST_BENEFIT_YEAR + 1, len(markets), len(guarantee.purchases), rows))
        self._is_known = np.zeros(LAST_BENEFIT_YEAR + 1, dtype=bool)

    def of(self, cash_flows: CashFlows) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The present values in euros of the legs, the market premiums and the reserves that go with `cash_flows`.

        They are shaped [market, frequency], and the first has a further axis for the leg.
        """
        years = np.array(cash_flows.years, dtype=np.int64)
        if len(missing := years[~self._is_known[years]]):
            missing = np.resize(missing, len(missing) + -len(missing) % VECTOR_WIDTH)
            self._values[missing] = self._priced(missing).transpose(3, 0, 1, 2)
            self._is_known[missing] = True
        values = np.einsum("b,bmfr->mfr", np.array(cash_flows.amounts, dtype=float), self._values[years])
        return values[..., :-2], values[..., -2], values[..., -1]

    def _priced(self, years: IntArray) -> FloatArray:
        # Under each payment's forward measure the tariff rate z is normal, so e^(−z·u) is lognormal.
        guarantee, due = self._guarantee, years.astype(float)
        months, (rates, sides) = guarantee.payment_months, guarantee.legs
        times, strikes = months[:, None] / 12, np.exp(-rates[:, None] * due)
        values = np.zeros((*self._values.shape[1:], len(due)))
        for position, (model, curve) in enumerate(self._markets):
            # On the curve basis, a benefit due at once costs the same at any rate.
            terms = np.array([self._terms[position]]) if self._terms else np.maximum(due, 1.0)
            log_discounts = curve.log_discount(times + np.append(0.0, terms))
            variance = _log_bond_variance(model, months.tobytes(), terms.tobytes())
            mean = (variance / 2 - log_discounts[:, 1:] + log_discounts[:, :1]) / terms - guarantee.spread
            deviation = np.maximum(np.sqrt(variance) / terms, 1e-150)
            forwards, discounts = np.exp(due * (due * deviation**2 / 2 - mean)), np.exp(log_discounts[:, 0])
            weights = discounts * guarantee.purchases, discounts * guarantee.reserve_years
            _add_black_strips(
                forwards, strikes, due, mean, deviation, rates, sides, *weights, values[position]
            )
        return values


def unit_prices(guarantee: PremiumGuarantee, markets: Sequence[tuple[G2, Discounting]]) -> UnitPrices:
    """The prices for the guarantee's terms, on each pair of a model and a curve."""
    terms = (
        tuple(guarantee.reference_years(curve) for _, curve in markets)
        if guarantee.basis == "reference"
        else None
    )
    return _shared(replace(guarantee, cash_flows=_ANY_CASH_FLOWS), tuple(markets), terms)


_shared = lru_cache(maxsize=16)(UnitPrices)


@lru_cache(maxsize=8)  # Sensitivities price one model on thirty curves.
def _log_bond_variance(model: G2, months: bytes, terms: bytes) -> FloatArray:
    return model.log_bond_variance(
        time=np.frombuffer(months, np.int64)[:, None] / 12, maturity=np.frombuffer(terms)
    )


@kernel
def _add_black_strips(
    forwards: FloatArray, strikes: FloatArray, due: FloatArray, mean: FloatArray, deviation: FloatArray,
    rates: FloatArray, sides: FloatArray, purchases: FloatArray, reserve_years: FloatArray, values: FloatArray,
) -> None:  # fmt: skip
    """Add each payment's Black prices to `values`, shaped [frequency, row, benefit], with its discounted weights.

    `mean` and `deviation` are the tariff rate's, shaped [payment, benefit or 1]. Side +1 is a call, and −1 a put.
    """
    options, legs = np.empty(len(due)), len(rates)
    for payment in range(len(forwards)):
        forward, mu, sigma = forwards[payment], mean[payment], deviation[payment]
        for frequency in range(len(values)):
            bought, reserved = purchases[frequency, payment], reserve_years[frequency, payment]
            for benefit in range(len(due)):
                values[frequency, legs, benefit] += bought * forward[benefit]
            for benefit in range(len(due)):
                values[frequency, legs + 1, benefit] += reserved * forward[benefit]
        for leg in range(legs):
            side, rate, strike = sides[leg], rates[leg], strikes[leg]
            if not side:
                continue
            if len(mu) == 1:
                one_sigma, d2 = sigma[0], (rate - mu[0]) / sigma[0]
                n_d2 = normal_cdf(side * d2)
                for benefit in range(len(due)):
                    n_d1 = normal_cdf(side * (d2 + due[benefit] * one_sigma))
                    options[benefit] = forward[benefit] * n_d1 - strike[benefit] * n_d2
            else:
                for benefit in range(len(due)):
                    d2 = (rate - mu[benefit]) / sigma[benefit]
                    n_d1 = normal_cdf(side * (d2 + due[benefit] * sigma[benefit]))
                    options[benefit] = forward[benefit] * n_d1 - strike[benefit] * normal_cdf(side * d2)
            for frequency in range(len(values)):
                weight = side * purchases[frequency, payment]
                for benefit in range(len(due) if weight else 0):
                    values[frequency, leg, benefit] += weight * options[benefit]
