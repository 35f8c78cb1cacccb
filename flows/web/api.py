"""The JSON API. Its routes are public, like the commands."""

from dataclasses import asdict
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import Response

from flows.identity import stated
from flows.web.access import PORTFOLIO_READERS, CurrentUser, TheDesk, require_desk, require_desk_to_set_prices
from flows.web.api_bodies import (
    MOST_CELLS_SERVED,
    MOST_CELLS_SOLVED,
    AcceptanceBody,
    ErrorAnswer,
    OfferBody,
    QuoteBody,
    RepricingBody,
)
from flows.web.logins import User
from flows.web.rendering import offer_download
from flows.web.wording import warning_json
from pricing.guarantee.solving import Goal, HighestFloor, ZeroCostCap
from tasks.desk.offers.book import OfferStatus, unvalued_sale_alerts
from tasks.desk.offers.drafting import Draft
from tasks.desk.offers.shown import OfferWithMargin, ShownOffer, shown_offer
from tasks.desk.quoting import curve_name
from tasks.desk.service import Desk
from warehouse.presentation import portfolio as presented
from warehouse.schema.portfolio import VALUES
from warehouse.views.reader import Reader

router = APIRouter(prefix="/api", responses={"4XX": {"model": ErrorAnswer}, 503: {"model": ErrorAnswer}})
_AnyOffer = OfferWithMargin | ShownOffer
_Json = dict[str, Any]
_MOST_LISTED = 1000


def _for_the_desk_only(user: User, *price_terms: object) -> None:
    if any(each is not None for each in price_terms):
        require_desk_to_set_prices(user)


@router.get("/market")
def market(desk: TheDesk, user: CurrentUser) -> _Json:
    """The newest market date, whether it is current, and each product's tariff rate and prices with the margin."""
    stored, (products, _) = desk.market(), desk.prices(with_margin=user.is_desk)
    return {
        "valuation_date": stored.day.date,
        "is_current": not stored.stale_alerts(desk.clock()),
        "run_id": stored.run_id,
        "curve": curve_name(stored.day),
        "volatility_source": stored.day.market.volatility_source if stored.day.market.surface else None,
        "products": list(map(asdict, products)),
    } | ({"margin": desk.settings.offers.margin} if user.is_desk else {})


@router.post("/quote")
def quote(desk: TheDesk, user: CurrentUser, body: QuoteBody) -> _Json:
    """Prices for a guarantee that starts on the market date. Nothing is stored.

    The role desk gets the fair prices, with the keys of the command `quote`. The role sales gets the loadings and the
    first year's bills with the margin in them, and nothing else.
    """
    terms, margin = desk.settings.offers, 0.0 if user.is_desk else desk.settings.offers.margin
    goal: Goal | None = ZeroCostCap(margin=margin) if body.zero_cost else None
    if body.budget is not None:
        goal = HighestFloor(body.budget, margin=margin)
    request, most = (
        body.request().with_default_mortality(terms.mortality),
        MOST_CELLS_SOLVED if goal else MOST_CELLS_SERVED,
    )
    answer, alerts = desk.quote(request, goal, body.date, most_cells=most)
    return asdict(answer if user.is_desk else answer.for_sales(margin)) | warning_json(alerts)


def _draft(desk: Desk, user: User, body: OfferBody) -> Draft:
    _for_the_desk_only(user, body.margin, body.spread, body.reference_term)
    alternatives = [each.request() for each in body.alternatives]
    basis = desk.basis(body.request(), body.start)
    return desk.draft(basis, alternatives, client=body.client, by=user.name, margin=body.margin)


@router.post("/offers/preview")
def preview_offer(desk: TheDesk, user: CurrentUser, body: OfferBody) -> _AnyOffer:
    """An offer's prices on the newest market. Nothing is stored."""
    return shown_offer(_draft(desk, user, body).whole(), with_margin=user.is_desk)


@router.post("/offers", status_code=201)
def make_offer(desk: TheDesk, user: CurrentUser, body: OfferBody) -> _AnyOffer:
    """Price an offer on the newest market, and store it."""
    return desk.shown(desk.save(_draft(desk, user, body)).offer_id, with_margin=user.is_desk)


@router.get("/offers")
def list_offers(
    desk: TheDesk, user: CurrentUser, search: str = "", status: OfferStatus | None = None,
    skip: Annotated[int, Query(ge=0)] = 0, limit: Annotated[int, Query(ge=1, le=_MOST_LISTED)] = 100,
) -> list[_AnyOffer]:  # fmt: skip
    """The offers whose id, client or author holds the text `search`, the newest first."""
    return [
        desk.shown(each, with_margin=user.is_desk) for each in desk.find(search, status)[skip : skip + limit]
    ]


@router.get("/offers/{offer_id}")
def get_offer(desk: TheDesk, user: CurrentUser, offer_id: str) -> _AnyOffer:
    return desk.shown(offer_id, with_margin=user.is_desk)


@router.get(
    "/offers/{offer_id}/pdf", response_class=Response, responses={200: {"content": {"application/pdf": {}}}}
)
def get_offer_pdf(desk: TheDesk, offer_id: str) -> Response:
    """The PDF for the employer."""
    return offer_download(desk.book().offer(offer_id))


@router.post("/offers/{offer_id}/reprice", status_code=201)
def reprice_offer(desk: TheDesk, user: CurrentUser, offer_id: str, body: RepricingBody) -> _AnyOffer:
    """Price the offer again on the newest market, and store that as a new offer. Only one of them can be accepted."""
    _for_the_desk_only(user, body.margin)
    draft = desk.redraft(offer_id, by=user.name, start=body.start, margin=body.margin)
    return desk.shown(desk.save(draft).offer_id, with_margin=user.is_desk)


@router.post("/offers/{offer_id}/accept")
def accept_offer(desk: TheDesk, user: CurrentUser, offer_id: str, body: AcceptanceBody) -> _AnyOffer:
    """Make one alternative a contract. A second acceptance gets the status 409."""
    if body.override is not None:
        require_desk(user, "accept an offer that is not firm")
    reason = stated("override", body.override)
    desk.accept(offer_id, by=user.name, alternative=body.alternative, signed=body.signed, override=reason)
    return desk.shown(offer_id, with_margin=user.is_desk)


def _portfolio_json(reader: Reader, day: date) -> _Json:
    figures = presented.portfolio_json(presented.require_totals(reader, day), reader.rows(VALUES, day))
    return figures | warning_json(
        [*unvalued_sale_alerts(reader, day), *presented.portfolio_alerts(reader, day)]
    )


@router.get("/portfolio", dependencies=[PORTFOLIO_READERS])
def portfolio(desk: TheDesk) -> _Json:
    """For the role desk: the newest day's portfolio, with the keys of the command `portfolio`."""
    return desk.of_newest_day("portfolio", _portfolio_json)


@router.get("/portfolio/ticket", dependencies=[PORTFOLIO_READERS])
def ticket(desk: TheDesk) -> _Json:
    """For the role desk: the trades that would hedge that portfolio, with the keys of the command `hedge`."""
    rows, alerts = desk.ticket()
    return asdict(rows) | warning_json(alerts)


@router.get("/kids")
def kids(desk: TheDesk) -> _Json:
    """Each savings product's risk class and costs with each of its funds, on the newest day."""
    return {"valuation_date": desk.market().day.date, "products": list(map(asdict, desk.kids()))}
