"""The sections [offers] and [desk]. No run uses them, and the warehouse does not store them."""

import ipaddress
import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pricing.problems import Code, Message, Setting
from tasks.config.fields import InvalidValue, Label, Section, as_list, decimal_in, resolved
from tasks.config.file_formats import InputFile

LARGEST_MARGIN = 0.2
Margin = Annotated[float, decimal_in(0, LARGEST_MARGIN)]
_Path = Annotated[str, AfterValidator(resolved)]


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?|\[[0-9A-Fa-f:]+\]", name):
        remedy = Message(
            "Leave out any scheme, port or wildcard, as in ", Setting("hosts", ["desk.example.org"])
        )
        raise InvalidValue(f"{name!r} is not a host name", remedy)
    return name.lower()


def _proxy_address(address: str) -> str:
    remedy = Message(
        "Give the proxy's own IP address or its network, as in ", Setting("proxies", ["10.0.0.5"])
    )
    try:
        network = ipaddress.ip_network(address)
    except ValueError:
        raise InvalidValue(f"{address!r} is not an IP address", remedy) from None
    if network.prefixlen < 8:
        raise InvalidValue(f"{address} would let anybody claim to be a proxy", remedy)
    return address


def _header_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9-]*", name):
        remedy = Message(
            "Use letters, digits and hyphens, as in ", Setting("user_header", "X-Forwarded-User")
        )
        raise InvalidValue(f"{name!r} is not the name of an HTTP header", remedy)
    return name


class OfferSettings(Section):
    """The terms on which the insurer sells: the section [offers]. docs/offers.md describes each key."""

    margin: Margin = 0.01
    valid_days: Annotated[int, Field(ge=0, le=60)] = 1
    mortality: InputFile | None = None
    insurer: Label | None = None


class DeskSettings(Section):
    """Who may use `floorline desk`, and from where: the section [desk]. docs/desk.md describes each key."""

    accounts: _Path | None = None
    hosts: Annotated[list[Annotated[str, AfterValidator(_host_name)]], as_list] = []
    proxies: Annotated[list[Annotated[str, AfterValidator(_proxy_address)]], as_list] = []
    user_header: Annotated[str, AfterValidator(_header_name)] | None = None
    login_minutes: Annotated[float, Field(gt=0, le=7 * 24 * 60)] = 480
    wording: _Path | None = None

    @model_validator(mode="after")
    def _only_a_proxy_names_a_user(self) -> Self:
        if self.user_header and not self.proxies:
            remedy = Message("Name the proxy that sets it, as in ", Setting("proxies", ["10.0.0.5"]))
            raise InvalidValue("anybody could send this header", remedy, Code.MISSING, "user_header")
        return self
