"""The desk on a real server on loopback, with a clock that a test can set, and a real browser."""

import re
import shutil
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime

import httpx
import pytest
from argon2 import PasswordHasher

from flows.web import accounts, server
from flows.web.app import create_app
from tasks.desk.service import Desk
from tests.support.data import ROOT
from warehouse.storage.layout import Warehouse

PASSWORD = "correct horse battery"
PAYROLL = ROOT / "flows" / "web" / "static" / "example-payroll.csv"
# A Wednesday morning on which the demo's market of 2012-06-05 is current.
THE_DAY_AFTER = datetime(2012, 6, 6, 9)
FLOWS = {"15": 30_000, "25": 50_000, "35": 20_000}
_OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync --no-proxy-server"
)


def offer_body(**changes):
    alternatives = [{"floor": 0.01, "cap": 0.04}, {"budget": 0.08}]
    return {
        "client": "Example Joinery",
        "start": "2012-07-01",
        "cash_flows": FLOWS,
        "alternatives": alternatives,
    } | changes


def add_accounts(folder, **roles):
    """Accounts with cheap hashes. The tests of `user add` use the real costs."""
    cheap = PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)
    with accounts.changing_accounts(folder / accounts.DEFAULT_NAME) as known:
        known |= {name: accounts.Account(role=role, password_hash=cheap) for name, role in roles.items()}


@dataclass
class Clock:
    now: datetime = THE_DAY_AFTER

    def __call__(self):
        return self.now

    def seconds(self):
        return self.now.replace(tzinfo=UTC).timestamp()


@dataclass
class ServedDesk:
    url: str
    clock: Clock
    app: object
    _open: ExitStack = field(default_factory=ExitStack)

    def client(self, name=None, source="127.0.0.1", **options):
        """A program, which sends the password of the account `name` with each request."""
        transport = httpx.HTTPTransport(local_address=source, verify=False)
        options = {"auth": name and (name, PASSWORD), "timeout": 60} | options
        return self._open.enter_context(
            httpx.Client(base_url=self.url, transport=transport, trust_env=False, **options)
        )

    def visitor(self, name=None):
        """A client with cookies, as a browser has them after logging in as `name`."""
        client = self.client()
        assert not name or submit(client, "/login", name=name, password=PASSWORD).status_code == 303
        return client


def submit(visitor, path, files=None, **fields):
    """Send a form with the token that the server gave this visitor."""
    if "floorline_form" not in visitor.cookies:
        visitor.get("/login", follow_redirects=True)
    return visitor.post(path, data={"form_token": visitor.cookies["floorline_form"]} | fields, files=files)


def error_beside(field_name, response):
    return re.search(rf'id="{re.escape(field_name)}-errors"[^>]*>(.*?)</div>', response.text, re.DOTALL)[1]


@contextmanager
def served_desk(project, now=THE_DAY_AFTER):
    config, clock, address = project.folder / "floorline.toml", Clock(now), server.ip_address("127.0.0.1")
    desk = Desk(Warehouse.at(project.warehouse), config if config.exists() else None, clock)
    access = server.access_for(desk.settings.desk, config, address, clock.seconds)
    running = server.server_for(app := create_app(desk, access))
    with server.listening_socket(address, 0) as listening:
        served = ServedDesk(f"http://127.0.0.1:{listening.getsockname()[1]}", clock, app)
        (thread := threading.Thread(target=running.run, args=([listening],))).start()
        try:
            with served._open:
                yield served
        finally:
            running.should_exit = True
            thread.join()


@contextmanager
def desk_process(project, *options):
    """Yield the address of `floorline desk`, in a process of its own."""
    with project.start("desk", "--port", "0", *options) as process:
        try:
            lines = []
            while "The desk is at" not in (line := process.stdout.readline()):
                assert line, "".join(lines)
                lines.append(line)
            yield line.split()[-1].rstrip("/")
        finally:
            process.terminate()
            assert "Traceback" not in process.communicate(timeout=30)[0]


@contextmanager
def chromium():
    """Yield a headless browser that can reach nothing but this machine."""
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the PATH")
    arguments = [*_OFFLINE.split(), "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=arguments) as browser,
    ):
        yield browser
