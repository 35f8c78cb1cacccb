"""The checks that every request passes before a route sees it, and the headers that every response gets."""

import re
import secrets
from urllib.parse import urlencode

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from flows.web.access import Access
from flows.web.errors import error_response, is_for_a_program
from flows.web.logins import TooManyFailures
from pricing.errors import FloorlineError
from tasks.desk.uploads import LIMITS, MOST_UPLOAD_BYTES

FORM_COOKIE = "floorline_form"
# An upload, with room for the other fields.
MOST_BODY_BYTES = MOST_UPLOAD_BYTES + 100_000
_MOST_LOGIN_BYTES = 10_000
_WITHOUT_LOGIN = re.compile(r"/(login|health|static/[\w.-]+)")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Refuses a foreign host name, a request from another site, a large body, and a visitor without a login."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        token = request.cookies.get(FORM_COOKIE, "")
        is_new_visitor = not re.fullmatch(r"[\w-]{43}", token, re.ASCII)
        request.state.user, request.state.form_token = (
            None,
            secrets.token_urlsafe(32) if is_new_visitor else token,
        )
        most_bytes, received = _MOST_LOGIN_BYTES if scope["path"] == "/login" else MOST_BODY_BYTES, 0

        async def within_the_limit() -> Message:
            nonlocal received
            received += len((message := await receive()).get("body", b""))
            _require_small(received, most_bytes)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                (headers := MutableHeaders(scope=message)).update(_HEADERS)
                if is_new_visitor and headers.get("content-type", "").startswith("text/html"):
                    secure = "; Secure" * self._access.is_encrypted(request)
                    cookie = (
                        f"{FORM_COOKIE}={request.state.form_token}; Path=/; HttpOnly; SameSite=Lax{secure}"
                    )
                    headers.append("Set-Cookie", cookie)
            await send(message)

        try:
            refusal = await self._refusal(request, most_bytes)
        except (HTTPException, TooManyFailures, FloorlineError, OSError) as error:
            refusal = error_response(request, error)
        await (refusal or self._app)(scope, within_the_limit, with_headers)

    async def _refusal(self, request: Request, most_bytes: int) -> Response | None:
        host, path = request.headers.get("host", "").lower(), request.scope["path"]
        if re.sub(r":\d+$", "", host) not in self._access.hosts:
            raise HTTPException(
                400, "The desk does not answer to this host name. Add it to hosts under [desk]."
            )
        is_change = request.method not in ("GET", "HEAD")
        if is_change and _is_from_another_site(request, host):
            raise HTTPException(403, "This request came from another site, so it was refused.")
        if path == "/login" or not _WITHOUT_LOGIN.fullmatch(path):
            request.state.user = await run_in_threadpool(self._access.user_of, request)
        if not (request.state.user or _WITHOUT_LOGIN.fullmatch(path)):
            if is_for_a_program(request):
                message = "Log in, or send an account's name and password by HTTP Basic authentication."
                raise HTTPException(
                    401, message, {"WWW-Authenticate": 'Basic realm="floorline", charset="UTF-8"'}
                )
            wanted = path + f"?{request.url.query}" * bool(request.url.query)
            return RedirectResponse("/login" if is_change else f"/login?{urlencode({'next': wanted})}", 303)
        _require_small(int(request.headers.get("content-length") or 0), most_bytes)
        # No other site can send JSON without the browser asking first, so a program needs no form token.
        is_json = (
            request.headers.get("content-type", "").partition(";")[0].strip().lower() == "application/json"
        )
        if is_change and is_for_a_program(request) and not is_json:
            raise HTTPException(415, "Send JSON, with the header Content-Type: application/json.")
        return None


def _is_from_another_site(request: Request, host: str) -> bool:
    """Browsers say so in one of two headers. A program sends neither."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")


def _require_small(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise HTTPException(413, f"The request is too large. An upload may have up to {LIMITS}.")
