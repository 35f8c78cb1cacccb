"""A policy's amounts and rates for each month of its term, as one array that compiled loops can read."""

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.savings.products import SELF_FUNDED_KINDS, SavingsProduct

# The columns of the array. The last two are decimals, and the others are euros.
PREMIUM = 0  # The premium that enters the account, after entry and acquisition costs.
FLOOR = 1  # The safe investment that is needed to reach the guarantee on the premiums paid so far.
NEW_FLOOR = 2  # The part of the floor that is due to this month's premium.
GUARANTEED = 3  # The guaranteed payout at the end of the term, on the premiums paid so far.
DEATH_BENEFIT = 4  # The minimum death benefit.
EXIT_FEE = 5  # The fee for an exit at the end of this policy year.
KEPT_ON_EXIT = 6  # The share of the account that remains after the charges on such an exit.
DEATH_RATE = 7  # The probability of dying in this month.


def schedule_of(product: SavingsProduct, floor_rate: float) -> FloatArray:
    """The schedule, shaped [month of the term, column]. The floor grows at the continuous yearly `floor_rate`."""
    months, paid = np.empty((12 * product.term, DEATH_RATE + 1)), product.paid_by_month
    years_to_go = product.term - np.arange(len(months)) / 12
    safe_share = product.guarantee * (product.kind in SELF_FUNDED_KINDS) * np.exp(-floor_rate * years_to_go)
    exits = [product.exit_terms(year) for year in range(1, product.term + 1)]
    months[:, PREMIUM] = product.by_month(product.net_premiums)
    months[:, FLOOR] = safe_share * paid
    months[:, NEW_FLOOR] = safe_share * np.diff(paid, prepend=0)
    months[:, GUARANTEED] = product.guarantee * product.guarantee_counts * paid
    months[:, DEATH_BENEFIT] = (product.death_benefit or 0.0) * paid
    months[:, [KEPT_ON_EXIT, EXIT_FEE]] = np.repeat(exits, 12, axis=0)
    months[:, DEATH_RATE] = product.monthly_death_rates
    return months
