"""The warehouse's offers with their state, and the commits that add an offer or accept one."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Literal

from pricing.alerts import Alert
from pricing.phrases import count, some
from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.portfolio.offers import Acceptance, Offer
from tasks.sources.calendar import today_in_frankfurt
from warehouse.errors import NotStored
from warehouse.schema.portfolio import CONTRACTS
from warehouse.schema.provenance import RUNS
from warehouse.storage.commit import ACCEPTED, OFFERED, Event
from warehouse.storage.layout import Warehouse
from warehouse.storage.ledger import Ledger
from warehouse.storage.publishing import commit_events
from warehouse.views.reader import Reader

OfferStatus = Literal["open", "expired", "accepted", "not_chosen"]
_REMEMBERED = 1 << 15  # A server would otherwise parse every offer again after each commit.
_offer_in = lru_cache(_REMEMBERED)(Offer.model_validate_json)
_acceptance_in = lru_cache(_REMEMBERED)(Acceptance.model_validate_json)


class AlreadyAccepted(InputError):
    """The offer, or a repricing of it, has been accepted."""

    code = Code.CONFLICT


@dataclass(frozen=True)
class OfferBook:
    """The `offers` by id, oldest first, and the `acceptances` by the `first_offer_id` of their offer."""

    offers: dict[str, Offer]
    acceptances: dict[str, Acceptance]

    @classmethod
    def of(cls, ledger: Ledger) -> "OfferBook":
        offers = (_offer_in(each.details) for each in ledger.events if each.kind == OFFERED)
        sales = [_acceptance_in(each.details) for each in ledger.events if each.kind == ACCEPTED]
        return cls(
            {each.offer_id: each for each in (*offers, *(sale.offer for sale in sales))},
            {sale.offer.first_offer_id: sale for sale in sales},
        )

    def offer(self, offer_id: str) -> Offer:
        if offer_id not in self.offers:
            remedy = "Check the id in the list of offers"
            raise NotStored(
                Problem(Code.UNKNOWN, "", "", f"There is no offer {offer_id[:60]!r}", remedy, "offer_id")
            )
        return self.offers[offer_id]

    def acceptance(self, offer: Offer) -> Acceptance | None:
        """The acceptance of this offer, or of another pricing of it."""
        return self.acceptances.get(offer.first_offer_id)

    def status(self, offer: Offer, now: datetime) -> OfferStatus:
        """The offer's status at `now`, in UTC. The view `offers` has the same rule for each alternative."""
        if sale := self.acceptance(offer):
            return "accepted" if sale.offer.offer_id == offer.offer_id else "not_chosen"
        return "expired" if now >= offer.expires_at else "open"

    def require_unsold(self, offer: Offer) -> None:
        if sale := self.acceptance(offer):
            other = "" if sale.offer.offer_id == offer.offer_id else f" as {sale.offer.offer_id}"
            reason = (
                f"The offer {offer.offer_id} has already been accepted{other}: {sale.accepted_by} recorded "
                f"alternative {sale.alternative} on {sale.accepted_at:%Y-%m-%d at %H:%M} UTC"
            )
            remedy = "For a further contract, make a new offer"
            raise AlreadyAccepted(Problem(Code.CONFLICT, "", "", reason, remedy, "offer_id"))


def unvalued_sales(reader: Reader, day: date) -> list[str]:
    """The ids of the accepted offers that the newest stored `day` lacks, since they came after it or its run."""
    if reader.sequence < reader.ledger.head or day != reader.dates()[-1]:
        return []  # Whoever asks for an earlier state expects no later sale in it.
    sales = [_acceptance_in(each.details) for each in reader.ledger.events if each.kind == ACCEPTED]
    started_at = reader.rows(RUNS, day)[0]["started_at"] if sales else datetime.max
    late = [each.offer.offer_id for each in sales if each.signed > day or each.accepted_at >= started_at]
    valued = {row["position_id"] for row in reader.rows(CONTRACTS, day)} if late else set()
    return [each for each in late if each not in valued]


def unvalued_sale_alerts(reader: Reader, day: date) -> list[Alert]:
    """A warning if the portfolio of `day` lacks sales that have been made since. They need a hedge too."""
    waiting = unvalued_sales(reader, day)
    sales = count(len(waiting), "accepted offer")
    message = f"These figures lack {sales}, which a later run will value: {some(waiting)}."
    return [Alert("sales_not_valued", message, value=len(waiting))] if waiting else []


def store_offer(warehouse: Warehouse, offer: Offer) -> Offer:
    """Commit the offer, and return it with its id. That ends in the commit's number, so no two offers share one."""
    stored = offer

    def draft(ledger: Ledger) -> list[Event]:
        nonlocal stored
        if offer.repriced_from:
            (book := OfferBook.of(ledger)).require_unsold(book.offer(offer.repriced_from))
        offer_id = f"OF-{today_in_frankfurt(offer.made_at):%Y%m%d}-{ledger.head + 1}"
        stored = offer.model_copy(
            update={"offer_id": offer_id, "first_offer_id": offer.first_offer_id or offer_id}
        )
        return [_event(OFFERED, stored, offer.made_at, offer.made_by, stored.model_dump_json())]

    commit_events(warehouse, draft)
    return stored


def store_acceptance(warehouse: Warehouse, sale: Acceptance) -> None:
    """Commit the acceptance. Of two writers only one gets the next commit, and the other then sees that one."""

    def draft(ledger: Ledger) -> list[Event]:
        OfferBook.of(ledger).require_unsold(sale.offer)
        event = _event(ACCEPTED, sale.offer, sale.accepted_at, sale.accepted_by, sale.model_dump_json())
        return [event._replace(reason=sale.override_reason)]

    commit_events(warehouse, draft)


def _event(kind: str, offer: Offer, when: datetime, by: str, details: str) -> Event:
    return Event(kind, offer.valuation_date, offer.run_id, when, user_name=by, details=details)
