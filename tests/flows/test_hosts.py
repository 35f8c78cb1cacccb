"""Machines that are not a developer's: Windows, a read-only installation, a container, a shared warehouse."""

import os
import shutil
import subprocess
import sys

import pytest

from flows import cores
from tests.support.data import ROOT
from tests.support.project import DAYS

HOLD = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); input()"


def succeeds(project, *arguments, **environment):
    process = project.start(*arguments, env=os.environ | environment)
    output = process.communicate()[0]
    assert process.returncode == 0, output
    return output


@pytest.mark.slow
def test_flows_and_reports_need_nothing_that_windows_lacks(priced):
    windows = {"PYTHONPATH": str(ROOT / "tests" / "support" / "windows"), "PREFECT_API_URL": ""}
    probe = [sys.executable, "-c", "import os; os.fsync(os.open(os.__file__, os.O_RDONLY))"]
    assert (
        b"Bad file descriptor" in subprocess.run(probe, env=os.environ | windows, capture_output=True).stderr
    )
    (priced.warehouse / "views.sql").unlink()  # As after an upgrade: the read-only database must be replaced.
    succeeds(priced, "backfill", "--from", "2012-06-05", "--to", "2012-06-05", "--workers", 1, **windows)
    written = (priced.warehouse / "warehouse.duckdb").stat().st_mtime_ns
    for command in ("report", "compact"):
        succeeds(priced, command, **windows)
    assert priced.dates() == [*DAYS, "2012-06-05"]
    assert (priced.warehouse / "warehouse.duckdb").stat().st_mtime_ns == written
    assert "€" in (priced.warehouse / "reports" / "latest.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_quote_needs_no_place_to_write(priced, tmp_path):
    # Files stand where the cache folders would be, which stops root too.
    for package in ("floorline", "flows", "pricing", "tasks", "warehouse"):
        shutil.copytree(
            ROOT / package, tmp_path / "installed" / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for folder in list((tmp_path / "installed").glob("*/**/")):
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    nowhere = {
        "PYTHONPATH": str(tmp_path / "installed"),
        "HOME": str(home),
        "XDG_CACHE_HOME": str(home),
        "NUMBA_CACHE_DIR": "",
    }
    assert "loading on each bill" in succeeds(
        priced, "quote", "--product", "pension", "--floor", "2%", **nowhere
    )


def test_a_client_that_holds_the_database_for_writing_is_named_and_stops_nothing(priced):
    (database := priced.warehouse / "warehouse.duckdb").chmod(0o644)
    with subprocess.Popen(
        [sys.executable, "-c", HOLD, database], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as client:
        client.stdout.readline()
        ran = priced.run("run", "--date", "2012-06-05")
        client.communicate(b"\n")
    assert ran.code == 0 and "Published 2012-06-05" in ran.out
    assert f"(PID {client.pid})" in ran.err and "Close that program" in ran.err and "delete" not in ran.err


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"service/cpu.max": "400000 100000", "service/ours/cpu.max": "max 100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores(project, monkeypatch, files, expected):
    monkeypatch.setattr(cores, "core_count", lambda: 64)
    project.write("proc/self/cgroup", "0::/service/ours\n")
    for name, text in files.items():
        project.write(f"sys/fs/cgroup/{name}", f"{text}\n")
    assert cores.usable_cores(project.folder) == expected
