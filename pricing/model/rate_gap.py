"""How far a model's mean short rate strays from the curve's forward rate.

The gap grows with σ² and with slow mean reversion. A model that fits short options well can still expect rates of
40 % in forty years, and every test of its scenarios against its own formulas passes.
"""

from typing import NamedTuple

import numpy as np

from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums

# Sound models stay under 0.09 at 40 years.
LARGEST_RATE_GAP = 0.10


class RateGap(NamedTuple):
    """The mean short rate less the forward rate, as a decimal, `years` ahead under `measure`."""

    gap: float
    years: float
    measure: str

    def exceeds(self, limit: float) -> bool:
        return not abs(self.gap) <= limit

    def __str__(self) -> str:
        return (
            f"the mean {self.measure} short rate is {100 * abs(self.gap):.1f} points "
            f"{'above' if self.gap > 0 else 'below'} the forward rate after {self.years:.3g} years"
        )


def widest_rate_gap(model: G2, *, years: int, real_world: RiskPremiums | None = None) -> RateGap:
    """The widest gap in any month up to `years`: risk-neutral, and under `real_world` if that is given."""
    time = np.arange(12 * years + 1) / 12
    gaps = {"risk-neutral": np.add(*model.integral_covariance(time))}
    if real_world:
        gaps["real-world"] = gaps["risk-neutral"] + np.add(*real_world.factor_means(model, time))
    measure = max(gaps, key=lambda name: np.abs(gaps[name]).max())
    month = np.abs(gaps[measure]).argmax()
    return RateGap(float(gaps[measure][month]), float(time[month]), measure)
