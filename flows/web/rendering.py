"""Turns templates and files into responses."""

import re
from functools import cache
from typing import Any

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from markupsafe import Markup, escape

from tasks.desk.offers.document import KIND_NAMES, offer_pdf
from tasks.desk.offers.drafting import INDICATIVE_CODES
from tasks.desk.pdf import safe_name
from tasks.portfolio.offers import Offer
from warehouse.presentation import report
from warehouse.presentation.portfolio import trade_name

STATUS_NAMES = {"open": "Open", "expired": "Expired", "accepted": "Accepted", "not_chosen": "Not chosen"}


@cache
def _templates() -> jinja2.Environment:
    """The desk's templates, with the daily report's filters and parts."""
    environment = report.templates()
    assert environment.loader
    environment.loader = jinja2.ChoiceLoader([jinja2.PackageLoader(__package__), environment.loader])
    environment.globals |= {
        "status_names": STATUS_NAMES,
        "alternative_names": KIND_NAMES,
        "indicative_codes": INDICATIVE_CODES,
    }
    environment.filters |= {"trade_name": trade_name, "with_code": _with_code}
    return environment


def _with_code(message: str) -> Markup:
    """A message as HTML, with the commands that it has between backticks set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "user": request.state.user,
        "form_token": request.state.form_token,
        "path": request.scope["path"],
        "has_login": request.state.user and request.app.state.access.has_login(request),
    }
    return HTMLResponse(_templates().get_template(template).render(shared | values), status)


def download(content: bytes | str, media_type: str, name: str, suffix: str) -> Response:
    """A file to save. The `name` may hold a user's text."""
    disposition = f'attachment; filename="{safe_name(name)}.{suffix}"'
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})


def offer_download(offer: Offer) -> Response:
    return download(offer_pdf(offer), "application/pdf", f"{offer.offer_id}-{offer.client}", "pdf")
