"""Who is behind a request: the one local user, an account with a login or a password, or a proxy's user."""

import base64
import ipaddress
import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from flows.web.logins import Logins, User
from tasks.config.desk_settings import DeskSettings
from tasks.desk.service import Desk
from tasks.errors import InputError

LOGIN_COOKIE = "floorline_login"
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")


@dataclass(frozen=True)
class Access:
    """The rules for one server.

    Attributes:
        hosts: The names that a request's Host header may have.
        local_user: The one user of a server that started without accounts. The first account ends that.
    """

    settings: DeskSettings
    logins: Logins
    hosts: frozenset[str]
    local_user: User | None

    @property
    def needs_login(self) -> bool:
        return self.local_user is None or self.logins.file.exists()

    def user_of(self, request: Request) -> User | None:
        if not self.needs_login:
            return self.local_user
        names = request.headers.getlist(self.settings.user_header or "")
        if names and self._comes_from_a_proxy(request):
            # Of two headers, one may be the client's own.
            if user := self.logins.named(names[0]) if len(names) == 1 else None:
                return user
            raise HTTPException(
                403, "You are signed on, but have no account here. Ask the desk's operator for one."
            )
        if credentials := _basic_credentials(request):
            return self.logins.with_password(*credentials, self.address_of(request))
        return self.logins.with_token(request.cookies.get(LOGIN_COOKIE, ""))

    def has_login(self, request: Request) -> bool:
        """Whether the request has a login that its user can end."""
        return self.logins.with_token(request.cookies.get(LOGIN_COOKIE, "")) is not None

    def address_of(self, request: Request) -> str:
        """The client's IP address. Only a proxy that the settings name is believed about that."""
        forwarded = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2].strip()
        with suppress(ValueError):
            if self._comes_from_a_proxy(request):
                return str(ipaddress.ip_address(forwarded))
        return request.client.host if request.client else ""

    def is_encrypted(self, request: Request) -> bool:
        return self._comes_from_a_proxy(request) and request.headers.get("x-forwarded-proto") == "https"

    def _comes_from_a_proxy(self, request: Request) -> bool:
        with suppress(ValueError):
            peer = ipaddress.ip_address(request.client.host if request.client else "")
            peer = getattr(peer, "ipv4_mapped", None) or peer
            return any(peer in ipaddress.ip_network(proxy) for proxy in self.settings.proxies)
        return False


def _basic_credentials(request: Request) -> tuple[str, str] | None:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    with suppress(ValueError):
        if scheme.lower() == "basic":
            name, _, password = base64.b64decode(encoded).decode().partition(":")
            return name, password
    return None


def _user(request: Request) -> User:
    return request.state.user


def require_desk(user: User, what: str) -> None:
    if not user.is_desk:
        raise HTTPException(403, f"Only the role desk may {what}.")


def require_desk_to_set_prices(user: User) -> None:
    require_desk(user, "set an offer's margin, spread or reference term")


def _may_see_the_portfolio(request: Request) -> None:
    require_desk(_user(request), "see the portfolio")


def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    try:
        desk.settings  # noqa: B018  An error in them is the operator's business, and may quote the margin.
    except InputError as error:
        logging.getLogger("floorline").warning("Warning: %s", error)
        raise HTTPException(503, "The desk's settings file has an error. Tell its operator.") from None
    return desk


CurrentUser = Annotated[User, Depends(_user)]
TheDesk = Annotated[Desk, Depends(_desk)]
PORTFOLIO_READERS = Depends(_may_see_the_portfolio)
