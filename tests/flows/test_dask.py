"""Backfills on a real Dask cluster."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import pytest

from benchmarks.namespaces import SCHEDULER, NoNamespaces, separate_machines
from flows.workers import cluster
from tests.support.buckets import BUCKET, s3_server
from tests.support.data import ROOT
from tests.support.project import DAYS, Project
from tests.support.servers import free_port
from warehouse.schema import INPUT_TABLES, RESULT_TABLES

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]
PERIOD = "--from", DAYS[0], "--to", DAYS[-1]
SPRING = "--from", "2012-02-27", "--to", "2012-06-05"


@contextmanager
def on_loopback(folder, *worker_environments):
    """Gives the scheduler's address, and its process followed by the workers'."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "2", "--no-nanny"]
    with ExitStack() as stack:

        def start(arguments, environment):
            command = [sys.executable, "-P", "-m", "dask", *arguments, *local]
            options = {"cwd": folder, "env": os.environ | environment, "stderr": subprocess.DEVNULL}
            stack.callback((process := stack.enter_context(subprocess.Popen(command, **options))).kill)
            return process

        scheduler = start(["scheduler", "--port", str(port)], {})
        yield address, [scheduler, *(start(worker, each) for each in worker_environments)]


def test_workers_that_see_no_disk_fill_a_bucket_although_one_is_killed(tmp_path):
    local, project = Project.small(tmp_path / "local"), Project.small(tmp_path / "client" / "project")
    with ExitStack() as stack:
        try:
            machines = stack.enter_context(separate_machines(tmp_path))
        except NoNamespaces:
            pytest.skip("needs the right to make namespaces")
        variables = stack.enter_context(s3_server(tmp_path / "client", machines.on_client))
        own = variables | {"PREFECT_API_URL": "", "FLOORLINE_CACHE": str(tmp_path / "client" / "cache")}

        def start(*arguments):
            arguments = *arguments, "--warehouse", f"s3://{BUCKET}/life"
            return project.start(*arguments, prefix=machines.on_client, env=os.environ | own)

        process, output = start("backfill", *SPRING, "--dask", SCHEDULER), ""
        while output.count(" dates, ") < 2 and (line := process.stdout.readline()):
            output += line
        assert all(os.listdir(f"/proc/{each.pid}/root{tmp_path}") == [] for each in machines.workers)  # noqa: PTH208
        machines.workers[0].kill()
        assert process.poll() is None, output
        output += process.stdout.read()
        assert (process.wait(), "Traceback" in output) == (0, False), output
        assert start("sync", "--to", "floorline-data").wait() == 0
    local.ok("backfill", *SPRING)
    assert project.sql("SELECT count(*), count(DISTINCT valuation_date) FROM commits") == [(69, 69)]
    for table in (*RESULT_TABLES, *INPUT_TABLES):
        assert repr(project.sql(query := f"FROM {table.name} ORDER BY ALL")) == repr(local.sql(query))


def test_a_worker_with_two_threads_and_no_prefect_gives_the_daily_flows_figures(priced, tmp_path):
    project = Project.small(tmp_path / "backfilled")
    hidden = project.write("hidden/prefect.py", "raise ImportError").parent
    with on_loopback(tmp_path, {"PYTHONPATH": str(hidden)}) as (address, _):
        ran = project.run("backfill", *PERIOD, "--dask", address, "--workers", 3)
    assert "3 priced" in ran.out and "number of workers has no effect" in ran.err
    assert [project.figures(day) for day in DAYS] == [priced.figures(day) for day in DAYS]


@pytest.mark.parametrize(
    ("change", "expected"), [("\nCHANGED = 1\n", "code_hash is"), ("\nimport absent\n", "cannot import")]
)
def test_a_worker_with_another_floorline_stops_the_backfill(project, tmp_path, change, expected):
    for package in ("flows", "pricing", "tasks", "warehouse"):
        shutil.copytree(ROOT / package, tmp_path / "other" / package)
    with (tmp_path / "other" / "pricing" / "phrases.py").open("a") as file:
        file.write(change)
    with on_loopback(tmp_path, {"PYTHONPATH": str(tmp_path / "other")}) as (address, _):
        message = project.refused("backfill", *PERIOD, "--dask", address, code=1)
    assert expected in message and "Install the same floorline" in message
    assert project.sql("FROM runs") == project.sql("FROM failures") == []


@pytest.mark.parametrize(
    ("victim", "blow", "expected"),
    [
        (0, signal.SIGKILL, "connection to the Dask scheduler"),
        (0, signal.SIGSTOP, "connection to the Dask scheduler"),
        (1, signal.SIGKILL, "had no worker"),
    ],
)
def test_a_backfill_whose_cluster_dies_or_hangs_says_so(
    project, tmp_path, monkeypatch, victim, blow, expected
):
    monkeypatch.setattr(cluster, "SECONDS_TO_ANSWER", 4)
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 1)
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 8)
    reply_to = cluster.DaskWorkers._reply_to
    with on_loopback(tmp_path, {}) as (address, processes):

        def reply_and_die(*arguments):
            reply = reply_to(*arguments)
            processes[victim].send_signal(blow)
            return reply

        monkeypatch.setattr(cluster.DaskWorkers, "_reply_to", reply_and_die)
        message = project.refused("backfill", *PERIOD, "--dask", address, code=1)
    assert expected in message and "run the same backfill again" in message and "Traceback" not in message


def test_an_address_with_no_scheduler_or_no_worker_is_refused(project, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_FOR_A_FIRST_WORKER", 1)
    with on_loopback(tmp_path) as (address, _):
        assert "has no worker" in project.refused("backfill", *PERIOD, "--dask", address, code=1)
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 1)
    assert "no Dask scheduler answers" in project.refused("backfill", *PERIOD, "--dask", address, code=1)
