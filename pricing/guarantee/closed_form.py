"""The guarantee's price as strips of Black options: floors + caps evaluations, with no sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.unit_prices import unit_prices
from pricing.market.curve import Discounting
from pricing.model.g2 import G2
from pricing.numerics.arrays import FloatArray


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
    return price_on_each(guarantee, [(model, curve)])[0]


def price_on_each(
    guarantee: PremiumGuarantee, markets: Sequence[tuple[G2, Discounting]]
) -> list[GuaranteePrices]:
    """The result of `price_guarantee` for each pair of a model and a curve."""
    legs, premiums, reserves = unit_prices(guarantee, markets).of(guarantee.cash_flows)
    return [_by_cell(guarantee, *each) for each in zip(legs, premiums, reserves, strict=True)]


def summed_prices(guarantee: PremiumGuarantee, premiums: FloatArray, legs: FloatArray) -> GuaranteePrices:
    """From today's value at each payment of one year's market premium, and of each leg, shaped [leg, payment]."""
    by_leg = np.einsum("ft,lt->fl", guarantee.purchases, legs)
    return _by_cell(guarantee, by_leg, guarantee.purchases @ premiums, guarantee.reserve_years @ premiums)


def _by_cell(
    guarantee: PremiumGuarantee, legs: FloatArray, premiums: FloatArray, reserves: FloatArray
) -> GuaranteePrices:
    """From the present values by payment frequency. Those of the `legs` are shaped [frequency, leg]."""
    frequency, floor, cap = guarantee.cell_indices
    return GuaranteePrices(
        guarantee_value=legs[frequency, floor] - legs[frequency, len(guarantee.floors) + cap],
        market_premium_value=premiums[frequency],
        reserve_value=reserves[frequency],
    )


def first_year_premium(guarantee: PremiumGuarantee, curve: Discounting) -> FloatArray:
    """For each cell, the euros that one year's accrual is billed at today's rates, before the loading."""
    tariff = curve.zero_rate(guarantee.tariff_terms(curve)) - guarantee.spread
    due, amounts = np.array(guarantee.cash_flows.years, dtype=float), np.array(guarantee.cash_flows.amounts)
    _, floor, cap = guarantee.cell_indices
    # A premium falls as its rate rises, so a bound on the rate is a bound on the benefit's price.
    highest, lowest = (np.maximum(np.add(1, each), 0)[:, None] for each in (guarantee.floors, guarantee.caps))
    with np.errstate(divide="ignore"):
        at_floor, at_cap = np.minimum(np.exp(-tariff * due), highest**-due), lowest**-due
    return (np.maximum(at_floor[floor], at_cap[cap]) * amounts).sum(axis=1)
