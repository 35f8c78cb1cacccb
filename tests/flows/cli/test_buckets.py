"""The commands on a warehouse in a bucket."""

import os
import subprocess
from urllib.parse import urlsplit

import pytest

import floorline
from tests.support.buckets import DUCKDB, KEY, SECRET, plain_client, proxy_to
from tests.support.project import DAYS
from tests.support.storage import flip, tamper
from warehouse.storage.bucket import connection
from warehouse.storage.layout import Warehouse

pytestmark = pytest.mark.usefixtures("prefect_api")


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["s3", "az"])
def test_every_command_works_from_a_machine_that_has_never_seen_the_bucket(
    project, priced, use_bucket, scheme, monkeypatch, tmp_path
):
    address, printed = use_bucket(scheme), []

    def ok(*arguments):
        monkeypatch.setenv("FLOORLINE_CACHE", str(tmp_path / f"cache-{len(printed)}"))
        printed.append(ran := project.run(*arguments, "--warehouse", address))
        assert ran.code == 0, ran
        return ran.out

    assert f"Warehouse: {address}" in ok("backfill", "--from", DAYS[0], "--to", DAYS[-1], "--workers", 1)
    ok("close", "--date", DAYS[-1], "--by", "finance")
    ok("run", "--date", DAYS[-1], "--restate", "a test")
    run_id = ok("sql", "SELECT max(run_id) FROM runs", "--format", "csv").split()[-1]
    for command in (
        ("run", "--repeat", run_id),
        ("status", "--as-of", DAYS[-1]),
        ("diff", "--date", DAYS[-1]),
        ("explain",),
        ("hedge", "--product", "pension", "--floor", "2%"),
        ("export", "--out", "day.xlsx"),
        ("kid", "--product", "invest", "--out", "kid.pdf"),
        ("compact",),
        ("repair",),
        ("verify",),
    ):
        ok(*command)
    quote = "quote", "--product", "pension", "--floor", "2%"
    (other_run,) = priced.column("SELECT max(run_id) FROM runs")
    assert ok(*quote) == priced.ok(*quote).replace(other_run, run_id)
    assert f"{address}/reports/{DAYS[-1]}.html" in ok("report")
    assert floorline.write_kid("invest", tmp_path / "python.pdf", warehouse=address)
    ok("sync", "--to", "floorline-data")
    assert [project.figures(day) for day in DAYS] == [priced.figures(day) for day in DAYS]
    assert "read-only mirror" in project.refused("run")

    client = plain_client(warehouse := Warehouse.at(address))
    stored = {each["path"]: bytes(client.get(each["path"]).bytes()) for each in client.list().collect()}
    assert b"<html" in stored["reports/latest.html"]
    assert not any("hush" in str(ran) or "cache-" in str(ran) for ran in printed)
    assert not any(b"hush" in content or b"cache-" in content for content in stored.values())
    tamper(warehouse, name := next(path for path in stored if path.startswith("tables/guise/2")), flip)
    assert f"DAMAGED: {name}" in project.run("verify", "--warehouse", address).out


@pytest.mark.slow
def test_a_run_that_loses_the_bucket_says_so_and_publishes_nothing(project, bucket, monkeypatch):
    monkeypatch.setattr(connection, "RETRIES", {"max_retries": 0})

    def meddle(method, path, forward):
        return None if "compute_guise" in path else forward()

    with proxy_to(os.environ["AWS_ENDPOINT_URL"], meddle) as url, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", url)
        message = project.refused("run", "--date", DAYS[0], "--warehouse", bucket, code=1)
    assert f"{DAYS[0]} is not published (publish). {bucket}: the connection to the server" in message
    status = project.json("status", "--warehouse", bucket)
    assert (status["stored_days"], status["damage"], len(status["failures"])) == (0, [], 1)


def test_a_prefix_without_a_warehouse_is_not_made_one_by_a_reader(project, bucket):
    for command in (("status",), ("compact",), ("repair",), ("sync", "--to", "mirror")):
        assert f"{bucket}: there is no warehouse here" in project.refused(*command, "--warehouse", bucket)
    assert plain_client(Warehouse.at(bucket)).list().collect() == []
    assert not (project.folder / "mirror").exists() and not list(project.folder.glob("s3*"))


@pytest.mark.slow
@pytest.mark.skipif(not DUCKDB, reason="needs DuckDB's own program, with httpfs")
def test_a_client_with_httpfs_reads_the_bucket_directly(project, priced, bucket):
    project.ok("run", "--date", DAYS[0], "--warehouse", bucket)
    query = f"SELECT loading FROM premium_grid WHERE valuation_date = '{DAYS[0]}' ORDER BY 1"
    server = f"ENDPOINT '{urlsplit(os.environ['AWS_ENDPOINT_URL']).netloc}', URL_STYLE 'path', USE_SSL false"
    script = (
        "SET autoinstall_known_extensions = false; LOAD httpfs;"
        f"CREATE SECRET (TYPE s3, KEY_ID '{KEY}', SECRET '{SECRET}', {server});"
        f"ATTACH '{bucket}/warehouse.duckdb' AS floorline (READ_ONLY); USE floorline; {query}"
    )
    # conda-forge builds the extension itself, so it lacks the signature of DuckDB's makers.
    direct = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    ran = subprocess.run(
        [DUCKDB, "-unsigned", "-csv", "-noheader", "-c", script], capture_output=True, text=True, env=direct
    )
    assert list(map(float, ran.stdout.split()[1:])) == priced.column(query), ran.stderr
