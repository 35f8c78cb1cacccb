"""A backfill on Dask, with the client, the scheduler and each worker in a network namespace of its own.

It needs root and iproute2. The namespaces share one private subnet, and have no route out.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import duckdb

from benchmarks.markets import write_history_settings
from benchmarks.measuring import AS_INSTALLED, Result

_WORK = "days a second for each Dask worker"
_HOSTS = {
    name: f"10.231.0.{number}" for number, name in enumerate(("client", "scheduler", "first", "second"), 1)
}
_SCHEDULER, _PREFECT = f"tcp://{_HOSTS['scheduler']}:8786", f"http://{_HOSTS['client']}:4200/api"
_MONTHS_BEFORE_THE_KILL = 6
_PATIENCE_SECONDS = 900


def _namespace(host: str) -> str:
    return f"floorline-{os.getpid()}-{host}"


def _ip(host: str, line: str) -> None:
    subprocess.run(["ip", "-n", _namespace(host), *line.split()], check=True, capture_output=True)


def _build_network(stack: ExitStack) -> None:
    for host in ("switch", *_HOSTS):
        subprocess.run(["ip", "netns", "add", _namespace(host)], check=True, capture_output=True)
        stack.callback(subprocess.run, ["ip", "netns", "delete", _namespace(host)])
    _ip("switch", "link add name hub up type bridge")
    for host, address in _HOSTS.items():
        _ip(
            "switch",
            f"link add name to-{host} up master hub type veth peer name eth0 netns {_namespace(host)}",
        )
        for line in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            _ip(host, line)


def _wait(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the cluster makes no progress")
        time.sleep(0.5)


def dask_cluster() -> Iterator[Result]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            _build_network(stack)
        except (OSError, subprocess.CalledProcessError):
            yield Result(_WORK, float("nan"), "not run: it needs the right to make network namespaces")
            return
        yield _backfill_with_a_kill(stack, folder)


def _backfill_with_a_kill(stack: ExitStack, folder: Path) -> Result:
    write_history_settings(folder, first_catalogue=True)
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    environment |= {
        "PREFECT_HOME": str(folder / "prefect"),
        "PREFECT_API_URL": _PREFECT,
        "OPENBLAS_NUM_THREADS": "1",
    }

    def start(host: str, log: str, *arguments: str) -> subprocess.Popen[bytes]:
        command = [shutil.which("ip") or "ip", "netns", "exec", _namespace(host), sys.executable, *arguments]
        output = stack.enter_context((folder / f"{log}.log").open("w"))
        process = stack.enter_context(
            subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        )
        stack.callback(process.kill)
        return process

    def dask(host: str, *arguments: str) -> subprocess.Popen[bytes]:
        own = ("--host", _HOSTS[host], "--no-dashboard", "--dashboard-address", f"{_HOSTS[host]}:0")
        return start(host, host, "-m", "dask", *arguments, *own)

    start("client", "prefect", "-m", "prefect", "server", "start", "--host", _HOSTS["client"], "--no-ui")
    dask("scheduler", "scheduler")
    doomed, _ = (
        dask(host, "worker", _SCHEDULER, "--nthreads", "1", "--no-nanny") for host in ("first", "second")
    )
    probe = f"import socket; socket.create_connection(({_HOSTS['client']!r}, 4200))"
    _wait(lambda: not start("client", "probe", "-c", probe).wait())
    period = ("--from", "2012-01-01", "--to", "2012-10-31")
    client = start("client", "client", "-c", AS_INSTALLED, "backfill", *period, "--dask", _SCHEDULER)
    commits = folder / "floorline-data" / "commits"
    _wait(
        lambda: len(list(commits.glob("0*.parquet"))) >= _MONTHS_BEFORE_THE_KILL or client.poll() is not None
    )
    doomed.kill()
    if client.wait(_PATIENCE_SECONDS):
        raise RuntimeError((folder / "client.log").read_text())
    with duckdb.connect(commits.with_name("warehouse.duckdb"), read_only=True) as connection:
        months = connection.execute(
            "SELECT count(*), epoch(min(published_at)) FROM commits GROUP BY sequence ORDER BY 2"
        ).fetchall()
        ((days, dates),) = connection.execute(
            "SELECT count(*), count(DISTINCT valuation_date) FROM commits"
        ).fetchall()
    # Each worker's first month holds its start-up, so the clock starts when both have one.
    steady = months[:_MONTHS_BEFORE_THE_KILL]
    rate = sum(count for count, _ in steady[2:]) / (steady[-1][1] - steady[1][1]) / 2
    killed = f"one of two was killed after {_MONTHS_BEFORE_THE_KILL} of 10 months"
    return Result(_WORK, rate, f"{killed}; {dates} days were published, {days - dates} twice")
