"""Turns an error into a page for a person, or into JSON for a program. Neither repeats what was sent."""

import logging
from dataclasses import replace
from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from starlette.exceptions import HTTPException

from flows.web.logins import TooManyFailures
from flows.web.rendering import page
from flows.web.wording import api_words
from pricing.errors import FloorlineError, PricingError
from pricing.phrases import capitalised, sentence
from pricing.problems import Code, Problem
from tasks.desk.offers.book import AlreadyAccepted
from tasks.errors import InputError, NoMarketData
from warehouse.errors import NotStored, WarehouseError

_MOST_PROBLEMS = 20
_CODE_OF_STATUS = {401: Code.MISSING, 404: Code.UNKNOWN, 413: Code.UNREADABLE, 429: Code.UNAVAILABLE}
_MESSAGES = {404: "There is no such page.", 405: "This address does not take that kind of request."}


def is_for_a_program(request: Request) -> bool:
    return request.scope["path"].startswith(("/api/", "/openapi.json"))


def status_of(error: FloorlineError) -> int:
    if isinstance(error, AlreadyAccepted):
        return 409
    if isinstance(error, NotStored | NoMarketData):
        return 404
    return 422 if isinstance(error, InputError | PricingError) else 503


def error_response(request: Request, error: Exception) -> Response:
    status, problems, headers = _described(error)
    if isinstance(error, FloorlineError) and not request.state.user:  # It may name a file of the server.
        status, problems = 503, [_plain(Code.UNAVAILABLE, "The desk cannot check logins. Tell its operator.")]
    if status >= 500 and not isinstance(error, HTTPException):
        logging.getLogger("floorline").warning("Warning: %s", error)
    listed = [
        {"code": each.code, "field": each.field, "message": sentence(each.worded(api_words))}
        for each in problems
    ]
    if is_for_a_program(request):
        return JSONResponse({"errors": listed}, status, headers)
    title = "This did not work" if status == 422 else HTTPStatus(status).phrase.capitalize()
    messages = [capitalised(each["message"]) for each in listed]
    response = page(request, "error.html", status, title=title, messages=messages)
    response.headers.update(headers)
    return response


def _described(error: Exception) -> tuple[int, list[Problem], dict[str, str]]:
    """The error's HTTP status, its problems, and the headers that go with it."""
    if isinstance(error, WarehouseError):  # Where the warehouse lies is for the log.
        return status_of(error), [replace(each, file="") for each in error.problems], {}
    if isinstance(error, FloorlineError):
        return status_of(error), list(error.problems), {}
    if isinstance(error, TooManyFailures):
        return 429, [_plain(Code.UNAVAILABLE, str(error))], {"Retry-After": str(error.seconds)}
    if isinstance(error, HTTPException):
        status, is_bare = error.status_code, error.detail == HTTPStatus(error.status_code).phrase
        message = _MESSAGES.get(status, error.detail) if is_bare else error.detail
        return status, [_plain(_CODE_OF_STATUS.get(status, Code.INVALID), message)], dict(error.headers or {})
    if isinstance(error, RequestValidationError):
        return 422, list(map(_of_a_body, error.errors()[:_MOST_PROBLEMS])), {}
    cause = getattr(error, "strerror", None) or "an unknown cause"
    return 503, [_plain(Code.UNAVAILABLE, f"The desk cannot use its files ({cause}). Tell its operator.")], {}


def _of_a_body(error: dict[str, Any]) -> Problem:
    """One of pydantic's errors. Positions in a list count from 1, as alternatives and rows do everywhere."""
    if error["type"] == "json_invalid" or error["loc"] == ("body",):
        return _plain(Code.INVALID, "The request's body must be a JSON object.")
    parts = (str(part + 1 if isinstance(part, int) else part) for part in error["loc"][1:])
    field = ".".join(part.encode(errors="replace").decode()[:40] for part in parts)
    code = {"missing": Code.MISSING, "extra_forbidden": Code.UNKNOWN}.get(error["type"], Code.INVALID)
    return Problem(code, "", field, error["msg"], "", field)


def _plain(code: Code, message: str) -> Problem:
    return Problem(code, "", "", message, "")
