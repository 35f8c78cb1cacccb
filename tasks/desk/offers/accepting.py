"""The rules for accepting an offer: on which dates it can be signed, and when the desk must give a reason."""

from collections.abc import Callable
from datetime import date, datetime

from pricing.errors import FloorlineError
from pricing.phrases import count
from pricing.portfolio.sale import sale_values
from pricing.problems import Code, Message, Problem, Setting
from tasks.desk.stored_market import StoredMarket
from tasks.errors import InputError
from tasks.portfolio.offers import Acceptance, Offer
from tasks.sources.calendar import today_in_frankfurt
from warehouse.storage.ledger import Ledger

_SAME_LOADING = 1e-4  # The last digit that an offer shows.


def proposed_signing(offer: Offer, now: datetime) -> date:
    """Today, or the start if that has passed. For an offer made after its start, as in the demo, the market date."""
    if today_in_frankfurt(offer.made_at) > offer.start:
        return offer.valuation_date
    return max(offer.valuation_date, min(today_in_frankfurt(now), offer.start))


def objections(
    offer: Offer, signed: date, now: datetime, ledger: Ledger, market_of: Callable[[date], StoredMarket]
) -> list[str]:
    """Why accepting the offer needs the desk's reason, as words that follow "the offer". A firm offer has none."""
    found = ["is indicative"] * bool(offer.indicative_codes)
    if now >= offer.expires_at:
        found.append(f"held only until {offer.valid_until}")
    elif signed > offer.valid_until:
        found.append(f"holds only until {offer.valid_until}, which is before the date of signing")
    current = ledger.current.get(offer.valuation_date)
    if not (current and current.run_id == offer.run_id) and not _has_its_prices(offer, market_of):
        found.append(f"rests on a market of {offer.valuation_date} that has been corrected since")
    if closed := [day for day in ledger.closings if day >= signed]:
        found.append(f"would change the portfolio of the closed date {min(closed)}")
    return found


def _has_its_prices(offer: Offer, market_of: Callable[[date], StoredMarket]) -> bool:
    """Whether the offer's market date, as it is stored now, gives the same fair loadings.

    The run's id cannot tell, because a date is also priced again only to value a sale.
    """
    try:
        market = market_of(offer.valuation_date).day.market
        return market.has_model("guarantee") and all(
            abs(
                sale_values(offer.contract(number, offer.valuation_date), market).fair_loading
                - each.fair_loading
            )
            < _SAME_LOADING
            for number, each in enumerate(offer.alternatives, 1)
        )
    except FloorlineError:
        return False


def acceptance_of(
    offer: Offer,
    objections_on: Callable[[date], list[str]],
    *,
    alternative: int | None,
    signed: date | None,
    override: str | None,
    by: str,
    now: datetime,
) -> Acceptance:
    """The acceptance that `by` asks for at `now`. Raises all problems with it at once.

    `objections_on` gives the objections to signing on a date.
    """
    problems, choices, day = [], len(offer.alternatives), signed or today_in_frankfurt(now)
    number = 1 if alternative is None and choices == 1 else alternative
    if number is None or not 1 <= number <= choices:
        reason = f"the offer has {count(choices, 'alternative')}"
        remedy = f"Choose one from 1 to {choices}" if choices > 1 else "Choose alternative 1"
        problems.append(
            Problem.of_field(Code.MISSING if number is None else Code.INVALID, "alternative", reason, remedy)
        )
    if not offer.valuation_date <= day <= offer.start:
        reason = f"the contract cannot be signed {f'on {signed}' if signed else 'today'}"
        remedy = f"Give a date from the market date {offer.valuation_date} to the start on {offer.start}"
        problems.append(Problem.of_field(Code.INVALID, "signed", reason, remedy))
    if (against := objections_on(min(day, offer.start))) and not override:
        remedy = Message(
            "Make or reprice an offer that is firm, or have the desk give its reason with ",
            Setting("override"),
        )
        problems.append(
            Problem(Code.MISSING, "", "", f"The offer {' and '.join(against)}", remedy, "override")
        )
    if problems:
        raise InputError(*problems)
    return Acceptance(
        alternative=number, signed=day, accepted_by=by, accepted_at=now, override_reason=override, offer=offer
    )
