"""Real HTTP servers on loopback."""

import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

ECB_SERIES = "/data/YC/B.U2.EUR.4F.G_N_A.SV_C_YM.BETA0+BETA1+BETA2+BETA3+TAU1+TAU2"
BUNDESBANK_SERIES = "/data/BBSIS/D.I.ZST.B0+B1+B2+B3+T1+T2.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"


class Reply(NamedTuple):
    """Status 0 hangs up without a word."""

    status: int = 200
    body: str = ""
    headers: tuple = ()
    delay: float = 0


class Request(NamedTuple):
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Site:
    """`script` is used up first, one reply a request; None in it lets the request through."""

    url: str
    script: list
    requests: list = field(default_factory=list)


@contextmanager
def serving(answer=lambda request: Reply(), script=()):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
            site.requests.append(
                request := Request(address.path, dict(parse_qsl(address.query)), dict(self.headers), body)
            )
            reply = (site.script.pop(0) if site.script else None) or answer(request)
            time.sleep(reply.delay)
            if reply.status:
                self.send_response(reply.status)
                for name, value in (
                    {"Content-Length": len(reply.body.encode())} | dict(reply.headers)
                ).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            """Keeps the tests' output clean."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None
        site = Site(f"http://127.0.0.1:{server.server_port}", list(script))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield site
        finally:
            server.shutdown()


def _asked(history, query):
    first, last = (
        date.fromisoformat(query.get("startPeriod", "1900-01-01")),
        date.fromisoformat(query["endPeriod"]),
    )
    return [day for day in sorted(history) if first <= day <= last][-int(query.get("lastNObservations", 0)) :]


def ecb(history, *, when_empty=200):
    """The ECB's data service over `history`, parameters by date. None is a missing value."""

    def answer(request):
        if request.path != ECB_SERIES or request.query.get("format") != "csvdata":
            return Reply(404, "No results found.")
        if not (days := _asked(history, request.query)):
            return Reply(when_empty)
        lines = [
            "KEY,FREQ,REF_AREA,CURRENCY,PROVIDER_FM,INSTRUMENT_FM,PROVIDER_FM_ID,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE"
        ]
        for index, name in enumerate(("BETA0", "BETA1", "BETA2", "BETA3", "TAU1", "TAU2")):
            key = f"B.U2.EUR.4F.G_N_A.SV_C_YM.{name}"
            values = ("" if history[day][index] is None else history[day][index] for day in days)
            lines += [
                f"YC.{key},{key.replace('.', ',')},{day},{value}"
                for day, value in zip(days, values, strict=True)
            ]
        return Reply(200, "\r\n".join(lines) + "\r\n")

    return answer


def bundesbank(history):
    """The Bundesbank's: German CSV, in which a day without a curve is a row of dots."""

    def answer(request):
        if request.path != BUNDESBANK_SERIES:
            return Reply(404)
        keys = [
            f"BBSIS.D.I.ZST.{name}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"
            for name in ("B0", "B1", "B2", "B3", "T1", "T2")
        ]
        lines = ['"";' + ";".join(f"{key};{key}_FLAGS" for key in keys), "Dezimalstellen" + ";5;" * 6]
        for day in _asked(history, request.query):
            values = (
                [f"{value:.6f}".replace(".", ",") for value in history[day]] if history[day] else ["."] * 6
            )
            lines.append(f"{day}" + "".join(f";{value};" for value in values))
        return Reply(200, "\n".join(lines) + "\n")

    return answer


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=120):
    """The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found
