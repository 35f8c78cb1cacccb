"""Requests to one address, with timeouts, backoff and `Retry-After`."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar

import requests
from urllib3.exceptions import ProtocolError, ReadTimeoutError

from tasks.errors import SourceRefused, SourceUnavailable, Unreachable
from tasks.sources.addresses import without_secrets
from tasks.sources.tables.limits import MAX_REPLY_BYTES, MEGABYTE
from tasks.sources.tables.source import Download

Result = TypeVar("Result")
_CONNECT_SECONDS = 5
_TRANSIENT_STATUSES = frozenset((408, 425, 429, 500, 502, 503, 504))
_LONGEST_RETRY_AFTER = 120
_SILENT_TRIES = 3
# A reply that trickles in would never meet the timeout, which is between bytes.
_TIMEOUTS_PER_REPLY = 15


class _TransientError(Exception):
    """A failed attempt that is worth repeating."""

    def __init__(self, what: str, retry_after: float = 0.0, *, connected: bool = True) -> None:
        super().__init__(what)
        self.retry_after, self.connected = retry_after, connected


@dataclass(frozen=True)
class HttpClient:
    """An HTTP client that retries after each of `pauses`, in seconds.

    A server that stays silent for `timeout` seconds gets only three attempts.
    """

    timeout: float = 20
    token: str | None = field(default=None, repr=False)
    pauses: tuple[float, ...] = (0.5, 1, 2, 4)
    sleep: Callable[[float], None] = time.sleep

    def get(
        self, url: str, query: Mapping[str, str] | None = None, *, must_exist: bool = False
    ) -> Download | None:
        """The reply, or None for a 404. If the reply `must_exist`, a 404 or an empty reply is retried instead."""
        name = without_secrets(url)

        def attempt() -> Download | None:
            with requests.get(
                url, query, auth=self._authorise if self.token else None, timeout=self._timeouts, stream=True
            ) as reply:
                content = self._content(reply, name)
            if must_exist and content is None:
                raise _TransientError(
                    "the server answered with status 404, which means a wrong address or a temporary error"
                )
            if must_exist and not (content and content.strip()):
                raise _TransientError("the server sent an empty reply, though it should have data")
            return None if content is None else Download(name, content)

        return self._patiently(attempt, name)

    def post(self, url: str, body: Mapping[str, Any], *, name: str) -> None:
        """Send `body` as JSON, and raise unless the server accepts it. Errors give `name`, and never the address."""

        def attempt() -> None:
            with requests.post(
                url, json=body, timeout=self._timeouts, allow_redirects=False, stream=True
            ) as reply:
                _raise_if_transient(reply)
                if not 200 <= (status := reply.status_code) < 300:
                    kind = "redirected" if reply.is_redirect else "refused"
                    raise SourceRefused(
                        f"{name}: the server {kind} the request, with status {status}. Check the address."
                    )

        self._patiently(attempt, name)

    @property
    def _timeouts(self) -> tuple[float, float]:
        return min(_CONNECT_SECONDS, self.timeout), self.timeout

    def _patiently(self, attempt: Callable[[], Result], name: str) -> Result:
        spent, pauses = 0.0, list(self.pauses)
        while True:
            started = time.monotonic()
            try:
                return self._once(attempt, name)
            except _TransientError as failure:
                spent += time.monotonic() - started
                if (
                    not pauses
                    or spent >= _SILENT_TRIES * self.timeout
                    or failure.retry_after > _LONGEST_RETRY_AFTER
                ):
                    error = SourceUnavailable if failure.connected else Unreachable
                    raise error(f"{name}: {failure}.") from None
                self.sleep(max(pauses.pop(0), failure.retry_after))

    def _once(self, attempt: Callable[[], Result], name: str) -> Result:
        # The text of a library's exception may hold the query or a header, so it is never passed on.
        try:
            return attempt()
        except requests.exceptions.SSLError:
            raise SourceRefused(
                f"{name}: no secure connection could be made. Check the address, or name your company's "
                "certificates in REQUESTS_CA_BUNDLE."
            ) from None
        except requests.ReadTimeout:
            raise _TransientError(f"no reply within {self.timeout:g} seconds") from None
        except requests.ConnectionError as error:
            if error.args and isinstance(error.args[0], ProtocolError | ReadTimeoutError):
                raise _TransientError("the connection broke") from None
            raise _TransientError(
                "cannot connect. Either there is no network or the address is wrong", connected=False
            ) from None
        except requests.RequestException as error:
            raise _TransientError(f"the reply was broken ({type(error).__name__})") from None

    def _authorise(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self.token}"
        return request

    def _content(self, reply: requests.Response, name: str) -> bytes | None:
        status = reply.status_code
        if status == 404:
            return None
        _raise_if_transient(reply)
        if status not in (200, 204):
            remedy = "Check the address"
            if status in (401, 403):
                unsent = (
                    "No credentials were sent. Check whether the server needs any, "
                    "and whether a proxy or firewall is blocking the request"
                )
                remedy = "Check the token" if self.token else unsent
            raise SourceRefused(f"{name}: the server refused the request with status {status}. {remedy}.")
        content, deadline = bytearray(), time.monotonic() + _TIMEOUTS_PER_REPLY * self.timeout
        for chunk in reply.iter_content(1 << 16):
            content += chunk
            if len(content) > MAX_REPLY_BYTES:
                limit = f"{MAX_REPLY_BYTES / MEGABYTE:g} MB"
                raise SourceRefused(
                    f"{name}: the reply is larger than the limit of {limit}. Check the address."
                )
            if time.monotonic() > deadline:
                raise _TransientError("the reply arrived too slowly")
        return bytes(content)


def _raise_if_transient(reply: requests.Response) -> None:
    if reply.status_code in _TRANSIENT_STATUSES:
        wait = _retry_after(reply.headers.get("Retry-After", ""))
        asked = f", and asked to wait {wait:.0f} seconds" if wait else ""
        raise _TransientError(f"the server answered with status {reply.status_code}{asked}", wait)


def _retry_after(header: str) -> float:
    try:
        if header.strip().isdigit():
            return float(header)
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0.0)
    except (ValueError, TypeError):
        return 0.0
