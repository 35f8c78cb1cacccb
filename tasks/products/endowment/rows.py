"""An endowment's ages, terms and methods as rows."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from pricing.errors import PricingError
from pricing.life.bonus_rates import BonusRates, black_rates, g2_rates, normal_rates
from pricing.life.endowment import Endowment
from pricing.life.profit_sharing import ProfitSharing, value_profit_sharing
from pricing.numerics.arrays import require_finite
from pricing.valuation.market import Market
from tasks.day import Day
from tasks.errors import about
from tasks.products.endowment.entry import EndowmentEntry, Method
from tasks.products.endowment.inputs import DeathRates, stored_death_rates
from warehouse.schema.columns import Row, Table
from warehouse.schema.guarantees import PROFIT_SHARING

_NO_VALUES = dict.fromkeys(
    (*(field.name for field in fields(ProfitSharing)), "premium_factor_standard_error")
)


def endowment_tables(day: Day) -> dict[Table, list[Row]]:
    """The value of every endowment's profit sharing, by each of its methods."""
    rows: list[Row] = []
    for entry in EndowmentEntry.listed_on(day):
        with about(f'product "{entry.id}"'):
            rows += [
                row | {"product_id": entry.id, "volatility_source": _source(day.market, entry, row["method"])}
                for row in endowment_rows(entry, stored_death_rates(day, entry), day.market)
            ]
    return {PROFIT_SHARING: rows}


def _source(market: Market, entry: EndowmentEntry, method: Method) -> str:
    if entry.reads_surface(method):
        return market.volatility_source
    return market.source_of("surface") if method == "g2" else "fixed"


def endowment_rows(entry: EndowmentEntry, death_rates: DeathRates, market: Market) -> Iterator[Row]:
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


def _bonus_rates(entry: EndowmentEntry, method: Method, years: int, market: Market) -> BonusRates | str:
    """The bonus rates by `method`, or why that method has none."""
    strike = entry.technical_rate + entry.margin
    if method == "g2" and market.has_model("surface"):
        return g2_rates(market.scenarios("surface", years=years), years=years, strike=strike)
    if method == "normal" and market.surface:
        return normal_rates(market.curve, market.surface, years=years, strike=strike)
    if method == "black" and (volatility := entry.volatility or market.surface):
        try:
            return black_rates(
                market.curve, volatility, years=years, strike=strike, convexity=entry.convexity
            )
        except PricingError as error:
            return str(error)
    needed = "model" if method == "g2" else "surface"
    raise PricingError(
        f"the method {method} needs a {needed}. Give one, or choose other methods", field=needed
    )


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
