"""Whether a continuous CPPI, whose exposure has no limit, lives on borrowed money."""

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
    """The median exposure passes the account by `first_year`, and peaks at `highest_exposure` times it."""

    first_year: int
    highest_exposure: float


def median_exposures(product: SavingsProduct, funds: Sequence[Fund], real_world: Economy) -> FloatArray:
    """A continuous CPPI's median exposure as a multiple of its account, shaped [fund, year from 0]."""
    # With no top-up and no exit charge the payout is the account, and the exposure rises with that.
    bare = replace(product, guarantee_counts=False, exit_charge=0.0, surrender_charge=0.0, surrender_fee=0.0)
    years = range(1, product.term + 1)
    medians = payout_quantiles_by_fund(
        bare, funds, real_world.with_at_most(SEARCH_PATHS), dict.fromkeys(years, (0.5,))
    )
    accounts = [[bare.net_premium, *(by_year[year][0].value for year in years)] for by_year in medians]
    return product.multiplier * (1 - yearly_floors(rules_of(bare, 0.0)) / np.maximum(accounts, 1e-300))


def borrowing(product: SavingsProduct, funds: Sequence[Fund], real_world: Economy) -> list[Borrowing | None]:
    """For each fund, when the median path borrows; None if it never does."""
    if not product.is_continuous_cppi:
        return [None] * len(funds)
    return [
        Borrowing(int(np.argmax(by_year > 1)), float(by_year.max())) if by_year.max() > 1 else None
        for by_year in median_exposures(product, funds, real_world)
    ]
