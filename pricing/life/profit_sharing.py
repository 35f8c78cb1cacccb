"""The value of an endowment's profit-sharing option, after Lei (2009)."""

from dataclasses import dataclass

from pricing.life.bonus_rates import BonusRates
from pricing.life.endowment import Endowment
from pricing.numerics.estimates import mean_and_error


@dataclass(frozen=True)
class ProfitSharing:
    """Values for a capital of 1. `premium_factor` is the time value as a share of all net premiums."""

    intrinsic_value: float
    time_value: float
    option_value: float
    premium_factor: float
    standard_error: float


def value_profit_sharing(policy: Endowment, rates: BonusRates) -> ProfitSharing:
    intrinsic = float(policy.bonus_value(rates.intrinsic, rates.discounts))
    values = policy.bonus_value(rates.option, rates.option_discounts)
    option, error = map(float, mean_and_error(values) if values.ndim else (values, 0.0))
    time_value = option - intrinsic
    return ProfitSharing(intrinsic, time_value, option, time_value / float(policy.single_premiums[0]), error)
