"""An endowment's ages, terms and methods as rows."""

from collections.abc import Iterator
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
from tasks.day import Day
from tasks.errors import about
from tasks.products.endowment.entry import EndowmentEntry, Method
from tasks.products.endowment.inputs import DeathRates, stored_death_rates
from warehouse.schema.columns import Row, Table
from warehouse.schema.guarantees import PROFIT_SHARING
from warehouse.schema.market import SWAPTION_QUOTES

_NO_VALUES = dict.fromkeys(
    (*(field.name for field in fields(ProfitSharing)), "premium_factor_standard_error")
)


@dataclass(frozen=True, kw_only=True)
class EndowmentMarket:
    """What an endowment is valued on. Each method needs only some of it."""

    curve: Discounting
    surface: Surface | None
    model: G2 | None
    sampling: Sampling


def endowment_tables(day: Day) -> dict[Table, list[Row]]:
    """The value of every endowment's profit sharing, by each of its methods."""
    market = EndowmentMarket(
        curve=day.curve, surface=day.surface, model=day.model("surface"), sampling=day.sampling
    )
    rows: list[Row] = []
    for entry in EndowmentEntry.listed_on(day):
        with about(f'product "{entry.id}"'):
            rows += [
                row | {"product_id": entry.id, "volatility_source": _source(day, entry, row["method"])}
                for row in endowment_rows(entry, stored_death_rates(day, entry), market)
            ]
    return {PROFIT_SHARING: rows}


def _source(day: Day, entry: EndowmentEntry, method: Method) -> str:
    if entry.reads_surface(method):
        return str(day.rows(SWAPTION_QUOTES)[0]["volatility_source"])
    return day.volatility_source("surface") if method == "g2" else "fixed"


def endowment_rows(entry: EndowmentEntry, death_rates: DeathRates, market: EndowmentMarket) -> Iterator[Row]:
    """A row of `profit_sharing` for each method, term and age, but for `product_id` and `volatility_source`."""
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
    """The bonus rates by `method`, or why that method has none."""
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
