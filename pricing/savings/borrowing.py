"""A check of whether a continuous CPPI product, whose exposure has no limit, borrows on its median path."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.savings.economy import Economy
from pricing.savings.fund_range import SEARCH_PATHS
from pricing.savings.mechanics import rules_of, yearly_floors
from pricing.savings.payouts import payout_quantiles_by_fund
from pricing.savings.products import Fund, SavingsProduct


class Borrowing(NamedTuple):
    """The borrowing on a CPPI product's median path.

    `first_year` is the first year at whose end the exposure exceeds the account, or 0 if it does so from the start.
    `highest_exposure` is the peak exposure, as a multiple of the account.
    """

    first_year: int
    highest_exposure: float


def median_exposures(product: SavingsProduct, funds: Sequence[Fund], real_world: Economy) -> FloatArray:
    """A continuous CPPI's median exposure as a multiple of its account, shaped [fund, year from 0]."""
    # Without a guarantee top-up and exit charges, the payout equals the account. The exposure increases with the
    # account, so the median account gives the median exposure.
    bare = replace(product, guarantee_counts=False, exit_charge=0.0, surrender_charge=0.0, surrender_fee=0.0)
    years = range(1, product.term + 1)
    medians = payout_quantiles_by_fund(
        bare, funds, real_world.with_at_most(SEARCH_PATHS), dict.fromkeys(years, (0.5,))
    )
    accounts = [[bare.net_premium, *(by_year[year][0].value for year in years)] for by_year in medians]
    return product.multiplier * (1 - yearly_floors(rules_of(bare, 0.0)) / np.maximum(accounts, 1e-300))


def borrowing(product: SavingsProduct, funds: Sequence[Fund], real_world: Economy) -> list[Borrowing | None]:
    """The borrowing on the median path with each fund, or None for a fund with which there is none."""
    if not product.is_continuous_cppi:
        return [None] * len(funds)
    return [
        Borrowing(int(np.argmax(by_year > 1)), float(by_year.max())) if by_year.max() > 1 else None
        for by_year in median_exposures(product, funds, real_world)
    ]
