"""What can go wrong between floorline and a bucket. The commands' side is in tests/flows/cli/test_buckets.py."""

import os
import shutil
import traceback
from contextlib import contextmanager
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.buckets import MINIO, plain_client, proxy_to
from tests.support.storage import DAYS, flip, from_another_machine, plain, row, staged, store, tamper, values
from warehouse.errors import Damaged, WarehouseError
from warehouse.schema.market import U_YIELD
from warehouse.storage import in_flight
from warehouse.storage.bucket import connection
from warehouse.storage.bucket.address import BucketAddress
from warehouse.storage.compaction import compact
from warehouse.storage.creation import prepare
from warehouse.storage.integrity import verify
from warehouse.storage.layout import Warehouse
from warehouse.storage.publishing import publish
from warehouse.storage.staging import staging_area
from warehouse.views.reader import reading


@pytest.fixture(autouse=True)
def _little_patience(monkeypatch):
    monkeypatch.setattr(connection, "RETRIES", {"max_retries": 0, "retry_timeout": timedelta(seconds=5)})


@pytest.fixture
def filled(bucket):
    prepare(warehouse := Warehouse.at(bucket))
    store(warehouse, DAYS[:1], 1.0)
    return warehouse


@contextmanager
def through(meddle, address):
    """The warehouse at `address`, reached through a proxy."""
    with proxy_to(os.environ["AWS_ENDPOINT_URL"], meddle) as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", url)
        (warehouse := Warehouse.at(address)).store.refresh()
        yield warehouse


def refusal(action):
    """The error's message. Neither that nor the traceback that Prefect would log may hold a secret."""
    with pytest.raises(WarehouseError) as caught:
        action()
    assert "hu" + "sh" not in "".join(traceback.format_exception(caught.value, limit=0))
    return str(caught.value)


def is_commit(method, path):
    return method == "PUT" and "/commits/" in path


def figures_file(warehouse):
    return warehouse.files(U_YIELD)[0].relative_to(warehouse.root).as_posix()


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("gs://bucket/x", "this kind of address"),
        ("https://me:hush@host/x", "this kind of address"),
        ("file:///data", "this kind of address"),
        ("s3://key:hush@bucket/x", "Keys belong in environment variables"),
        ("az://container/x?sig=hush", "Keys belong in environment variables"),
        ("s3:/bucket/x", "s3://bucket/prefix"),
        ("s3://", "s3://bucket/prefix"),
        ("s3://bucket/../other", "s3://bucket/prefix"),
        ("s3://bucket/it's", "s3://bucket/prefix"),
    ],
)
def test_any_other_address_is_refused_and_not_shown(address, expected):
    assert expected in refusal(lambda: Warehouse.at(address))


@given(
    st.lists(st.from_regex(r"[A-Za-z0-9_=-][A-Za-z0-9_.=-]{0,5}", fullmatch=True), max_size=3), st.booleans()
)
def test_an_address_reads_back_as_it_was_written(parts, has_slash):
    text = "/".join(("s3://my.bucket-1", *parts))
    address = BucketAddress.parse(text + "/" * has_slash)
    assert (str(address), address.bucket, address.prefix) == (text, "my.bucket-1", "/".join(parts))


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"AWS_SECRET_ACCESS_KEY": "hush-wrong"}, "rejected the key"),
        ({"AWS_ACCESS_KEY_ID": "hush-wrong"}, "rejected the key"),
        ({"AWS_ACCESS_KEY_ID": "hush-key\n"}, "AWS_ACCESS_KEY_ID is empty, or has a stray character"),
        ({"AWS_SECRET_ACCESS_KEY": None}, "AWS_SECRET_ACCESS_KEY is not set"),
        ({"AWS_ACCESS_KEY_ID": None, "AWS_SECRET_ACCESS_KEY": None}, "no credentials"),
        (
            {"AWS_ACCESS_KEY_ID": None, "AWS_SECRET_ACCESS_KEY": None, "AWS_PROFILE": "x"},
            "does not read profiles",
        ),
        ({"AWS_ENDPOINT_URL": "127.0.0.1:9"}, "AWS_ENDPOINT_URL is not the address"),
        ({"AWS_ENDPOINT_URL": "http://me:hush@127.0.0.1:9"}, "AWS_ENDPOINT_URL is not the address"),
        ({"AWS_ENDPOINT_URL": "http://127.0.0.1:9"}, "the connection to the server at 127.0.0.1:9 failed"),
        ({"AWS_CONDITIONAL_PUT": "disabled"}, "does not honour conditional writes"),
        ({"AWS_CONDITIONAL_PUT": "hush"}, "Check these variables"),
        ({"AWS_CA_BUNDLE": "absent.pem"}, "absent.pem in AWS_CA_BUNDLE cannot be read"),
        ({"FLOORLINE_CACHE": os.devnull}, "FLOORLINE_CACHE"),
    ],
)
def test_a_wrong_variable_gets_a_clear_error(bucket, monkeypatch, variables, expected):
    if expected == "rejected the key" and not MINIO:
        pytest.skip("moto takes any key")
    for name, value in variables.items():
        monkeypatch.delenv(name) if value is None else monkeypatch.setenv(name, value)
    assert expected in refusal(lambda: prepare(Warehouse.at(bucket)))


def test_a_missing_bucket_is_named_and_azure_needs_an_account(bucket):
    assert "has no bucket named absent" in refusal(lambda: prepare(Warehouse.at("s3://absent/x")))
    assert "AZURE_STORAGE_ACCOUNT_NAME" in refusal(lambda: prepare(Warehouse.at("az://container/x")))


