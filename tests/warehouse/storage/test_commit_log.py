"""One writer wins each commit number, and no number is ever used twice."""

import errno
import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.storage import DAYS, plain, store, values
from warehouse.errors import WarehouseError
from warehouse.storage.commit import Commit
from warehouse.storage.commit_log import append, create_commit, read_ledger
from warehouse.storage.compaction import compact


def commits(warehouse):
    return [json.loads(path.read_bytes()) for path in sorted(warehouse.root.glob("commits/*.json"))]


def test_a_commit_lists_its_files_with_their_hashes_and_the_hash_of_the_one_before(warehouse):
    store(warehouse, DAYS[:1], 1.0)
    store(warehouse, DAYS[1:], 2.0)
    first, second = commits(warehouse)
    assert (first["commit"]["previous"], second["commit"]["previous"]) == (None, first["sha256"])
    contents = {
        path.relative_to(warehouse.root).as_posix(): path.read_bytes()
        for path in warehouse.root.glob("tables/*/2*.parquet")
    }
    assert len(contents) == 4
    assert first["commit"]["files"] | second["commit"]["files"] == {
        path: [len(content), hashlib.sha256(content).hexdigest()] for path, content in contents.items()
    }


@pytest.mark.parametrize("has_links", [True, False])
def test_eight_writers_at_once_take_each_number_once(warehouse, monkeypatch, has_links):
    def no_links(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_links:
        monkeypatch.setattr(os, "link", no_links)
    with ThreadPoolExecutor(8) as pool:
        numbers = list(
            pool.map(lambda n: append(warehouse, lambda _: Commit(written_off={str(n): ""})), range(48))
        )
    assert sorted(numbers) == list(range(1, 49))
    assert len(read_ledger(warehouse).written_off) == 48


def test_a_slow_writer_cannot_take_a_number_that_was_used_before_compacting(warehouse):
    for day in DAYS:
        store(warehouse, [day], 1.0)
    compact(warehouse)
    assert not create_commit(warehouse, Commit(number=2))
    assert [each["commit"]["number"] for each in commits(warehouse)] == [1, 2, 3, 4, 5]


def test_a_commit_that_was_written_despite_an_error_counts_once(warehouse, monkeypatch):
    link = os.link

    def link_and_lose_the_reply(*paths):
        link(*paths)
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "link", link_and_lose_the_reply)
    store(warehouse, DAYS[:1], 1.0)
    assert (values(warehouse), plain(warehouse, "SELECT sequence FROM commits")) == ([(DAYS[0], 1.0)], [(1,)])


def test_a_commit_of_a_later_version_asks_for_an_upgrade(warehouse):
    (commit := Commit(number=1)).__dict__["offers"] = []
    create_commit(warehouse, commit)
    with pytest.raises(WarehouseError, match="Upgrade floorline"):
        read_ledger(warehouse)
