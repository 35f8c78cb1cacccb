"""Finds or starts a Prefect server.

This module does not import Prefect, so that the server can start while the caller is still importing Prefect.
"""

import ipaddress
import os
import subprocess
import sys
import tempfile
import threading
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException
from typing import IO

from flows.lifeline import hold_pipe
from flows.named_server import API_URL, named_server
from pricing.errors import FloorlineError
from pricing.problems import Code, Message, Problem, Setting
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
    """A Prefect server that the user has configured, or that floorline has started.

    For a configured server, `named_in` is the variable or file that holds its address. For floorline's own, `process`
    is the server's process and `log` its output.
    """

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
            return error.code in (401, 403)  # The server is up. Prefect's client will send the password.
        except (OSError, ValueError, HTTPException) as error:
            # Prefect's client may trust a company certificate that urllib does not.
            return "CERTIFICATE" in str(error)
        return True

    def when_it_dies(self, act: Callable[[str], None]) -> None:
        """If this is floorline's own server, call `act` in another thread once it has ended, with the cause."""

        def watch(process: subprocess.Popen[bytes], log: IO[bytes]) -> None:
            code = process.wait()
            act(
                f"The server was killed by signal {-code}."
                if code < 0
                else f"Its log ends with: {_last_line(log)}"
            )

        if self.process and self.log:
            threading.Thread(target=watch, args=(self.process, self.log), daemon=True).start()

    def wait(self) -> None:
        """Return when the server answers, and raise if it does not."""
        # Our own server's socket is already listening, so one request waits until it is ready or dead.
        if self.answers(_START_SECONDS if self.process else 20):
            return
        if self.log is None:
            reason = f"no Prefect server answers at this address, which is set in {self.named_in}"
            remedy = f"Start that server, or set {API_URL} to an empty value so that floorline starts its own"
            raise FloorlineError(Problem(Code.UNAVAILABLE, without_secrets(self.api_url), "", reason, remedy))
        reason = f"floorline's own Prefect server did not start. Its log ends with: {_last_line(self.log)}"
        raise FloorlineError(Problem(Code.UNAVAILABLE, "", "", reason, ""))


def server_error_message(error: BaseException | None) -> str | None:
    """A message for the user if `error` comes from a failed request to the Prefect server, and otherwise None."""
    import httpx

    while error and not isinstance(error, httpx.HTTPError):
        error = error.__cause__
    if error is None:
        return None
    server = without_secrets(os.environ.get(API_URL, ""))
    if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
        return (
            f"{server}: the Prefect server wants a password or an API key, and got no valid one. Set the environment "
            "variable PREFECT_API_AUTH_STRING to user:password, or set PREFECT_API_KEY."
        )
    return (
        f"{server}: a request to the Prefect server failed ({type(error).__name__}). Check that the server is "
        "running, and run the command again."
    )


@contextmanager
def prefect_server(*, host: str = LOOPBACK, port: int = 0, temporary: bool = True) -> Iterator[Server]:
    """Yield the server that the user has configured, or else start one that ends with this process.

    A `temporary` server has its own database and no web interface. Enter this block before importing Prefect.
    """
    for name, value in _CLIENT_DEFAULTS.items():
        os.environ.setdefault(name, value)
    named = named_server()
    if named and not _is_ours_to_start(Server(named.api_url, named.named_in), port):
        os.environ[API_URL] = named.api_url
        if named.password:
            os.environ["PREFECT_API_AUTH_STRING"] = named.password
            _refresh_prefect_settings()
        yield Server(named.api_url, named.named_in)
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
        _refresh_prefect_settings()
        yield Server(os.environ[API_URL], process=process, log=log)


def _refresh_prefect_settings() -> None:
    if "prefect" in sys.modules:  # Prefect has already read its settings.
        from prefect.context import refresh_global_settings_context

        refresh_global_settings_context()


def _is_ours_to_start(named: Server, port: int) -> bool:
    """Whether `named` is only a profile's entry for the address at which `serve` is about to start its own server."""
    ours = (f"http://{host}:{port}/api" for host in (LOOPBACK, "localhost"))
    return named.named_in != API_URL and named.api_url in ours and not named.answers(5)


def _address(host: str) -> ipaddress.IPv4Address:
    try:
        address = ipaddress.IPv4Address(LOOPBACK if host == "localhost" else host)
    except ValueError:
        reason, remedy = f"{host!r} is not an IPv4 address", f"Give an address such as {LOOPBACK}"
        raise InputError(Problem.of_field(Code.INVALID, "host", reason, remedy)) from None
    if not address.is_loopback and not os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        reason = (
            f"a server on {host} has no password, so anyone who reaches it could run code on this machine"
        )
        remedy = "First set the environment variable PREFECT_SERVER_API_AUTH_STRING to user:password"
        raise InputError(Problem.of_field(Code.CONFLICT, "host", reason, remedy))
    return address


def _start(
    address: ipaddress.IPv4Address, port: int, log: IO[bytes], *, temporary: bool
) -> tuple[subprocess.Popen[bytes], int]:
    """Start a server, and return its process and port.

    The server runs until this process has ended, because Prefect sends its last events at exit.
    """
    lifeline = hold_pipe()
    command = [sys.executable, "-P", "-m", "flows.server_process", str(address), str(port)]
    process = subprocess.Popen(
        command + ["temporary"] * temporary,
        stdin=lifeline,
        stdout=subprocess.PIPE,
        stderr=log,
        env=_SERVER_DEFAULTS | {"PREFECT_UI_API_URL": "/api"} | dict(os.environ),
        # Ctrl-C must not stop the server, because the flow still has to report its end. The first option is for
        # POSIX and the second for Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    os.close(lifeline)
    assert process.stdout
    with process.stdout as announcement:
        bound = announcement.readline().strip()
    if not bound.isdigit():
        process.wait()
        reason = f"The Prefect server cannot listen on {address}:{port} ({_last_line(log)})"
        remedy = Message(
            "Choose another port with ",
            Setting("port"),
            f". If a Prefect server already runs there, set {API_URL} to its address to use it",
        )
        raise FloorlineError(Problem(Code.UNAVAILABLE, "", "", reason, remedy, "port"))
    return process, int(bound)


def _last_line(log: IO[bytes]) -> str:
    log.seek(0)
    return log.read().decode(errors="replace").strip().rpartition("\n")[2]
