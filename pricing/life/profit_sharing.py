"""The value of an endowment's profit-sharing option, after Lei (2009)."""

from dataclasses import dataclass

import numpy as np

from pricing.life.bonus_rates import BonusRates
from pricing.life.endowment import Endowment
from pricing.numerics.estimates import mean_and_error


@dataclass(frozen=True)
class ProfitSharing:
    """The value of an endowment's profit-sharing option, for a sum insured of 1.

    `premium_factor` is the time value divided by the present value of the net premiums. `standard_error` applies to
    both the time value and the option value.
    """

    intrinsic_value: float
    time_value: float
    option_value: float
    premium_factor: float
    standard_error: float


def value_profit_sharing(policy: Endowment, rates: BonusRates) -> ProfitSharing:
    """The present value of the policy's bonuses for a sum insured of 1, split into intrinsic and time value."""
    intrinsic = float(policy.bonus_value(rates.intrinsic, rates.discounts))
    values = policy.bonus_value(rates.option, rates.option_discounts)
    mean, error = mean_and_error(values) if values.ndim else (values, np.zeros(()))
    option = float(mean)
    time_value = option - intrinsic
    factor = time_value / float(policy.single_premiums[0])
    return ProfitSharing(
        intrinsic_value=intrinsic,
        time_value=time_value,
        option_value=option,
        premium_factor=factor,
        standard_error=float(error),
    )
