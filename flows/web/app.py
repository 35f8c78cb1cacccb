"""Puts the desk's routes, guard and error handling together."""

from importlib import metadata, resources
from typing import Any

from fastapi import APIRouter, FastAPI, HTTPException
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import PlainTextResponse, Response
from starlette.exceptions import HTTPException as AnyHTTPException

from flows.web import api, login_pages, offer_pages, pages
from flows.web.access import Access
from flows.web.errors import error_response
from flows.web.guard import Guard
from pricing.errors import FloorlineError
from tasks.desk.service import Desk

# A request picks from this list, and so cannot name a file.
_OWN, _OF_THE_REPORT = (
    resources.files(__package__) / "static",
    resources.files("warehouse.presentation.report"),
)
_STATIC_FILES = {
    "report.css": (_OF_THE_REPORT / "templates" / "style.css", "text/css"),
    "desk.css": (_OWN / "desk.css", "text/css"),
    "new-offer.js": (_OWN / "new-offer.js", "text/javascript"),
    "icon.svg": (_OWN / "icon.svg", "image/svg+xml"),
    "example-payroll.csv": (_OWN / "example-payroll.csv", "text/csv"),
}
_DESCRIPTION = (
    "Quotes, offers and sales of premium guarantees. Rates are decimals, and amounts are euros. If the desk has "
    "accounts, send an account's name and password by HTTP Basic authentication. The role sales never receives a "
    "margin, a fair loading or the portfolio as such, and its prices include the margin."
)
without_login = APIRouter()


@without_login.get("/static/{name}")
def static_file(name: str) -> Response:
    if name not in _STATIC_FILES:
        raise HTTPException(404)
    file, media_type = _STATIC_FILES[name]
    return Response(file.read_bytes(), media_type=media_type)


@without_login.get("/health")
def health() -> Response:
    return PlainTextResponse("ok")


class _DeskApp(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The description, with the authentication that the guard asks for."""
        found = get_openapi(
            title=self.title, version=self.version, description=_DESCRIPTION, routes=self.routes
        )
        found["components"]["securitySchemes"] = {"account": {"type": "http", "scheme": "basic"}}
        return found | {"security": [{"account": []}]}


def create_app(desk: Desk, access: Access) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from another site.
    app = _DeskApp(
        title="floorline desk", version=metadata.version("floorline"), docs_url=None, redoc_url=None
    )
    app.state.desk, app.state.access = desk, access
    app.include_router(api.router)
    for router in (pages.router, offer_pages.router, login_pages.router, without_login):
        app.include_router(router, include_in_schema=False)
    for kind in (FloorlineError, OSError, AnyHTTPException, RequestValidationError):
        app.add_exception_handler(kind, error_response)
    app.add_middleware(Guard, access=access)
    return app
