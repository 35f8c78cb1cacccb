"""What a policy's terms come to in each month, as one array that compiled loops can read."""

import numpy as np

from pricing.numerics.arrays import FloatArray
from pricing.savings.products import SELF_FUNDED_KINDS, SavingsProduct

# The columns. All are euros but the last two.
PREMIUM = 0  # What comes into the account.
FLOOR = 1  # What must be held safe to reach the guarantee on the premiums paid so far.
NEW_FLOOR = 2  # The part of that from this month's premium.
GUARANTEED = 3  # At the term, on the premiums paid so far.
DEATH_BENEFIT = 4  # Its minimum.
EXIT_FEE = 5  # On an exit at the end of this policy year.
KEPT_ON_EXIT = 6  # The share of the account that such an exit leaves.
DEATH_RATE = 7  # Of the month.


def schedule_of(product: SavingsProduct, floor_rate: float) -> FloatArray:
    """Shaped [month of the term, column]. The floor grows at the continuous yearly `floor_rate`."""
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
