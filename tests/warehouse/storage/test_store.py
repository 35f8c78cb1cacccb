"""The operations of a store do the same in a folder and in a bucket."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.storage import from_another_machine
from warehouse.storage.layout import Warehouse

COMMIT, DATA, ASIDE = "commits/000000001.json", "tables/runs/a.parquet", "set-aside/tables/runs/a.parquet"


@pytest.fixture(params=["folder", "s3", pytest.param("az", marks=pytest.mark.slow)])
def place(request, use_bucket, tmp_path):
    (
        warehouse := Warehouse.at(tmp_path / "w" if request.param == "folder" else use_bucket(request.param))
    ).store.refresh()
    return warehouse


def contents(place):
    """What this process and another machine both see."""

    def seen(warehouse):
        paths = (path for path in (COMMIT, DATA, ASIDE) if (warehouse.root / path).exists())
        return {path: (warehouse.root / path).read_bytes() for path in paths}

    assert seen(place) == seen(from_another_machine(place))
    return seen(place)


def test_a_file_is_put_replaced_moved_and_deleted(place):
    place.store.put({DATA: b"one"})
    assert contents(place) == {DATA: b"one"}
    (file := place.root / "large.tmp").write_bytes(large := b"two" * 4_000_000)
    place.store.put({DATA: file})
    assert (contents(place), file.exists()) == ({DATA: large}, False)
    place.store.move(DATA, ASIDE)
    assert contents(place) == {ASIDE: large}
    place.store.delete([DATA, ASIDE])
    assert contents(place) == {}


def test_of_eight_creators_one_wins_and_its_content_stays(place):
    rivals = [from_another_machine(place, number) for number in range(8)]
    with ThreadPoolExecutor(8) as pool:
        won = list(pool.map(lambda number: rivals[number].store.create(COMMIT, b"%d" % number), range(8)))
    place.store.refresh()
    assert (won.count(True), contents(place)) == (1, {COMMIT: b"%d" % won.index(True)})
    assert place.store.create(COMMIT, b"%d" % won.index(True)) and not place.store.create(COMMIT, b"late")
