"""The pages that start and end a login."""

import re

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from flows.web.access import LOGIN_COOKIE, Access
from flows.web.forms import Form, FormField, PostedForm
from flows.web.logins import TooManyFailures
from flows.web.rendering import page

router = APIRouter()
_NAME, _PASSWORD = FormField("name", "Name"), FormField("password", "Password", input_type="password")


def _own_page(path: str) -> str:
    """`path` if it is a page of this server, and else the first page. A link must not send a user elsewhere."""
    return path if re.fullmatch(r"/(?!/)[\w/.?=&%+-]*", path, re.ASCII) else "/"


def _login_page(request: Request, form: Form, status: int = 200) -> Response:
    form.values.pop("password", None)
    return page(request, "login.html", status, form=form, fields=(_NAME, _PASSWORD))


@router.get("/login")
def login_form(request: Request, next: str = "/") -> Response:
    if request.state.user:
        return RedirectResponse(_own_page(next), 303)
    return _login_page(request, Form({"next": _own_page(next)}))


@router.post("/login")
def log_in(request: Request, form: PostedForm) -> Response:
    access: Access = request.app.state.access
    try:
        user = access.logins.with_password(
            form.text("name"), form.text("password"), access.address_of(request)
        )
    except TooManyFailures as error:
        form.refuse("password", str(error))
        return _login_page(request, form, 429)
    if not user:
        form.refuse("password", "The name or the password is wrong.")
        return _login_page(request, form, 401)
    response = RedirectResponse(_own_page(form.text("next")), 303)
    response.set_cookie(
        LOGIN_COOKIE,
        access.logins.start(user),
        httponly=True,
        samesite="lax",
        secure=access.is_encrypted(request),
    )
    return response


@router.post("/logout")
def log_out(request: Request, form: PostedForm) -> Response:
    request.app.state.access.logins.end(request.cookies.get(LOGIN_COOKIE, ""))
    (response := RedirectResponse("/login", 303)).delete_cookie(LOGIN_COOKIE)
    return response
