"""Finding or starting a Prefect server. This module does not import Prefect, so that the two can load at once."""

import ipaddress
import os
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from flows.lifeline import hold_lifeline
from flows.named_server import API_URL, named_server
from pricing.errors import FloorlineError
from pricing.problems import Code, Problem
from tasks.errors import InputError
from tasks.sources.addresses import without_secrets

LOOPBACK = "127.0.0.1"
_START_SECONDS = 180
_CLIENT_DEFAULTS = {
    # We print our own messages, without tracebacks. Prefect's logs still reach its server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_SERVER_DEFAULTS = {
    # With Prefect's own values, the server loses the history of quick tasks.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "500",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


@dataclass(frozen=True)
class Server:
    """`named_in` says where the user named it. One of our own has a `process` instead."""

    api_url: str
    named_in: str = ""
    process: subprocess.Popen[bytes] | None = None
    log: IO[bytes] | None = None

    def __str__(self) -> str:
        return f"{without_secrets(self.api_url)}, as named in {self.named_in}"

    def web_interface(self) -> str:
        from prefect.settings import get_current_settings

        elsewhere = None if self.process else get_current_settings().ui_url
        return without_secrets(elsewhere or self.api_url.removesuffix("/api"))

    def answers(self, timeout: float) -> bool:
        proxies = urllib.request.ProxyHandler({} if self.process else None)
        try:
            urllib.request.build_opener(proxies).open(f"{self.api_url}/health", timeout=timeout).close()
        except urllib.error.HTTPError as error:
            return error.code in (401, 403)  # It is there; Prefect's client will bring the password.
        except (OSError, ValueError) as error:
            # A company's own certificates are a matter for Prefect's settings.
            return "CERTIFICATE" in str(error)
        return True

    def wait(self) -> None:
        # Our own server's socket is already listening, so one request waits until it is ready or dead.
        if self.answers(_START_SECONDS if self.process else 20):
            return
        if self.log is None:
            raise FloorlineError(
                f"{without_secrets(self.api_url)}: no Prefect server answers here, as named in {self.named_in}. "
                f"Start it, or set {API_URL} to nothing to use one of floorline's own."
            )
        raise FloorlineError(f"The Prefect server did not start. {_last_words(self.log)}")


def server_fault(error: BaseException | None) -> str | None:
    """A message, if `error` comes from Prefect's client failing to get through to its server."""
    import httpx

    while error and not isinstance(error, httpx.HTTPError):
        error = error.__cause__
    if error is None:
        return None
    server = without_secrets(os.environ.get(API_URL, ""))
    if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
        return (
            f"{server}: the Prefect server wants a password. Set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY."
        )
    return (
        f"{server}: the Prefect server failed ({type(error).__name__}). Check it, and run the command again."
    )


@contextmanager
def prefect_server(*, host: str = LOOPBACK, port: int = 0, temporary: bool = True) -> Iterator[Server]:
    """The server that the user has named, or one of our own that dies with this process.

    A temporary one has its own database and no web interface. Enter this before importing Prefect.
    """
    for name, value in _CLIENT_DEFAULTS.items():
        os.environ.setdefault(name, value)
    named = named_server()
    if named and not _is_ours_to_start(Server(*named), port):
        os.environ[API_URL] = named.api_url
        yield Server(*named)
        return
    address = _address(host)
    with tempfile.TemporaryFile() as log:
        process, port = _start(address, port, log, temporary=temporary)
        reach = LOOPBACK if address.is_unspecified else str(address)
        os.environ[API_URL] = f"http://{reach}:{port}/api"
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, (os.environ.get(name) or os.environ.get(name.swapcase()), reach))
            )
        if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
            os.environ.setdefault("PREFECT_API_AUTH_STRING", password)
        if "prefect" in sys.modules:  # It has read its settings already.
            from prefect.context import refresh_global_settings_context

            refresh_global_settings_context()
        yield Server(os.environ[API_URL], process=process, log=log)


def _is_ours_to_start(named: Server, port: int) -> bool:
    """A profile often names the very address at which `serve` starts its own server."""
    ours = (f"http://{host}:{port}/api" for host in (LOOPBACK, "localhost"))
    return named.named_in != API_URL and named.api_url in ours and not named.answers(5)


def _address(host: str) -> ipaddress.IPv4Address:
    try:
        address = ipaddress.IPv4Address(LOOPBACK if host == "localhost" else host)
    except ValueError:
        raise InputError(
            Problem(
                Code.INVALID, "--host", "", f"{host!r} is no IPv4 address", f"Write one, such as {LOOPBACK}"
            )
        ) from None
    if not address.is_loopback and not os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        fault = f"on {host}, anyone who reaches the server could run code here"
        raise InputError(
            Problem(
                Code.INVALID, "--host", "", fault, "Set PREFECT_SERVER_API_AUTH_STRING to user:password first"
            )
        )
    return address


def _start(
    address: ipaddress.IPv4Address, port: int, log: IO[bytes], *, temporary: bool
) -> tuple[subprocess.Popen[bytes], int]:
    """The server's process and its port. It outlives this function: Prefect sends its last events at exit."""
    lifeline = hold_lifeline(Path(tempfile.gettempdir()))
    command = [sys.executable, "-P", "-m", "flows.server_process", str(address), str(port), str(lifeline)]
    process = subprocess.Popen(
        command + ["temporary"] * temporary,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=log,
        env=_SERVER_DEFAULTS | {"PREFECT_UI_API_URL": "/api"} | dict(os.environ),
        # An interrupt must reach the flow first, which then reports to it. Each system ignores the other's option.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert process.stdout
    with process.stdout as announcement:
        bound = announcement.readline().strip()
    if not bound.isdigit():
        process.wait()
        raise FloorlineError(
            f"Cannot listen on {address}:{port} ({_last_words(log)}). Choose another --port, or set "
            f"{API_URL} to use the server that is there."
        )
    return process, int(bound)


def _last_words(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read().decode(errors="replace").strip().rpartition("\n")[2]
