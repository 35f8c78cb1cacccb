"""What a policy's payout is worth on the market, compared with its premiums. That shows an unpaid guarantee."""

import math

import numpy as np
from scipy.optimize import brentq

from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray
from pricing.numerics.estimates import Estimate
from pricing.savings.payouts import payouts_on
from pricing.savings.products import Fund, SavingsProduct


def share_of_premiums(product: SavingsProduct, curve: Discounting, present_value: Estimate) -> Estimate:
    """The `present_value` of the payout at the term, as a share of that of all premiums."""
    premiums = float(_discounted_premiums(product, curve).sum())
    return present_value.through(lambda value: value / premiums)


def unit_linked_value(product: SavingsProduct, fund: Fund, curve: Discounting) -> Estimate:
    """The present value in euros of a unit-linked payout: the payout at the forward rates, discounted.

    That is exact while the payout is linear in the fund. The charge for a death benefit makes it an approximation.
    """
    log_discounts = curve.log_discount(np.arange(12 * product.term + 1) / 12)
    forwards = np.exp(-np.diff(log_discounts))[:, None]
    payout = payouts_on(product, forwards, [product.term], fund_charge=fund.ongoing_charge)
    return Estimate.exact(payout.item() * math.exp(log_discounts[-1]))


def implied_yearly_cost(product: SavingsProduct, curve: Discounting, share: float) -> float:
    """The continuous yearly charge on the account that would leave a payout worth this `share` of the premiums."""
    weights = _discounted_premiums(product, curve)
    years_invested = product.term - product.premium_months(product.term) / 12

    def gap(charge: float) -> float:
        return float(weights @ np.exp(-charge * years_invested) / weights.sum()) - share

    return 1.0 if gap(1.0) >= 0 else -1.0 if gap(-1.0) <= 0 else float(brentq(gap, -1.0, 1.0))


def _discounted_premiums(product: SavingsProduct, curve: Discounting) -> FloatArray:
    return product.premiums(product.term) * curve.discount(product.premium_months(product.term) / 12)
