"""Offers and acceptances as their commits hold them, and the contracts that they make.

These classes are a stored format, which `warehouse/views/offers.sql` reads too. A new field needs a default.
"""

import math
import secrets
from datetime import date, datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from pricing.alerts import Severity
from pricing.guarantee.cash_flows import CashFlows
from pricing.portfolio.positions import Benefits, Contract
from warehouse.storage.commit import ACCEPTED
from warehouse.storage.format_1 import ledger_of
from warehouse.storage.layout import Warehouse

AlternativeKind = Literal["floor_and_cap", "budget", "zero_cost"]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Alternative(_Stored):
    """One priced alternative of an offer. Rates are decimals, amounts are euros, and None is no bound.

    Under the `kind` "budget" the floor was solved for, and under "zero_cost" the cap.
    """

    kind: AlternativeKind
    budget: float | None
    payments_per_year: int
    floor_rate: float | None
    cap_rate: float | None
    fair_loading: float
    loading: float
    billed_premium_value: float
    first_year_premium: float


class OfferWarning(_Stored):
    """A warning that went with an offer. One that `is_about_benefits` goes with its repricings too."""

    code: str
    message: str
    severity: Severity
    is_about_benefits: bool


class Offer(_Stored):
    """Priced alternatives for one employer. The view `offers` describes most fields.

    Attributes:
        offer_id: Empty until the offer is stored.
        first_offer_id: The id that an offer shares with its repricings. At most one of them can be accepted.
        made_at, expires_at: In UTC. The offer expires at the end of the day `valid_until` in Frankfurt.
        indicative_codes: The codes of those `warnings` that make the offer indicative.
        has_own_margin: Whether the desk chose the margin for this offer, in place of that of the settings.
        insurer: The name at the head of the PDF.
    """

    offer_id: str = ""
    first_offer_id: str = ""
    repriced_from: str | None = None
    client: str
    insurer: str | None
    made_by: str
    made_at: datetime
    valid_until: date
    expires_at: datetime
    valuation_date: date
    run_id: str
    tariff_rate: float
    start: date
    years: int
    spread: float
    premium_growth: float
    reference_term: float
    margin: float
    has_own_margin: bool
    product_id: str | None
    members: int | None
    scheme: dict[str, float] | None
    benefit_years: tuple[int, ...]
    benefit_amounts: tuple[float, ...]
    alternatives: tuple[Alternative, ...]
    warnings: tuple[OfferWarning, ...]
    indicative_codes: tuple[str, ...]

    @cached_property
    def cash_flows(self) -> CashFlows:
        return CashFlows(self.benefit_years, self.benefit_amounts)

    def contract(self, number: int, signed: date) -> Contract:
        """The contract that the alternative with this `number`, from 1, would be."""
        chosen = self.alternatives[number - 1]
        return Contract(
            id=self.offer_id,
            client=self.client,
            signed=signed,
            start=self.start,
            benefits=(Benefits(signed, self.cash_flows),),
            loading=chosen.loading,
            floor=-math.inf if chosen.floor_rate is None else chosen.floor_rate,
            cap=math.inf if chosen.cap_rate is None else chosen.cap_rate,
            years=self.years,
            payments_per_year=chosen.payments_per_year,
            spread=self.spread,
            premium_growth=self.premium_growth,
            reference_term=self.reference_term,
        )


class Acceptance(_Stored):
    """The sale of an offer's `alternative`, by its number from 1. It repeats the offer, so that it stands alone.

    Its `token` makes two people's commits differ even if they click at the same instant, so that only one can win.
    """

    alternative: int
    signed: date
    accepted_by: str
    accepted_at: datetime
    override_reason: str | None
    offer: Offer
    token: str = Field(default_factory=lambda: secrets.token_hex(8))

    @property
    def contract(self) -> Contract:
        return self.offer.contract(self.alternative, self.signed)


def accepted_contracts(warehouse: Warehouse) -> list[Contract]:
    """The contracts of all offers that have been accepted in the warehouse."""
    accepted = (event for event in ledger_of(warehouse).events if event.kind == ACCEPTED)
    return [Acceptance.model_validate_json(event.details or "").contract for event in accepted]
