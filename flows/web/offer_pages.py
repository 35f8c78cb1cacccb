"""The pages that make, list, reprice and accept offers."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request
from fastapi.responses import RedirectResponse, Response

from flows.identity import stated
from flows.web import offer_fields as fields
from flows.web.access import CurrentUser, TheDesk, require_desk
from flows.web.errors import status_of
from flows.web.forms import Form, PostedForm
from flows.web.logins import User
from flows.web.offer_form import OfferForm, blank_form
from flows.web.rendering import offer_download, page
from pricing.errors import FloorlineError
from tasks.desk import uploads
from tasks.desk.offers.accepting import proposed_signing
from tasks.desk.offers.basis import proposed_start
from tasks.desk.offers.bills import bill_chart, yearly_bill
from tasks.desk.offers.book import OfferStatus
from tasks.desk.offers.document import terms_of
from tasks.desk.offers.shown import shown_offer
from tasks.desk.service import Desk

router = APIRouter(prefix="/offers")
_OFFERS_ON_A_PAGE = 50
_FIELDS_OF_AN_OFFER = (fields.ALTERNATIVE, fields.SIGNED, fields.OVERRIDE, fields.START)


@router.get("")
def offer_list(
    request: Request, desk: TheDesk, search: str = "", status: OfferStatus | Literal[""] = "",
    skip: Annotated[int, Query(ge=0)] = 0,
) -> Response:  # fmt: skip
    found = desk.find(search, status or None) if desk.has_results else []
    offers = [desk.shown(each, with_margin=False) for each in found[skip : skip + _OFFERS_ON_A_PAGE]]
    shown: dict[str, Any] = {
        "search": search,
        "status_wanted": status,
        "skip": skip,
        "step": _OFFERS_ON_A_PAGE,
        "total": len(found),
    }
    return page(request, "offers.html", offers=offers, **shown)


@router.get("/new")
def new_offer(request: Request, desk: TheDesk, user: CurrentUser) -> Response:
    if not desk.has_results:
        return page(request, "no_results.html", title="New offer")
    market = desk.market()
    return _form_page(request, OfferForm(desk, user, market, blank_form(market)))


@router.post("/new")
def price_or_save(request: Request, desk: TheDesk, user: CurrentUser, form: PostedForm) -> Response:
    is_final = form.text("action") == "save"
    (filled := OfferForm(desk, user, desk.market(), form)).price(is_final=is_final)
    if is_final and (offer_id := filled.save()):
        return RedirectResponse(f"/offers/{offer_id}", 303)
    return _form_page(request, filled)


def _form_page(request: Request, filled: OfferForm) -> Response:
    prices, draft = filled.prices, filled.draft
    return page(
        request,
        "new_offer.html",
        422 if filled.form.errors else 200,
        fields=fields,
        limits=uploads.LIMITS,
        most_bytes=uploads.MOST_UPLOAD_BYTES,
        form=filled.form,
        market=filled.market,
        price_version=filled.price_version,
        product_field=filled.product_field,
        defaults=filled.defaults,
        headings=filled.headings,
        basis=filled.basis,
        doubts=filled.doubts,
        prices=prices,
        draft=shown_offer(draft.offer, with_margin=False) if draft and prices else None,
        without_guarantee=yearly_bill(draft.offer, None, draft.offer.tariff_rate)
        if draft and prices
        else None,
        warnings=filled.warnings,
        chart=bill_chart(draft.offer, list(prices)) if draft and prices else None,
    )


@router.get("/{offer_id}")
def offer_page(request: Request, desk: TheDesk, user: CurrentUser, offer_id: str) -> Response:
    return _offer_page(request, desk, user, offer_id, Form())


def _offer_page(
    request: Request, desk: Desk, user: User, offer_id: str, form: Form, status: int = 200
) -> Response:
    offer, now, market = (book := desk.book()).offer(offer_id), desk.clock(), desk.market()
    start = offer.start if offer.start >= market.day.date else proposed_start(market.day.date)
    signed, sale = proposed_signing(offer, now), book.acceptance(offer)
    form.values = {"signed": str(signed), "start": str(start)} | form.values
    shown = desk.shown(offer_id, with_margin=user.is_desk)
    return page(
        request,
        "offer.html",
        status,
        fields=fields,
        form=form,
        offer=shown,
        terms=list(terms_of(shown)),
        warnings=offer.warnings,
        chart=bill_chart(offer),
        objections=[] if sale else desk.objections(offer, signed),
        next_step=desk.next_step(sale) if sale and user.is_desk else "",
        market=market,
        repricings=[each.offer_id for each in book.offers.values() if each.repriced_from == offer_id],
    )


@router.get("/{offer_id}/pdf")
def offer_document(desk: TheDesk, offer_id: str) -> Response:
    return offer_download(desk.book().offer(offer_id))


@router.post("/{offer_id}/accept")
def accept_offer(
    request: Request, desk: TheDesk, user: CurrentUser, offer_id: str, form: PostedForm
) -> Response:
    offer, now = desk.book().offer(offer_id), desk.clock()
    needs_one = user.is_desk and bool(desk.objections(offer, proposed_signing(offer, now)))
    if reason := form.value(
        fields.OVERRIDE, missing="Give your reason for accepting this offer." * needs_one
    ):
        require_desk(user, "accept an offer that is not firm")
    alternative = form.value(
        fields.ALTERNATIVE, missing="Choose the alternative that the employer has signed."
    )
    signed, status = form.value(fields.SIGNED, missing="Give the date of signing."), 422
    try:
        desk.book().require_unsold(offer)
        if not form.errors:
            desk.accept(
                offer_id,
                by=user.name,
                alternative=alternative,
                signed=signed,
                override=stated("override", reason),
            )
            return RedirectResponse(f"/offers/{offer_id}", 303)
    except FloorlineError as error:
        status = status_of(error)
        form.blame(error.problems, _FIELDS_OF_AN_OFFER)
    return _offer_page(request, desk, user, offer_id, form, status)


@router.post("/{offer_id}/reprice")
def reprice_offer(
    request: Request, desk: TheDesk, user: CurrentUser, offer_id: str, form: PostedForm
) -> Response:
    status = 422
    try:
        if start := form.value(fields.START, missing="Give the date of the first bill."):
            repriced = desk.save(desk.redraft(offer_id, by=user.name, start=start))
            return RedirectResponse(f"/offers/{repriced.offer_id}", 303)
    except FloorlineError as error:
        status = status_of(error)
        form.blame(error.problems, _FIELDS_OF_AN_OFFER)
    return _offer_page(request, desk, user, offer_id, form, status)
