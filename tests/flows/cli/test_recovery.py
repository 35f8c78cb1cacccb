"""The manual's steps for recovering from damage, followed on the command line."""

import errno
import os
import re
import resource
import shlex
import shutil
import subprocess

import pytest

from tests.support import storage
from tests.support.project import DAYS
from tests.support.storage import cut, flip, lose

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]
DAY = DAYS[1]
QUOTE = ("quote", "--product", "pension", "--date", DAY)


def file_of(project, table, day=DAY):
    (path,) = project.warehouse.glob(f"tables/{table}/{day}-*.parquet")
    return path


def damage_in(project):
    ran, found = project.run("verify"), project.json("verify")
    assert (ran.code, found["intact"]) == (1, False)
    return [finding for finding in found["findings"] if finding["is_damage"]]


def follow(project, remedy):
    return project.run(*shlex.split(re.findall(r"`floorline (.*?)`", remedy)[0]))


@pytest.mark.parametrize("harm", [lose, cut, flip])
def test_a_damaged_data_file_is_named_and_never_used_or_merged_until_it_is_restored(priced, harm):
    figures, backup = priced.figures(DAY), (path := file_of(priced, "cash_flows")).read_bytes()
    harm(path)
    (finding,) = damage_in(priced)
    assert (finding["file"], finding["dates"]) == (path.relative_to(priced.warehouse).as_posix(), [DAY])
    assert bool(priced.json("status")["damage"]) == (harm is not flip)
    for command in (
        QUOTE,
        ("sql", "FROM cash_flows"),
        ("export", "--date", DAY, "--out", "a.xlsx"),
        ("close", "--date", DAY),
    ):
        (line,) = [
            line for line in priced.refused(*command, code=1).splitlines() if not line.startswith("Warning")
        ]
        assert path.name in line and "Restore the file from a backup" in line
    priced.ok(*QUOTE[:-2])
    assert path.name in priced.refused("compact", code=1)
    path.write_bytes(backup)
    priced.ok("verify")
    assert priced.figures(DAY) == figures


@pytest.mark.parametrize(("harm", "table"), [(lose, "premium_grid"), (cut, "runs"), (flip, "costs")])
def test_without_a_backup_a_backfill_prices_the_damaged_day_again(priced, harm, table):
    figures = priced.figures(DAY)
    harm(file_of(priced, table))
    (finding,) = damage_in(priced)
    assert f"backfill --from {DAY} --to {DAY}" in finding["remedy"]
    ran = priced.run("backfill", "--from", DAYS[0], "--to", DAYS[-1], "--workers", 1, "--by", "ops")
    assert "1 priced, 2 unchanged" in ran.out and "written off" in ran.err
    assert priced.figures(DAY) == figures
    assert "written off by ops" in priced.ok("verify")
    priced.ok("compact")


@pytest.mark.parametrize(
    ("harm", "name"),
    [
        *((harm, "commits/000000003.json") for harm in (lose, flip, storage.empty)),
        *((harm, "index/000000002.parquet") for harm in (lose, cut)),
    ],
)
def test_repair_restores_a_commit_or_the_index(priced, harm, name):
    figures = priced.figures(DAY)
    harm(priced.warehouse / name)
    priced.ok(*QUOTE)
    (finding,) = damage_in(priced)
    assert name.startswith(finding["file"]) and "damage" in priced.json("status")["attention"]
    assert follow(priced, finding["remedy"]).code == 0
    assert priced.figures(DAY) == figures and priced.dates() == list(DAYS)


def test_compact_deletes_nothing_after_the_commits_were_restored_from_an_older_backup(priced, tmp_path):
    figures, kept = priced.figures(DAYS[-1]), tmp_path / "kept"
    newest = list(priced.warehouse.glob("*/000000003.*"))
    shutil.copytree(priced.warehouse, kept)
    for path in newest:
        path.unlink()
    assert {(each["problem"], *each["dates"]) for each in damage_in(priced)} == {
        ("no commit lists this file", DAYS[-1])
    }
    assert "set-aside" in priced.run("compact").err
    assert DAYS[-1] in priced.ok("verify")
    assert len(list((priced.warehouse / "set-aside").rglob("*.parquet"))) == len(
        list(kept.glob(f"tables/*/{DAYS[-1]}-*"))
    )
    shutil.rmtree(priced.warehouse)
    shutil.copytree(kept, priced.warehouse)
    priced.ok("verify")
    assert priced.figures(DAYS[-1]) == figures


def test_a_commit_that_is_lost_with_its_copy_stops_every_command_until_it_is_restored_or_written_off(priced):
    files = sorted(priced.warehouse.rglob("tables/*/*"))
    for path in priced.warehouse.glob("commits*/000000002.json"):
        path.unlink()
    for command in (QUOTE, ("compact",), ("run", "--date", DAY)):
        assert "commits/000000002.json" in priced.refused(*command, code=1)
    assert sorted(priced.warehouse.rglob("tables/*/*")) == files
    assert "damage" in priced.json("status")["attention"]
    assert (damage_in(priced)[0]["file"], damage_in(priced)[0]["dates"]) == ("commits/000000002.json", [DAY])
    priced.run("repair", "--write-off", "no backup", "--by", "ops")
    priced.ok("compact")
    assert priced.dates() == [DAYS[0], DAYS[2]] and f"it concerned {DAY}" in priced.ok("verify")
    priced.ok("run", "--date", DAY)
    assert "written off by ops" in priced.ok("verify") and priced.dates() == list(DAYS)