def test_a_servers_reply_is_never_quoted(bucket):
    body = b"<Error><Code>AccessDenied</Code><CanonicalRequest>x-amz-security-token:hush</CanonicalRequest></Error>"
    with through(
        lambda method, path, forward: forward() if method == "GET" else (403, {}, body), bucket
    ) as proxied:
        assert "does not allow this key to write" in refusal(lambda: prepare(proxied))


@pytest.mark.parametrize("instead", [(200, {"ETag": '"x"'}, b""), (501, {}, b"")])
def test_a_server_that_ignores_or_rejects_conditional_writes_gets_no_warehouse(bucket, instead):
    def meddle(method, path, forward):
        return instead if (reply := forward())[0] == 412 else reply

    with through(meddle, bucket) as proxied:
        assert "does not honour conditional writes" in refusal(lambda: prepare(proxied))
    assert not from_another_machine(Warehouse.at(bucket)).exists


@pytest.mark.parametrize("arrives", [True, False])
def test_a_commit_whose_reply_is_dropped_counts_once(filled, arrives):
    dropped = []

    def meddle(method, path, forward):
        if is_commit(method, path) and not dropped:
            return dropped.append(arrives and forward())
        return forward()

    with through(meddle, filled.location) as proxied:
        store(proxied, DAYS[1:2], 2.0)
    assert len(dropped) == 1 and values(filled, "history.u_yield") == [(DAYS[0], 1.0), (DAYS[1], 2.0)]
    assert plain(filled, "SELECT sequence FROM commits ORDER BY 1") == [(1,), (2,)]


def test_a_rival_that_takes_the_number_while_the_reply_is_lost_is_not_overwritten(filled):
    rivals = [3.0]

    def meddle(method, path, forward):
        if is_commit(method, path) and rivals:
            store(filled, DAYS[2:], rivals.pop())
            return None
        return forward()

    with through(meddle, filled.location) as proxied:
        store(proxied, DAYS[1:2], 2.0)
    assert plain(filled, "SELECT valuation_date FROM commits ORDER BY sequence") == [
        (DAYS[0],),
        (DAYS[2],),
        (DAYS[1],),
    ]


@pytest.mark.slow
def test_a_connection_that_is_lost_at_any_request_leaves_a_whole_day_or_none(filled):
    allowed, published = [1000], []

    def meddle(method, path, forward):
        allowed[0] -= 1
        reply = forward() if allowed[0] >= -1 else None  # The first request that fails still arrives.
        return reply if allowed[0] >= 0 else None

    with through(meddle, filled.location) as proxied:
        for requests in range(14):
            prepare(proxied)
            allowed[0], message = requests, ""
            try:
                store(proxied, DAYS[1:2], float(requests))
            except WarehouseError as error:
                message = str(error)
                assert "the connection to the server" in message
            allowed[0] = 1000
            with reading(other := from_another_machine(filled)) as reader:
                is_there = reader.rows(U_YIELD, DAYS[1]) == [row(float(requests))]
            assert is_there == (not message) or "may have been stored" in message
            assert verify(other).damage == []
            published.append((is_there, bool(message)))
    assert set(published) == {(False, True), (True, True), (True, False)}


def test_files_of_a_writer_on_another_machine_are_spared_for_a_day(filled, monkeypatch):
    with staging_area(filled) as run_id:
        stage = staged(run_id, DAYS[1:2], 2.0)
    filled.store.put({in_flight.marker(run_id, stage.batch): b"", **stage.files})
    other = from_another_machine(filled)
    assert compact(other).set_aside == [] and verify(other).findings == []
    monkeypatch.setattr(in_flight, "_SECONDS_AT_WORK_IN_A_BUCKET", -60)
    compact(other)
    assert len(plain_client(filled).list("set-aside/interrupted").collect()) == 2
    publish(filled, stage, DAYS[1:2])
    assert values(filled) == [(DAYS[0], 1.0), (DAYS[1], 2.0)]


def test_a_commit_that_lands_between_two_listings_comes_with_its_files(filled):
    late = [2.0]

    def meddle(method, path, forward):
        if "%2Fstaging%2F" in path and late:
            store(filled, DAYS[1:2], late.pop())
        return forward()

    with through(meddle, filled.location) as proxied:
        found = verify(proxied)
    assert (late, found.findings, sorted(found.ledger.current)) == ([], [], DAYS[:2])


def test_the_cache_neither_hides_damage_in_the_bucket_nor_suffers_from_its_own(filled):
    def read():
        with reading(Warehouse.at(filled.location)) as reader:
            return reader.rows(U_YIELD, DAYS[0])

    flip(filled.root / (name := figures_file(filled)))
    assert read() == [row(1.0)]
    shutil.rmtree(filled.root)
    assert read() == [row(1.0)]
    tamper(filled, name, flip)
    with pytest.raises(Damaged, match=f"{filled.location}/{name}"):
        read()


def test_a_reader_does_not_fall_back_on_its_cache_when_the_bucket_is_out_of_reach(filled):
    is_up = [True]
    with through(lambda method, path, forward: forward() if is_up else None, filled.location) as proxied:
        is_up.clear()
        assert "connection" in refusal(reading(proxied).__enter__)


def test_a_folder_that_is_uploaded_as_it_is_becomes_a_warehouse_in_the_bucket(warehouse, bucket):
    store(warehouse, DAYS[:1], 1.0)
    client = plain_client(uploaded := Warehouse.at(bucket))
    for path in filter(os.path.isfile, warehouse.root.rglob("*")):
        client.put(path.relative_to(warehouse.root).as_posix(), path.read_bytes())
    prepare(uploaded)
    store(uploaded, DAYS[1:2], 2.0)
    assert values(uploaded) == [(DAYS[0], 1.0), (DAYS[1], 2.0)]
    assert f"'{bucket}'".encode() in bytes(client.get("views.sql").bytes())
