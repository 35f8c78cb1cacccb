"""Prices an offer's alternatives, and puts them together with the offer's validity and its warnings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from pricing.alerts import Alert
from pricing.errors import ImplausibleModel, PricingError
from pricing.guarantee.alerts import (
    ESTIMATED_VOLATILITIES,
    EXAMPLE_MORTALITY,
    FIXED_PARAMETERS,
    STALE_VOLATILITIES,
)
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.solving import Goal, HighestFloor, ZeroCostCap
from pricing.portfolio.guarantees import premiums_on
from pricing.portfolio.positions import Contract
from pricing.portfolio.sale import priced_sale, sale_alerts
from pricing.problems import Code, Problem
from tasks.config.desk_settings import OfferSettings
from tasks.desk.offers.basis import OfferBasis
from tasks.desk.quoting import OLD_MARKET_DATE, guarantee_market
from tasks.errors import InputError
from tasks.portfolio.offers import Alternative, AlternativeKind, Offer, OfferWarning
from tasks.products.guarantee.rows import stored_bound
from tasks.sources.calendar import end_in_frankfurt, target_days_later, today_in_frankfurt

MOST_ALTERNATIVES = 4
INDICATIVE_CODES = (
    OLD_MARKET_DATE,
    STALE_VOLATILITIES,
    ESTIMATED_VOLATILITIES,
    FIXED_PARAMETERS,
    EXAMPLE_MORTALITY,
)
_EXAMPLE_MORTALITY = (
    "The benefits are computed with the bundled example mortality. Name the insurer's own table in the settings, as "
    "mortality under [offers], or in the product's catalogue entry."
)
_FIELD_OF_KEY = {"floors": "floor", "caps": "cap"}


@dataclass(frozen=True, kw_only=True)
class AlternativeRequest:
    """An alternative to be priced. Rates are decimals, and None is no bound.

    With a `budget`, the floor is the highest whose loading is within it. With `zero_cost`, the cap is the one that
    makes the loading zero. Both count the margin. Without `payments_per_year`, the basis's highest frequency applies.
    """

    floor: float | None = None
    cap: float | None = None
    budget: float | None = None
    zero_cost: bool = False
    payments_per_year: int | None = None

    @classmethod
    def behind(cls, priced: Alternative) -> "AlternativeRequest":
        """The request that gave a stored alternative."""
        return cls(
            floor=None if priced.kind == "budget" else priced.floor_rate,
            cap=None if priced.kind == "zero_cost" else priced.cap_rate,
            budget=priced.budget,
            zero_cost=priced.kind == "zero_cost",
            payments_per_year=priced.payments_per_year,
        )

    @property
    def kind(self) -> AlternativeKind:
        return "zero_cost" if self.zero_cost else "floor_and_cap" if self.budget is None else "budget"

    @property
    def goal(self) -> Goal | None:
        return ZeroCostCap() if self.zero_cost else None if self.budget is None else HighestFloor(self.budget)

    def require_consistent(self) -> None:
        """Raise unless each bound is either given or solved for, and there is at least one."""
        if self.budget is not None and (self.floor is not None or self.zero_cost):
            field, reason = (
                "budget",
                "a budget finds the floor, so it does not go with a floor or with zero cost",
            )
        elif self.zero_cost and self.cap is not None:
            field, reason = "cap", "a zero-cost collar finds the cap. Leave the cap out"
        elif self.zero_cost and self.floor is None:
            field, reason = "floor", "a zero-cost collar needs the floor that its cap pays for. Give a floor"
        elif self.floor is None and self.cap is None and self.budget is None:
            field, reason = "floor", "there is nothing to guarantee. Give a floor, a cap or a budget"
        elif self.floor is not None and self.cap is not None and self.cap < self.floor:
            field, reason = "cap", "the cap lies below the floor. Raise the cap, or lower the floor"
        else:
            return
        raise PricingError(reason, field=field)


@dataclass(frozen=True)
class Draft:
    """An offer that is priced, but not stored. An alternative without a price is None, and has one of the `problems`.

    Such a problem's field is that of the request, such as "alternatives.2.floor". `offer` holds the other alternatives.
    """

    basis: OfferBasis
    alternatives: list[Alternative | None]
    problems: list[Problem]
    offer: Offer
    alerts: list[Alert]

    def whole(self) -> Offer:
        """The offer. Raises if an alternative has no price."""
        if self.problems:
            raise InputError(*self.problems)
        return self.offer


def drafted(
    basis: OfferBasis, requests: Sequence[AlternativeRequest], settings: OfferSettings, *, client: str, by: str,
    now: datetime, own_margin: float | None,
) -> Draft:  # fmt: skip
    """The offer that `by` makes to `client` at `now`, in UTC. An `own_margin` replaces that of the settings."""
    margin = settings.margin if own_margin is None else own_margin
    if not 1 <= len(requests) <= MOST_ALTERNATIVES:
        reason = (
            f"An offer has 1 to {MOST_ALTERNATIVES} alternatives, and this one would have {len(requests)}"
        )
        remedy = "Give fewer floors, caps or frequencies" if requests else "Give a floor, a cap or a budget"
        raise InputError(Problem(Code.INVALID, "", "", reason, remedy, "alternatives"))
    today = today_in_frankfurt(now)
    alternatives, problems, contract = list[Alternative | None](), [], basis.contract
    with guarantee_market(basis.market.day) as market:
        for number, request in enumerate(requests, 1):
            try:
                alternatives.append(_priced(basis, contract, request, margin))
            except ImplausibleModel:
                raise
            except PricingError as error:
                alternatives.append(None)
                problems.append(_in_alternative(number, request, error.problems[0]))
        priced = tuple(filter(None, alternatives))
        terms = replace(basis.terms, guarantee=_with_bounds(basis, priced))
        longest = replace(contract, payments_per_year=max(terms.guarantee.payments_per_year))
        stale = basis.market.stale_alerts(now)
        alerts = [*stale, *basis.alerts(None if stale else today), *sale_alerts(terms, longest, market)]
    alerts = list(map(_for_an_offer, alerts))
    valid_until, guarantee = (
        target_days_later(today, settings.valid_days),
        basis.terms.guarantee,
    )
    offer = Offer(
        client=client,
        insurer=settings.insurer,
        made_by=by,
        made_at=now,
        valid_until=valid_until,
        expires_at=end_in_frankfurt(valid_until),
        valuation_date=contract.signed,
        run_id=basis.market.run_id,
        tariff_rate=guarantee.market_tariff_rate(market.curve),
        margin=margin,
        has_own_margin=own_margin is not None,
        product_id=basis.product_id,
        members=basis.terms.members,
        scheme=basis.scheme,
        benefit_years=guarantee.cash_flows.years,
        benefit_amounts=guarantee.cash_flows.amounts,
        alternatives=priced,
        warnings=tuple(_stored_warning(each, each in basis.terms.input_alerts) for each in alerts),
        indicative_codes=tuple(each.code for each in alerts if each.code in INDICATIVE_CODES),
        **{
            name: getattr(contract, name)
            for name in ("start", "years", "spread", "premium_growth", "reference_term")
        },
    )
    return Draft(basis, alternatives, problems, offer, alerts)


def _for_an_offer(alert: Alert) -> Alert:
    """The alert with an offer's remedy. Whatever makes an offer indicative is a warning, and no mere notice."""
    if alert.code == EXAMPLE_MORTALITY:
        alert = replace(alert, message=_EXAMPLE_MORTALITY)
    return replace(alert, severity="warning") if alert.code in INDICATIVE_CODES else alert


