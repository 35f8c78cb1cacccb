"""Whatever befalls a writer, a reader sees no error, no partial day and no duplicate."""

import errno
import os
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.support.faults import killed_at, watched
from tests.support.project import DAYS, HISTORY
from tests.support.servers import eventually

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]
NEW_DAY = "2012-06-05"
SUMMER = "--from", "2012-06-25", "--to", "2012-08-07"
ALL_DAYS = [*DAYS, *(str(day) for day in HISTORY if SUMMER[1] <= str(day) <= SUMMER[3])]
# Nothing is written until every step has passed, and then these are flushed in turn.
MOMENTS = (
    r"staging$",
    r"record_curves\.parquet\.\w+\.tmp$",
    r"compute_priips\.parquet\.\w+\.tmp$",
    r"tables/guise$",
    r"record_run\.parquet\.\w+\.tmp$",
    r"commits/\d+\.json\.\w+\.tmp$",
)


def workers_of(process):
    found = []
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.Error):
            found += [child] * ("spawn_main" in " ".join(child.cmdline()))
    return found


def test_sigkill_at_each_stage_of_publishing(priced):
    before = priced.figures(DAYS[-1])
    with watched(priced):
        for number, moment in enumerate(MOMENTS):
            assert killed_at(moment, priced, (NEW_DAY, DAYS[-1])[number % 2]) == -signal.SIGKILL, moment
            assert priced.dates() == list(DAYS)
        # Once the commit has its name, the day is there whole.
        assert killed_at(r"commits$", priced, "2012-06-06") == -signal.SIGKILL
        assert "found no damage" in priced.ok("verify") and priced.dates()[-1] == "2012-06-06"
        priced.ok("run", "--date", NEW_DAY)
    assert priced.dates() == [*DAYS, NEW_DAY, "2012-06-06"]
    assert f"Interrupted runs cleaned up: {len(MOMENTS) + 1}" in priced.ok("compact")
    assert priced.figures(DAYS[-1]) == before
    assert list(priced.warehouse.rglob("*.tmp")) == list((priced.warehouse / "staging").iterdir()) == []


@pytest.mark.parametrize("place", ["compute_guise", "commits"])
def test_a_full_disk_publishes_nothing_and_the_next_run_completes(priced, monkeypatch, place):
    real_open = Path.open

    def onto_full_device(path, mode="r", *rest, **options):
        return real_open(
            Path("/dev/full") if mode == "wb" and place in str(path.relative_to(path.parents[1])) else path,
            mode,
            *rest,
            **options,
        )

    if not Path("/dev/full").exists():
        pytest.skip("needs /dev/full")
    with watched(priced):
        with monkeypatch.context() as patch:
            patch.setattr(Path, "open", onto_full_device)
            assert os.strerror(errno.ENOSPC) in priced.refused("run", "--date", NEW_DAY, code=1)
        assert priced.dates() == list(DAYS)
        priced.ok("run", "--date", NEW_DAY)
    assert priced.dates() == [*DAYS, NEW_DAY]
    assert priced.column("SELECT resolved FROM failures") == [True] * (place != "commits")
    priced.ok("verify")


def test_a_backfill_outlives_a_killed_worker(priced):
    with watched(priced):
        process = priced.start("backfill", *SUMMER, "--workers", 2)
        eventually(lambda: [each for each in workers_of(process) if each.cpu_times().user > 2])[0].kill()
        output = process.communicate(timeout=240)[0]
    assert (process.returncode, "Traceback" in output) == (0, False), output
    assert priced.dates() == ALL_DAYS


def test_a_killed_backfill_leaves_no_worker_and_resumes_from_its_commits(priced):
    with watched(priced):
        process = priced.start("backfill", *SUMMER, "--workers", 1)
        eventually(lambda: len(list(priced.warehouse.glob("commits/0*.json"))) > len(DAYS))
        (worker,) = workers_of(process)
        process.kill()
        process.communicate(timeout=60)
        eventually(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
        priced.ok("verify")  # The kill may have come between a commit and its index.
        kept = len(priced.dates()) - len(DAYS)
        assert 0 < kept < len(ALL_DAYS) - len(DAYS)
        assert f"{kept} unchanged, 0 failed" in priced.ok("backfill", *SUMMER)
    assert priced.dates() == ALL_DAYS


def test_two_writers_at_once_on_the_same_dates(priced):
    with watched(priced):
        writers = [priced.start("backfill", *SUMMER, "--workers", 1, "--force") for _ in range(2)]
        outputs = [writer.communicate(timeout=240)[0] for writer in writers]
    assert [writer.returncode for writer in writers] == [0, 0], outputs
    assert priced.dates() == ALL_DAYS
    assert priced.sql("SELECT count(DISTINCT sequence), count(*) FROM commits") == [
        (3 + 2 * 3, 2 * len(ALL_DAYS) - 3)
    ]
