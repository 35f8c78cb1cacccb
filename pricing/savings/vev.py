"""A savings product's VaR-equivalent volatility."""

import math
from collections.abc import Sequence

import numpy as np

from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray
from pricing.numerics.estimates import Estimate
from pricing.savings.economy import Economy, certain_rates
from pricing.savings.payouts import PresentValue, Wanted, payout_quantiles_by_fund
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import vev_of_log_var
from pricing.savings.risk_matrix import CLASS_BOUNDARIES

VAR_PROBABILITY = 0.025
# These include the class boundaries, so that interpolation cannot move a product into another class.
_REFERENCE_VOLATILITIES = (0.0, *sorted((*CLASS_BOUNDARIES, 0.5)), 1.2)


class VevScale:
    """Converts the 2.5 % quantiles of one product's payout into VEVs, for any fund.

    The regulation gives no formula for regular premiums. Their VEV is defined here as the volatility of a reference
    fund that has the same quantile, or as 0 if no volatility gives it. The reference fund is lognormal with no drift,
    and receives the same discounted premiums.
    """

    def __init__(self, product: SavingsProduct, curve: Discounting, risk_neutral: Economy) -> None:
        self._product, self._risk_neutral = product, risk_neutral
        log_discounts = curve.log_discount(np.arange(12 * product.term + 1) / 12)
        invested = product.premiums(product.term) @ np.exp(
            log_discounts[product.premium_months(product.term)]
        )
        self._share_per_unit = float(np.exp(log_discounts[-1]) / invested)
        self._forward_rates = _forward_rates(risk_neutral, log_discounts)
        self._reference: dict[int, Estimate] = {
            0: Estimate.exact(self._single_premium_vev(1 / self._share_per_unit))
        }

    def of_funds(self, funds: Sequence[Fund]) -> list[Estimate]:
        return list(map(self.of_quantile, _quantiles(self._product, funds, self._risk_neutral)))

    def with_present_values(self, funds: Sequence[Fund]) -> list[tuple[Estimate, Estimate]]:
        """Each fund's VEV, and from the same paths the present value of its payout in euros."""
        term = self._product.term
        wanted: Wanted = {term: [VAR_PROBABILITY, PresentValue()]}
        by_fund = payout_quantiles_by_fund(self._product, funds, self._risk_neutral, wanted)
        return [(self.of_quantile(found[term][0]), found[term][1]) for found in by_fund]

    def of_quantile(self, quantile: Estimate) -> Estimate:
        single = quantile.through(self._single_premium_vev)
        if self._product.premium_count(self._product.term) == 1:
            return single
        if single.value <= self._node(0).value:
            return Estimate(0.0, 0.0, 0.0, self._interpolate(single.high)[0])
        value, scale_error = self._interpolate(single.value)
        own_error = single.through(lambda level: self._interpolate(level)[0]).standard_error
        return Estimate.around(value, math.hypot(own_error, scale_error))

    def _single_premium_vev(self, payout: float) -> float:
        return vev_of_log_var(math.log(max(payout * self._share_per_unit, 1e-300)), self._product.term)

    def _node(self, index: int) -> Estimate:
        """The single-premium VEV formula applied to the reference fund at one of the reference volatilities."""
        if index not in self._reference:
            product = self._product
            plain = SavingsProduct(
                kind="unit_linked",
                term=product.term,
                premium=product.premium,
                payments_per_year=product.payments_per_year,
                indexation=product.indexation,
            )
            (quantile,) = _quantiles(
                plain, [Fund(volatility=_REFERENCE_VOLATILITIES[index])], self._forward_rates
            )
            self._reference[index] = quantile.through(self._single_premium_vev)
        return self._reference[index]

    def _interpolate(self, level: float) -> tuple[float, float]:
        """The reference volatility whose single-premium VEV is `level`, and its standard error from the nodes.

        The interpolation is quadratic, through three nodes.
        """
        if level <= self._node(0).value:
            return 0.0, 0.0
        last = len(_REFERENCE_VOLATILITIES) - 1
        # The payout varies less for regular premiums than for a single one, so the volatility is at least `level`.
        above = min(max(int(np.searchsorted(_REFERENCE_VOLATILITIES, level)), 2), last)
        while above < last and self._node(above).value < level:
            above += 1
        (x0, x1, x2), (y0, y1, y2) = zip(
            *(
                (self._node(index).value, _REFERENCE_VOLATILITIES[index])
                for index in range(above - 2, above + 1)
            ),
            strict=True,
        )
        slope = (y2 - y1) / (x2 - x1)
        bend = (slope - (y1 - y0) / (x1 - x0)) / (x2 - x0) if level <= x2 else 0.0
        value = y1 + (level - x1) * (slope + bend * (level - x2))
        return value, slope * self._node(above).standard_error * value / y2


def _forward_rates(risk_neutral: Economy, log_discounts: FloatArray) -> Economy:
    """An economy with the dates of `risk_neutral`, in which cash earns the forward rates for certain.

    `log_discounts` are those of its own date, by month.
    """
    if len(risk_neutral.trends) == 1:
        return certain_rates(risk_neutral.sampling, -log_discounts)

    def of_all_dates() -> Economy:
        time, curves = np.arange(len(log_discounts)) / 12, risk_neutral.modelled_bonds.curves
        return certain_rates(risk_neutral.sampling, -np.array([curve.log_discount(time) for curve in curves]))

    return risk_neutral.derived(("forward rates", len(log_discounts)), of_all_dates)


def _quantiles(product: SavingsProduct, funds: Sequence[Fund], economy: Economy) -> list[Estimate]:
    by_fund = payout_quantiles_by_fund(product, funds, economy, {product.term: [VAR_PROBABILITY]})
    return [found[product.term][0] for found in by_fund]
