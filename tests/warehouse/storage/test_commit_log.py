"""One writer wins each commit number, and no number is ever used twice."""

import errno
import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from tests.support.storage import DAYS, from_another_machine, plain, store, values
from warehouse.errors import WarehouseError
from warehouse.storage.commit import Commit
from warehouse.storage.commit_log import append, create_commit, read_ledger
from warehouse.storage.compaction import compact
from warehouse.storage.integrity import verify


def commits(warehouse):
    files = from_another_machine(warehouse).root.glob("commits/*.json")
    return [json.loads(path.read_bytes()) for path in sorted(files)]


def test_a_commit_lists_its_files_with_their_hashes_and_the_hash_of_the_one_before(any_warehouse):
    store(any_warehouse, DAYS[:1], 1.0)
    store(any_warehouse, DAYS[1:], 2.0)
    first, second = commits(any_warehouse)
    assert (first["commit"]["previous"], second["commit"]["previous"]) == (None, first["sha256"])
    contents = {
        path.relative_to(any_warehouse.root).as_posix(): path.read_bytes()
        for path in any_warehouse.root.glob("tables/*/2*.parquet")
    }
    assert len(contents) == 4
    assert first["commit"]["files"] | second["commit"]["files"] == {
        path: [len(content), hashlib.sha256(content).hexdigest()] for path, content in contents.items()
    }


def test_eight_writers_at_once_take_each_number_once_and_lose_no_day(any_warehouse):
    days = [date(2012, 1, 1) + timedelta(number) for number in range(24)]

    def write(writer):
        own = from_another_machine(any_warehouse, writer)
        for day in days[writer::8]:
            store(own, [day], float(day.day))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    assert [each["commit"]["number"] for each in commits(any_warehouse)] == list(range(1, 25))
    assert values(any_warehouse) == [(day, day.day) for day in days]
    assert verify(from_another_machine(any_warehouse)).findings == []


def test_two_compactions_and_a_writer_at_once_lose_nothing(any_warehouse):
    for day in DAYS:
        store(any_warehouse, [day], 1.0)
    first, second, writer = (from_another_machine(any_warehouse, name) for name in "abc")
    with ThreadPoolExecutor(3) as pool:
        compactions = [pool.submit(compact, each) for each in (first, second)]
        pool.submit(store, writer, DAYS[1:], 2.0).result()
    assert [each.result().damage for each in compactions] == [[], []]
    assert values(any_warehouse) == [(DAYS[0], 1.0), (DAYS[1], 2.0), (DAYS[2], 2.0)]
    assert len(values(any_warehouse, "history.u_yield")) == 5
    assert verify(from_another_machine(any_warehouse)).damage == []


def test_without_hard_links_eight_writers_still_take_each_number_once(warehouse, monkeypatch):
    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", no_links)
    with ThreadPoolExecutor(8) as pool:
        numbers = list(
            pool.map(lambda n: append(warehouse, lambda _: Commit(written_off={str(n): ""})), range(48))
        )
    assert sorted(numbers) == list(range(1, 49))
    assert len(read_ledger(warehouse).written_off) == 48


def test_a_slow_writer_cannot_take_a_number_that_was_used_before_compacting(any_warehouse):
    for day in DAYS:
        store(any_warehouse, [day], 1.0)
    compact(any_warehouse)
    assert not create_commit(any_warehouse, Commit(number=2))
    assert [each["commit"]["number"] for each in commits(any_warehouse)] == [1, 2, 3, 4, 5]


def test_a_commit_that_was_written_despite_an_error_counts_once(warehouse, monkeypatch):
    link = os.link

    def link_and_lose_the_reply(*paths):
        link(*paths)
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "link", link_and_lose_the_reply)
    store(warehouse, DAYS[:1], 1.0)
    assert (values(warehouse), plain(warehouse, "SELECT sequence FROM commits")) == ([(DAYS[0], 1.0)], [(1,)])


def test_a_commit_of_a_later_version_asks_for_an_upgrade(any_warehouse):
    (commit := Commit(number=1)).__dict__["offers"] = []
    create_commit(any_warehouse, commit)
    with pytest.raises(WarehouseError, match="Upgrade floorline"):
        read_ledger(any_warehouse)