def _stored_warning(alert: Alert, is_about_benefits: bool) -> OfferWarning:
    # A file's name may hold bytes that are not UTF-8.
    message = alert.message.encode(errors="replace").decode()
    return OfferWarning(
        code=alert.code, message=message, severity=alert.severity, is_about_benefits=is_about_benefits
    )


def _priced(
    basis: OfferBasis, unbounded: Contract, request: AlternativeRequest, margin: float
) -> Alternative:
    request.require_consistent()
    wanted = replace(
        unbounded,
        floor=-math.inf if request.floor is None else request.floor,
        cap=math.inf if request.cap is None else request.cap,
        payments_per_year=request.payments_per_year or unbounded.payments_per_year,
    )
    market = basis.market.day.market
    contract, values = priced_sale(wanted, market, margin=margin, goal=request.goal)
    return Alternative(
        kind=request.kind,
        budget=request.budget,
        payments_per_year=contract.payments_per_year,
        floor_rate=stored_bound(contract.floor),
        cap_rate=stored_bound(contract.cap),
        fair_loading=values.fair_loading,
        loading=contract.loading,
        billed_premium_value=values.billed_premium_value,
        first_year_premium=premiums_on(contract, contract.signed, market)[1],
    )


def _with_bounds(basis: OfferBasis, priced: Sequence[Alternative]) -> PremiumGuarantee:
    """The basis's guarantee with the floors and frequencies on which the warnings depend."""
    guarantee = basis.terms.guarantee
    return replace(
        guarantee,
        floors=(*guarantee.floors, *(each.floor_rate for each in priced if each.floor_rate is not None)),
        payments_per_year=tuple({each.payments_per_year for each in priced}) or guarantee.payments_per_year,
    )


def _in_alternative(number: int, request: AlternativeRequest, problem: Problem) -> Problem:
    """The problem with the alternative's number. A bound that was solved for passes the blame to what was given."""
    field = _FIELD_OF_KEY.get(problem.field, problem.field) or "floor"
    if field == "floor" and request.kind == "budget":
        field = "budget"
    elif field == "cap" and request.zero_cost and request.cap is None:
        field = "floor"
    return replace(
        problem,
        place=f"Alternative {number}",
        reason=f"{problem.reason}.",
        field=f"alternatives.{number}.{field}",
    )
