"""An offer as its readers get it. Only the desk's version has a margin or a fair loading, so no other can show one."""

from datetime import date, datetime

from pydantic import BaseModel, Field

from tasks.desk.offers.book import OfferStatus
from tasks.portfolio.offers import Acceptance, Alternative, AlternativeKind, Offer


class ShownAlternative(BaseModel):
    """A priced alternative. Rates are decimals, amounts are euros, and null is no bound."""

    alternative: int = Field(description="The alternative's number within its offer, from 1")
    kind: AlternativeKind
    budget: float | None
    payments_per_year: int
    floor_rate: float | None
    cap_rate: float | None
    loading: float = Field(description="The surcharge on each bill")
    first_year_premium: float = Field(
        description="One year's accrual at today's tariff rate within the bounds"
    )
    first_year_total: float = Field(description="The first year's bill: that premium with the loading")


class AlternativeWithMargin(ShownAlternative):
    """A priced alternative as the role desk gets it."""

    fair_loading: float
    billed_premium_value: float
    margin_value: float = Field(description="The sale's value on the market date")


class ShownAcceptance(BaseModel):
    """The acceptance of an offer. Its `offer_id` differs from the offer's if a repricing was accepted instead."""

    offer_id: str
    alternative: int
    signed: date
    accepted_by: str
    accepted_at: datetime


class ShownOffer(BaseModel):
    """An offer. Rates are decimals, and times are in UTC. A preview has an empty `offer_id`."""

    offer_id: str
    client: str
    status: OfferStatus
    is_indicative: bool
    valid_until: date
    made_by: str
    made_at: datetime
    repriced_from: str | None
    valuation_date: date
    run_id: str
    tariff_rate: float
    start: date
    years: int
    spread: float
    premium_growth: float
    reference_term: float
    product_id: str | None
    members: int | None
    scheme: dict[str, float] | None
    alternatives: list[ShownAlternative]
    acceptance: ShownAcceptance | None
    warnings: list[str]
    warning_codes: list[str]


class OfferWithMargin(ShownOffer):
    """An offer as the role desk gets it."""

    alternatives: list[AlternativeWithMargin]  # type: ignore[assignment]
    margin: float
    override_reason: str | None


def shown_alternative(number: int, priced: Alternative, *, margin: float | None) -> ShownAlternative:
    """The alternative for the desk if its `margin` is given, and else for everybody."""
    # A model takes only the fields that it declares.
    values = vars(priced) | {
        "alternative": number,
        "first_year_total": (1 + priced.loading) * priced.first_year_premium,
    }
    if margin is None:
        return ShownAlternative(**values)
    return AlternativeWithMargin(**values, margin_value=margin * priced.billed_premium_value)


def shown_offer(
    offer: Offer, status: OfferStatus = "open", sale: Acceptance | None = None, *, with_margin: bool
) -> ShownOffer:
    values = vars(offer) | {
        "status": status,
        "is_indicative": bool(offer.indicative_codes),
        "alternatives": [
            shown_alternative(number, each, margin=offer.margin if with_margin else None)
            for number, each in enumerate(offer.alternatives, 1)
        ],
        "acceptance": sale and ShownAcceptance(**vars(sale), offer_id=sale.offer.offer_id),
        "override_reason": sale and sale.override_reason,
        "warnings": [each.message for each in offer.warnings],
        "warning_codes": [each.code for each in offer.warnings],
    }
    return (OfferWithMargin if with_margin else ShownOffer)(**values)
