"""Finding or starting a Prefect server. This module does not import Prefect, so that the two can load at once."""

import ipaddress
import os
import socket
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

from pricing.errors import FloorlineError
from tasks.errors import InputError, Problem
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
}


@dataclass(frozen=True)
class Server:
    api_url: str
    process: subprocess.Popen[bytes] | None = None
    log: IO[bytes] | None = None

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
                f"{without_secrets(self.api_url)}: no Prefect server answers here. Start it, or unset "
                "PREFECT_API_URL to use a temporary one."
            )
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise FloorlineError(f"The Prefect server did not start. {last_words}")


def server_fault(error: BaseException | None) -> str | None:
    """A message, if `error` comes from Prefect's client failing to get through to its server."""
    import httpx

    while error and not isinstance(error, httpx.HTTPError):
        error = error.__cause__
    if error is None:
        return None
    server = without_secrets(os.environ.get("PREFECT_API_URL", ""))
    if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
        return (
            f"{server}: the Prefect server wants a password. Set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY."
        )
    return (
        f"{server}: the Prefect server failed ({type(error).__name__}). Check it, and run the command again."
    )


@contextmanager
def prefect_server(*, host: str = LOOPBACK, port: int = 0, temporary: bool = True) -> Iterator[Server]:
    """The server at PREFECT_API_URL, or one of our own that dies with this process. Enter before importing Prefect.

    A temporary one has its own database and no web interface.
    """
    for name, value in _CLIENT_DEFAULTS.items():
        os.environ.setdefault(name, value)
    if url := os.environ.get("PREFECT_API_URL"):
        yield Server(url.rstrip("/"))
        return
    with tempfile.TemporaryFile() as log:
        with _listen(host, port) as listener:
            bound, port = listener.getsockname()[:2]
            reach = LOOPBACK if ipaddress.ip_address(bound).is_unspecified else bound
            command = [sys.executable, "-P", "-m", "flows.server_process", str(listener.fileno())]
            process = subprocess.Popen(
                command + ["temporary"] * temporary,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[listener.fileno()],
                env=_SERVER_DEFAULTS | {"PREFECT_UI_API_URL": "/api"} | dict(os.environ),
                start_new_session=True,  # An interrupt must reach the flow first, which then reports to it.
            )
        os.environ["PREFECT_API_URL"] = f"http://{reach}:{port}/api"
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, (os.environ.get(name) or os.environ.get(name.swapcase()), reach))
            )
        if password := os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
            os.environ.setdefault("PREFECT_API_AUTH_STRING", password)
        _started.append(process)
        yield Server(os.environ["PREFECT_API_URL"], process, log)


# Held to the end: Prefect's client sends its last events at exit, and closing the pipe stops the server.
_started: list[subprocess.Popen[bytes]] = []


def _listen(host: str, port: int) -> socket.socket:
    try:
        exposed = not ipaddress.IPv4Address(LOOPBACK if host == "localhost" else host).is_loopback
    except ValueError:
        raise InputError(
            Problem("--host", "", f"{host!r} is no IPv4 address", f"Write one, such as {LOOPBACK}")
        ) from None
    if exposed and not os.environ.get("PREFECT_SERVER_API_AUTH_STRING"):
        fault = f"on {host}, anyone who reaches the server could run code here"
        raise InputError(
            Problem("--host", "", fault, "Set PREFECT_SERVER_API_AUTH_STRING to user:password first")
        )
    try:
        return socket.create_server((host, port))
    except OSError as error:
        raise FloorlineError(
            f"Cannot listen on {host}:{port} ({os.strerror(error.errno or 0)}). Choose another --port, or set "
            "PREFECT_API_URL to use the server that is there."
        ) from None
