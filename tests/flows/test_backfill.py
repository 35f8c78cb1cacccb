from datetime import date

import pytest

from benchmarks.markets import history_csv
from flows import backfill
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, DAYS, HISTORY, PENSION, QUOTES_FOLDER, Project
from tests.support.servers import Reply, ecb, serving

pytestmark = pytest.mark.usefixtures("prefect_api")
PERIOD = "--from", DAYS[0], "--to", DAYS[-1]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_a_backfill_gives_the_daily_flows_figures_whatever_dates_follow(priced, tmp_path, workers):
    project = Project.small(tmp_path / "backfilled")
    if workers == 1:
        project.write(
            "curves.csv", history_csv({day: row for day, row in HISTORY.items() if str(day) <= DAYS[-1]})
        )
    ran = project.run("backfill", *PERIOD, "--workers", workers)
    assert (ran.code, "3 priced" in ran.out, "3 of 3 dates, 0:00:00 left" in ran.err) == (0, True, True)
    for day in DAYS:
        assert project.figures(day) == priced.figures(day)
    assert project.sql("FROM scenario_paths") == []


@pytest.mark.slow
def test_files_that_are_edited_during_a_backfill_do_not_split_it(project, monkeypatch):
    project.write("catalogue.toml", PENSION)
    stage_inputs = backfill.stage_inputs

    def stage_and_edit(*arguments):
        batch = stage_inputs(*arguments)
        project.write("catalogue.toml", PENSION.replace("spread = 0.001", "spread = 0.002"))
        project.write("members.csv", "age,sex,salary\n40,F,50000\n")
        project.write("curves.csv", "gone")
        return batch

    monkeypatch.setattr(backfill, "stage_inputs", stage_and_edit)
    assert "2 priced" in project.ok("backfill", "--from", DAYS[0], "--to", DAYS[1], "--workers", 1)
    assert project.column("SELECT count(DISTINCT sequence) FROM commits") == [2]
    assert project.column("SELECT count(DISTINCT catalogue_hash) FROM runs") == [1]
    assert set(project.column("SELECT count(DISTINCT sha256) FROM inputs GROUP BY source")) == {1}


@pytest.mark.slow
def test_unchanged_dates_are_skipped_and_a_revised_curve_is_repriced(priced):
    june, history = ("--from", DAYS[1], "--to", "2012-06-05", "--workers", 1), dict(HISTORY)
    assert "1 priced, 2 unchanged" in priced.ok("backfill", *june)
    history[date(2012, 6, 4)] = (3.0, *history[date(2012, 6, 4)][1:])
    priced.write("curves.csv", history_csv(history))
    # The next day's historical volatilities rest on the revised curve too.
    assert "2 priced, 1 unchanged" in priced.ok("backfill", *june)
    assert priced.column("SELECT beta0 FROM curve_parameters WHERE valuation_date = '2012-06-04'") == [3.0]
    assert "3 priced, 0 unchanged" in priced.ok("backfill", *june, "--force")


def test_bad_dates_are_recorded_and_listed_and_the_rest_is_priced(project):
    first_with_history, broken = sorted(HISTORY)[249], sorted(HISTORY)[251]
    with serving(ecb(HISTORY | {broken: (None, *HISTORY[broken][1:])})) as site:
        project.configure(f'[curve]\nurl = "{site.url}"\n')
        message = project.refused(
            "backfill", "--from", sorted(HISTORY)[248], "--to", sorted(HISTORY)[252], code=1
        )
    assert len(site.requests) == 2
    assert project.dates()[0] == str(first_with_history)
    assert len(project.dates()) == 3
    failures = project.sql("SELECT valuation_date, cause FROM failures ORDER BY 1")
    assert [day for day, _ in failures] == [sorted(HISTORY)[248], broken]
    assert "need 250 curves" in failures[0][1]
    assert "lacks beta0" in failures[1][1]
    assert all(f"{day} is not published" in message and cause in message for day, cause in failures)
    status = project.json("status", "--as-of", sorted(HISTORY)[253])
    assert status["attention"][:2] == ["gaps", "failures"]


@pytest.mark.slow
def test_a_vendors_lasting_fault_on_one_date_does_not_take_its_month_along(project):
    def vendor(request):
        return (
            Reply(503, "", (("Retry-After", "999"),))
            if "06-04" in request.path
            else Reply(200, BUNDLED_QUOTES.read_text())
        )

    with serving(vendor) as site:
        project.configure(CURVE_FILE + QUOTES_FOLDER.replace('path = "swaptions', f'url = "{site.url}'))
        message = project.refused("backfill", "--from", "2012-06-01", "--to", "2012-06-05", code=1)
    assert project.dates() == ["2012-06-01", "2012-06-05"]
    assert "2012-06-04 is not published (fetch_volatilities)" in message
    assert sum("06-04" in request.path for request in site.requests) == 2


def test_a_range_without_curves_or_the_wrong_way_round_is_refused(project):
    assert "2012-06-01" in project.refused("backfill", "--from", "2012-06-02", "--to", "2012-06-03", code=3)
    assert "Swap" in project.refused("backfill", "--from", "2012-06-05", "--to", "2012-06-01")
