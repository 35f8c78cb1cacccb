"""An endowment's ages, terms and methods as rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from pricing.errors import PricingError
from pricing.life.bonus_rates import BonusRates, black_rates, g2_rates, normal_rates
from pricing.life.endowment import Endowment
from pricing.life.profit_sharing import ProfitSharing, value_profit_sharing
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.scenarios import generate
from pricing.numerics.arrays import require_finite
from pricing.numerics.sampling import Sampling
from tasks.config.endowment_entry import EndowmentEntry, Method
from warehouse.schema.columns import Row

_NO_VALUES = dict.fromkeys(
    (*(field.name for field in fields(ProfitSharing)), "premium_factor_standard_error")
)


@dataclass(frozen=True, kw_only=True)
class EndowmentMarket:
    """Each method needs only some of it."""

    curve: Discounting
    surface: Surface | None
    model: G2 | None
    sampling: Sampling


def endowment_rows(
    entry: EndowmentEntry, death_rates: Mapping[int, Sequence[float]], market: EndowmentMarket
) -> Iterator[Row]:
    for method in entry.methods:
        rates: BonusRates | str = ""
        # Longest first: its rates serve the shorter terms, unless a late forward made them unavailable.
        for term in sorted(entry.terms, reverse=True):
            if isinstance(rates, str):
                rates = _bonus_rates(entry, method, term, market)
            for age in entry.ages:
                policy = entry.policy(death_rates[age][:term])
                yield {"age": age, "term_years": term, "method": method} | _values(policy, rates)


def _bonus_rates(
    entry: EndowmentEntry, method: Method, years: int, market: EndowmentMarket
) -> BonusRates | str:
    """Or the reason why Black's formula gives none."""
    strike = entry.technical_rate + entry.margin
    if method == "g2" and market.model:
        scenarios = generate(market.model, market.curve, market.sampling, years=years)
        return g2_rates(scenarios, years=years, strike=strike)
    if method == "normal" and market.surface:
        return normal_rates(market.curve, market.surface, years=years, strike=strike)
    if method == "black" and (volatility := entry.volatility or market.surface):
        try:
            return black_rates(
                market.curve, volatility, years=years, strike=strike, convexity=entry.convexity
            )
        except PricingError as error:
            return str(error)
    raise PricingError(f"the method {method} needs a {'model' if method == 'g2' else 'surface'}")


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def _values(policy: Endowment, rates: BonusRates | str) -> Row:
    if isinstance(rates, str):
        return {"net_premium": policy.net_premium} | _NO_VALUES | {"unavailable_reason": rates}
    value = value_profit_sharing(policy, rates)
    require_finite(vars(value))
    error = value.standard_error / policy.single_premiums[0]
    return {
        "net_premium": policy.net_premium,
        **vars(value),
        "premium_factor_standard_error": error,
        "unavailable_reason": None,
    }
