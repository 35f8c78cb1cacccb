"""The part of an offer that all its alternatives share: the market, the start, the terms and the benefits."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pricing.alerts import Alert
from pricing.guarantee.alerts import EXAMPLE_MORTALITY
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.terms import GuaranteeTerms
from pricing.portfolio.dates import months_after
from pricing.portfolio.positions import Benefits, Contract
from pricing.problems import Code, Message, Problem, Setting
from tasks.desk.offers.census import Census, census_of
from tasks.desk.requests import NO_BOUNDS, Request, resolve
from tasks.desk.stored_market import StoredMarket
from tasks.errors import InputError
from tasks.portfolio.offers import Offer
from tasks.products.catalogue import Catalogue
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import SCHEME_KEYS

AGES_AT_START = "ages_at_start"
_LATEST_START_YEARS = 20
# Beyond this many years, a start is more often a slip than a plan.
_USUAL_START_YEARS = 2
# Within this many months, most members keep their age.
_SAME_AGE_MONTHS = 6


@dataclass(frozen=True)
class OfferBasis:
    """A guarantee without its bounds, to be sold on `market`.

    Attributes:
        scheme: The pension scheme's terms, if the benefits come from members.
        census: Who was counted, if a member file was read.
        columns: The name under which each column of an input file was read, by the column's letter.
    """

    market: StoredMarket
    start: date
    terms: GuaranteeTerms
    product_id: str | None
    scheme: dict[str, float] | None
    census: Census | None = None
    columns: dict[str, str] | None = None

    @property
    def contract(self) -> Contract:
        """The contract as if it were signed on the market date, with no bounds and no loading yet."""
        guarantee, day = self.terms.guarantee, self.market.day
        return Contract(
            id="",
            signed=day.date,
            start=self.start,
            benefits=(Benefits(day.date, guarantee.cash_flows),),
            loading=0.0,
            years=guarantee.years,
            payments_per_year=max(guarantee.payments_per_year),
            spread=guarantee.spread,
            premium_growth=guarantee.premium_growth,
            reference_term=guarantee.reference_years(day.market.curve),
        )

    def alerts(self, today: date | None) -> Iterator[Alert]:
        """The warnings about the start and the tariff. A start has passed only if `today` is given."""
        market_date, spread = self.market.day.date, self.terms.guarantee.spread
        if today and self.start < today:
            message = (
                f"The start on {self.start} has passed, so the first bill's tariff rate may already be known."
            )
            yield Alert("past_start", message)
        if self.start > months_after(market_date, 12 * _USUAL_START_YEARS):
            message = (
                f"The start on {self.start} lies over {_USUAL_START_YEARS} years after the market date "
                f"{market_date}. Check its year."
            )
            yield Alert("late_start", message)
        if spread < 0:
            message = (
                f"The spread is negative, so the tariff rate lies {-spread:.2%} above the market's. That lowers every "
                "bill, and neither the loading nor the portfolio's value counts the loss."
            )
            yield Alert("negative_spread", message, value=spread)


def proposed_start(market_date: date) -> date:
    """The first day of the next month that leaves at least a week for signing."""
    return months_after(market_date.replace(day=1), 1 if market_date.day <= 21 else 2)


def basis_of_request(market: StoredMarket, request: Request, start: date) -> OfferBasis:
    """The basis that `request` describes. The members of a member file are taken as they are on `start`."""
    _require_possible_start(market.day.date, start)
    files = InputFiles(Catalogue(Path()))
    entry, terms = resolve(market.day, request.with_keys(**NO_BOUNDS), members_on=start, files=files)
    if entry.basis != "reference":
        reason = "a guarantee on the curve basis has only a model price, and cannot be sold"
        remedy = Message("Use ", Setting("basis", "reference"))
        raise InputError(Problem.of_field(Code.UNSUPPORTED, "basis", reason, remedy))
    members, flows = files.last_read.get("participants"), files.last_read.get("cash_flows")
    proposal = reading.proposal if (reading := members or flows) else None
    is_far_ahead = start > months_after(market.day.date, _SAME_AGE_MONTHS)
    if members and is_far_ahead and not members.value.has_birth_dates:
        message = (
            f"The members' ages are taken as their ages on {start}. If they are today's, the bill is too low. "
            "Give dates of birth instead."
        )
        terms = replace(terms, input_alerts=(*terms.input_alerts, Alert(AGES_AT_START, message)))
    return OfferBasis(
        market,
        start,
        terms,
        request.product,
        scheme=json.loads(entry.model_dump_json(include=set(SCHEME_KEYS))) if entry.participants else None,
        census=census_of(members, entry.scheme(), start) if members else None,
        columns={letter: name for name, letter in proposal.columns} if proposal else None,
    )


def basis_of_offer(market: StoredMarket, offer: Offer, start: date) -> OfferBasis:
    """The basis of a stored offer on another market. Its benefits stay as they were, since no members are stored."""
    _require_possible_start(market.day.date, start)
    guarantee = PremiumGuarantee(
        cash_flows=offer.cash_flows,
        floors=tuple(NO_BOUNDS["floors"]),
        years=offer.years,
        premium_growth=offer.premium_growth,
        reference_term=offer.reference_term,
        spread=offer.spread,
    )
    terms = GuaranteeTerms(
        guarantee,
        members=offer.members,
        has_example_mortality=EXAMPLE_MORTALITY in offer.indicative_codes,
        input_alerts=tuple(
            Alert(each.code, each.message, severity=each.severity)
            for each in offer.warnings
            if each.is_about_benefits
        ),
    )
    return OfferBasis(market, start, terms, offer.product_id, offer.scheme)


def _require_possible_start(market_date: date, start: date) -> None:
    if start < market_date:
        reason = f"the start on {start} lies before the market date {market_date}"
    elif start > months_after(market_date, 12 * _LATEST_START_YEARS):
        reason = (
            f"the start on {start} lies over {_LATEST_START_YEARS} years after the market date {market_date}"
        )
    else:
        return
    remedy = f"Choose a start soon after the market date, such as {proposed_start(market_date)}"
    raise InputError(Problem.of_field(Code.INVALID, "start", reason, remedy))
