"""The desk: a served quote against the command, twenty users during a backfill, and years of offers."""

import csv
import io
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx

from benchmarks.commands import members_csv, quote_seconds
from benchmarks.markets import write_history_settings
from benchmarks.measuring import AS_INSTALLED, Result, against, run_python, seconds_of
from warehouse.storage.commit import Commit, hash_in
from warehouse.storage.commit_log import commit_path, read_ledger
from warehouse.storage.compaction import compact
from warehouse.storage.index import rewrite_index
from warehouse.storage.layout import COMMIT_FOLDER, COPY_FOLDER, Warehouse

_MEMBERS, _USERS, _OFFERS = 1000, 20, 5000


@contextmanager
def _served(folder: Path) -> Iterator[httpx.Client]:
    command = [sys.executable, "-c", AS_INSTALLED, "desk", "--port", "0"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            url = next(line for line in process.stdout or () if "The desk is at" in line).split()[-1]
            with httpx.Client(base_url=url, trust_env=False, timeout=300) as client:
                yield client
        finally:
            process.terminate()


def _members(seed: int) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(members_csv(_MEMBERS, seed))))


def _answer(client: httpx.Client, route: str, body: dict[str, Any]) -> Any:
    return client.post(f"/api/{route}", json=body).raise_for_status().json()


def desk() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        write_history_settings(folder := Path(name))
        run_python("-c", AS_INSTALLED, "run", "--date", "2012-06-05", folder=folder)
        with _served(folder) as client:
            yield from _one_user(client, folder)
            yield _many_users(client, folder)
            yield from _many_offers(client, folder)


def _one_user(client: httpx.Client, folder: Path) -> Iterator[Result]:
    """Each request has other members and another floor, so that no cache holds its answer."""
    terms = {"caps": [0.04], "payments_per_year": 12}
    bodies = [terms | {"participants": _members(seed), "floors": [0.02 + seed * 1e-5]} for seed in range(21)]
    first, *later = (seconds_of(lambda body=body: _answer(client, "quote", body)) for body in bodies)  # type: ignore[misc]
    served, command = statistics.median(later), quote_seconds(folder, _MEMBERS)
    detail = f"{against(served, command)}; the first request after the start takes {first:.2f} s"
    yield Result("a served quote for 1,000 members, over the command", served / command, detail, at_most=0.1)
    client.get("/offers/new")
    form = {"form_token": client.cookies["floorline_form"], "source": "participants", "start": "2012-07-01"}
    form |= {f"alternatives.{number}.floor": "1" for number in (1, 2, 4)} | {"alternatives.2.cap": "4"}
    form |= {
        "alternatives.3.kind": "budget",
        "alternatives.3.budget": "5",
        "alternatives.4.kind": "zero_cost",
    }
    files = [{"upload": ("members.csv", members_csv(_MEMBERS, seed))} for seed in range(11)]
    times = [
        seconds_of(lambda: client.post("/offers/new", data=form, files=files.pop()).raise_for_status())
        for _ in range(11)
    ]
    yield Result("  the form with four alternatives and its chart, in ms", 1e3 * statistics.median(times), "")


def _many_users(client: httpx.Client, folder: Path) -> Result:
    """Each user asks for a quote and an offer's prices with terms of its own, again and again until a backfill ends."""

    def figures(user: int) -> list[Any]:
        terms = {"participants": _members(user), "years": 3 + user % 4}
        offer = terms | {
            "client": "A",
            "start": "2012-07-01",
            "alternatives": [{"floor": 0.01}, {"budget": 0.05}],
        }
        quote = _answer(client, "quote", terms | {"floors": [0.01, 0.02]})
        return [quote["quotes"], _answer(client, "offers/preview", offer)["alternatives"]]

    alone, warehouse = list(map(figures, range(_USERS))), Warehouse.at(folder / "floorline-data")
    with ThreadPoolExecutor(_USERS + 1) as pool:
        period = "--from", "2012-01-02", "--to", "2012-04-30"
        backfill = pool.submit(run_python, "-c", AS_INSTALLED, "backfill", *period, folder=folder)

        def until_it_ends(user: int) -> list[bool]:
            same = []
            while not backfill.done():
                same.append(figures(user) == alone[user])
            return same

        same = [each for found in pool.map(until_it_ends, range(_USERS)) for each in found]
    ledger, seconds = read_ledger(warehouse), backfill.result().seconds
    detail = (
        f"{2 * len(same):,} answers in {seconds:.0f} s, while {len(ledger.current) - 1} days were published"
    )
    return Result(
        "twenty users: answers that differ from one user's",
        same.count(False),
        detail,
        at_most=0,
        holds=bool(same),
    )


def _many_offers(client: httpx.Client, folder: Path) -> Iterator[Result]:
    """Offers lie in the commits, which every command replays."""
    warehouse = Warehouse.at(folder / "floorline-data")
    offer = {
        "product": "pension-young",
        "client": "A",
        "start": "2012-07-01",
        "alternatives": [{"floor": 0.01}] * 4,
    }
    offer_id = _answer(client, "offers", offer)["offer_id"]
    compact(warehouse)
    before, ledger = quote_seconds(folder, 100), read_ledger(warehouse)
    (event,), previous = (each for each in ledger.events if each.details), ledger.head_hash
    for number in range(ledger.head + 1, ledger.head + _OFFERS):
        copy = event._replace(sequence=number, details=str(event.details).replace(offer_id, f"OF-{number}"))
        content = Commit(number=number, previous=previous, events=(copy,)).to_bytes()
        for copies in (COMMIT_FOLDER, COPY_FOLDER):
            (warehouse.root / commit_path(number, copies)).write_bytes(content)
        previous = hash_in(content)
    rewrite_index(warehouse, read_ledger(warehouse))
    after = quote_seconds(folder, 100)
    yield Result(
        "the command quote with 5,000 stored offers, over one", after / before, against(after, before)
    )
    saving = statistics.median(seconds_of(lambda: _answer(client, "offers", offer)) for _ in range(5))
    yield Result("  saving one more offer, in seconds", saving, "")
