"""Decides whether the desk may listen on an address, and serves it there."""

import ipaddress
import socket
import time
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from flows.identity import user_name
from flows.web.access import LOOPBACK_NAMES, Access
from flows.web.accounts import accounts_file
from flows.web.logins import Logins, User
from pricing.phrases import capitalised
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.desk_settings import DeskSettings
from tasks.errors import InputError

IpAddress = ipaddress.IPv4Address | ipaddress.IPv6Address


def ip_address(host: str) -> IpAddress:
    try:
        return ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        remedy = "Give 127.0.0.1, one of this machine's addresses, or 0.0.0.0 for all of them"
        raise InputError(
            Problem.of_field(Code.INVALID, "host", f"{host!r} is not an IP address", remedy)
        ) from None


def in_a_url(address: IpAddress) -> str:
    """The address as a browser on this machine would name it."""
    if address.is_unspecified:
        return LOOPBACK_NAMES[1 if address.version == 4 else 2]
    return str(address) if address.version == 4 else f"[{address}]"


def access_for(
    settings: DeskSettings, config: Path | None, address: IpAddress, clock: Callable[[], float] = time.time
) -> Access:
    """The rules for a desk on `address`. Without accounts, only a desk for this machine alone may start."""
    logins = Logins(accounts_file(settings, config), 60 * settings.login_minutes, clock)
    if not logins.accounts:
        reasons = {
            f"listening on {address}": not address.is_loopback,
            "a proxy or a host name under [desk]": settings.proxies or settings.hosts,
            "a desk with a file of accounts": settings.accounts or logins.file.exists(),
        }
        for reason in (reason for reason, applies in reasons.items() if applies):
            remedy = "Add the first one with `floorline user add`"
            raise InputError(
                Problem(
                    Code.MISSING, str(logins.file), "", f"there is no account, but {reason} needs one", remedy
                )
            )
    local_user = None if logins.accounts else User(user_name(), "desk")
    return Access(
        settings, logins, frozenset((*LOOPBACK_NAMES, in_a_url(address), *settings.hosts)), local_user
    )


def listening_socket(address: IpAddress, port: int) -> socket.socket:
    family = socket.AF_INET if address.version == 4 else socket.AF_INET6
    try:
        listening = socket.create_server((str(address), port), family=family)
    except OSError as error:
        reason = (
            f"the desk cannot listen on port {port} of {address} ({str(error.strerror).partition(' (')[0]})"
        )
        remedy = Message("Stop the program that uses it, or choose another with ", Setting("port"))
        raise InputError(Problem(Code.UNAVAILABLE, "", "", capitalised(reason), remedy, "port")) from None
    listening.setsockopt(
        socket.IPPROTO_TCP, socket.TCP_NODELAY, 1
    )  # Each small answer would otherwise wait 40 ms.
    return listening


def server_for(app: FastAPI) -> uvicorn.Server:
    """A server that trusts no forwarding header by itself, and logs no address, since that may hold a search."""
    config = uvicorn.Config(
        app, log_level="warning", access_log=False, proxy_headers=False, server_header=False, lifespan="off", ws="none",
        timeout_graceful_shutdown=10,
    )  # fmt: skip
    return uvicorn.Server(config)
