"""The price of a guarantee that is about to be sold, from the valuation that will value it afterwards."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.guarantee.alerts import market_alerts, terms_alerts
from pricing.guarantee.contract import Cell
from pricing.guarantee.solving import Goal, PresentValues
from pricing.guarantee.terms import GuaranteeTerms
from pricing.numerics.arrays import require_finite
from pricing.portfolio.contract_arrays import bills_between
from pricing.portfolio.dates import DAYS_A_YEAR
from pricing.portfolio.guarantees import basket_groups, guarantee_values, premiums_on
from pricing.portfolio.positions import BOUND_LIMITS, LOADING_LIMITS, Contract
from pricing.portfolio.valuation import ONE_DAY
from pricing.valuation.market import Market
from pricing.valuation.plausibility import absurd_rates, enforce


class PricedSale(NamedTuple):
    """A `contract` with its loading, and the present `values` behind that loading."""

    contract: Contract
    values: PresentValues


@np.errstate(all="ignore")  # An overflow is refused below, by name.
def sale_values(contract: Contract, market: Market) -> PresentValues:
    """The values of all payments of a contract that is signed on the market's date, one on that date included."""
    assert market.date == contract.signed <= contract.start, "the caller has looked"
    day = contract.signed
    billed, guarantee = (each.item() for each in guarantee_values([contract], [market], day))
    share = float(bills_between([contract], day - ONE_DAY, day).shares.sum())
    at_market, billed_today = premiums_on(contract, day, market)
    values = PresentValues(billed + share * billed_today, guarantee + share * (at_market - billed_today))
    require_finite(values._asdict())
    return values


def priced_sale(contract: Contract, market: Market, *, margin: float, goal: Goal | None = None) -> PricedSale:
    """`contract` at its fair loading plus the `margin`. With a `goal`, its floor or its cap is first solved for.

    The contract's value plus its cash on the market's date is then the margin times the billed premiums' value.
    """

    def with_bounds(cell: Cell) -> Contract:
        return replace(contract, floor=cell.floor, cap=cell.cap)

    if goal:
        cell = Cell(contract.payments_per_year, contract.floor, contract.cap)
        contract = with_bounds(
            replace(goal, margin=margin).solve_with(
                lambda trial: sale_values(with_bounds(trial), market), cell
            )
        )
    _require_plausible_bounds(contract)
    values = sale_values(contract, market)
    # The solver stops within its tolerance, which must not show as a loading of -0.00 %.
    loading = round(values.fair_loading + margin, 10) + 0.0 if goal else values.fair_loading + margin
    if not LOADING_LIMITS[0] <= loading <= LOADING_LIMITS[1]:
        remedy, field = ("Lower the floor", "floors") if loading > 0 else ("Raise the cap", "caps")
        raise PricingError(
            f"a loading of {loading:.0%} is too far from zero to be sold. {remedy}", field=field
        )
    return PricedSale(replace(contract, loading=loading), values)


def _require_plausible_bounds(contract: Contract) -> None:
    low, high = BOUND_LIMITS
    for name, bound in (("floor", contract.floor), ("cap", contract.cap)):
        if math.isfinite(bound) and not low <= bound <= high:
            reason = f"a {name} of {bound:.2%} cannot be sold. Choose terms with a {name} from {low:.0%} to {high:.0%}"
            raise PricingError(reason, field=f"{name}s")


def sale_alerts(terms: GuaranteeTerms, contract: Contract, market: Market) -> list[Alert]:
    """The warnings about selling `terms` on the dates of `contract`. Raises if the model expects absurd rates."""
    (group,) = basket_groups([contract], contract.signed)
    fitted, starts_in = group.fitted(market), (contract.start - contract.signed).days / DAYS_A_YEAR
    years = max(contract.years, math.ceil(group.horizon))
    enforce(absurd_rates(fitted, "guarantee", years=years, period="the guarantee's term"), ())
    return [*market_alerts(terms, fitted, starts_in=starts_in), *terms_alerts(terms)]