def lose_commit(project, number, folders="commits*"):
    """Delete the commit and its copy, and return the commit's bytes."""
    content = (project.warehouse / f"commits/{number:09}.json").read_bytes()
    for path in list(project.warehouse.glob(f"{folders}/{number:09}.*")):
        path.unlink()
    return content


@pytest.mark.parametrize("is_merged_again", [False, True])
def test_the_figures_outlive_the_loss_of_a_compactions_commit(priced, is_merged_again):
    priced.ok("close", "--date", DAY)
    figures, closed = priced.figures(DAY), priced.sql("FROM closed.risk_classes_to_show ORDER BY ALL")
    priced.ok("compact")
    if is_merged_again:
        priced.ok("run", "--date", DAYS[0])
        priced.ok("compact")
    lose_commit(priced, 5)
    assert "Found the figures of" in priced.ok("repair", "--write-off", "no backup")
    priced.ok("compact")
    assert (priced.figures(DAY), priced.sql("FROM closed.risk_classes_to_show ORDER BY ALL")) == (
        figures,
        closed,
    )


def test_files_come_back_from_the_folder_set_aside_when_their_commit_is_restored(priced):
    figures, content = priced.figures(DAYS[-1]), lose_commit(priced, 3, "*")
    priced.ok("compact")
    (priced.warehouse / "commits/000000003.json").write_bytes(content)
    assert "back from the folder set-aside" in priced.ok("repair")
    assert priced.figures(DAYS[-1]) == figures


def test_repair_undoes_the_overwriting_of_a_commit_whose_number_was_taken_again(priced):
    content = lose_commit(priced, 3, "*")
    priced.ok("compact")
    priced.ok("compact")
    (priced.warehouse / "commits/000000003.json").write_bytes(content)
    priced.ok("repair")
    assert priced.dates() == list(DAYS[:2])


@pytest.mark.parametrize("table", ["closed_risk_classes_to_show", "premium_grid"])
def test_the_remedies_for_a_closed_date_without_a_backup_work(priced, table):
    priced.ok("close", "--date", DAY)
    closed = [
        priced.sql(f"FROM closed.{view} ORDER BY ALL") for view in ("risk_classes_to_show", "premium_grid")
    ]
    backup = (path := file_of(priced, table)).read_bytes()
    lose(path)
    for _ in range(1 + (table == "premium_grid")):
        assert follow(priced, damage_in(priced)[0]["remedy"]).code == 0
    assert "Close those dates again" in priced.ok("verify")
    priced.refused("export", "--closed", "--out", "a.xlsx", code=1)
    priced.ok("close", "--date", DAY)
    path.write_bytes(backup)  # A backup that turns up later must not double any row.
    priced.ok("compact")
    assert closed == [
        priced.sql(f"FROM closed.{view} ORDER BY ALL") for view in ("risk_classes_to_show", "premium_grid")
    ]


def test_a_closed_report_says_that_it_lacks_an_earlier_run_that_was_written_off(priced):
    priced.ok("close", "--date", DAYS[-1])
    lose(file_of(priced, "premium_grid", DAYS[0]))
    priced.ok("run", "--date", DAYS[0])
    for options, lacks in ((("--closed",), True), ((), False)):
        priced.ok("report", *options, "--out", "day.html")
        assert (f"leave out {DAYS[0]}" in (priced.folder / "day.html").read_text()) == lacks


@pytest.mark.parametrize(
    "name", ["format.json", "warehouse.duckdb", "tables/costs/empty.parquet", "index/empty.parquet"]
)
def test_a_damaged_file_without_data_gets_one_line_and_a_remedy_that_works(priced, name):
    (path := priced.warehouse / name).chmod(0o644)
    cut(path)
    ran = priced.run("verify")
    assert ran.code == 1 and name in ran.out + ran.err
    if name == "format.json":
        path.write_text(re.search(r"\{.*\}", ran.err)[0])
    priced.ok("repair")
    assert priced.dates() == list(DAYS)


def test_a_restored_backup_works_in_another_folder(priced, tmp_path):
    priced.ok("close", "--date", DAY)
    shutil.copytree(priced.warehouse, backup := tmp_path / "backup")
    shutil.rmtree(priced.warehouse)
    priced.ok("verify", "--warehouse", backup)
    shutil.copytree(backup, priced.warehouse)
    priced.ok("verify")
    assert priced.column("SELECT DISTINCT valuation_date::VARCHAR FROM closed.premium_grid") == [DAY]


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", disk], capture_output=True, check=False
    ).returncode:
        pytest.skip("needs the right to mount a small file system")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("command", [("compact",), ("close", "--date", DAY), ("repair",), ("report",)])
def test_a_full_disk_gets_one_line_and_loses_nothing(_three_days, small_disk, command):
    project = _three_days.copy_to(small_disk / "project")
    figures = project.figures(DAY)
    with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
        project.write("ballast", "x" * 13_000_000)
    message = project.refused(*command, code=1).splitlines()[-1]
    assert (
        os.strerror(errno.ENOSPC) in message and "Free some space" in message and str(small_disk) in message
    )
    project.ok(*QUOTE)
    (project.folder / "ballast").unlink()
    project.ok("verify")
    project.ok(*command)
    assert project.figures(DAY) == figures


def test_a_full_disk_in_a_merge_gets_one_line_and_loses_nothing(priced):
    figures = priced.figures(DAY)
    process = priced.start(
        "compact", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    output = process.communicate()[0]
    assert (process.returncode, "Traceback" in output, "run the command again" in output) == (
        1,
        False,
        True,
    ), output
    priced.ok("verify")
    assert priced.figures(DAY) == figures
