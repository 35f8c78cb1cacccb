import json
from datetime import date, timedelta

import pytest

from benchmarks.markets import history_csv
from flows import scheduled as module
from flows.scheduled import scheduled
from tests.support.project import CURVE_FILE, DAYS, HISTORY
from tests.support.served import Api
from tests.support.servers import Reply, ecb, serving
from tests.support.storage import flip
from warehouse.storage.layout import Warehouse

pytestmark = pytest.mark.slow
DUE = date(2012, 6, 7)


def up_to(last):
    return {day: row for day, row in HISTORY.items() if day <= last}


@pytest.fixture
def fire(prefect_api, monkeypatch):
    """Runs the scheduled flow as if the curve of DUE should be out."""
    monkeypatch.setattr(module, "newest_due", lambda now, source: DUE)

    def run(project, sections):
        project.configure(
            f"{sections}\n[schedule]\nlate_retries = 2\nlate_retry_minutes = 0\n" + run.schedule
        )
        return scheduled(str(project.folder / "floorline.toml"), str(project.warehouse), return_state=True)

    run.schedule = ""
    return run


def test_it_prices_every_day_since_the_last_stored_one_and_waits_for_a_late_curve(priced, fire):
    asked = []

    def late_at_first(request):
        asked.append(request)
        return ecb(up_to(DUE if len(asked) > 3 else DUE - timedelta(1)))(request)

    with serving(late_at_first) as site:
        assert fire(priced, f'[curve]\nurl = "{site.url}"').is_completed()
    assert priced.dates() == [*DAYS, "2012-06-05", "2012-06-06", "2012-06-07"]
    assert "Thursday 7 June 2012" in (priced.warehouse / "reports" / "latest.html").read_text()
    assert priced.column("SELECT count(DISTINCT sequence) FROM commits") == [5]


def test_a_curve_that_never_comes_fails_the_run_and_calls_the_webhook_until_a_later_day_arrives(priced, fire):
    priced.write("curves.csv", history_csv(up_to(DUE - timedelta(1))))
    with serving() as hook:
        fire.schedule = f'webhook_url = "{hook.url}/hook"'
        assert fire(priced, CURVE_FILE).is_failed()
        assert "2012-06-07" in json.loads(hook.requests[0].body)["text"]
        assert priced.sql("SELECT step, resolved FROM failures") == [("fetch_curves", False)]
        priced.write(
            "curves.csv",
            history_csv({day: row for day, row in up_to(date(2012, 6, 8)).items() if day != DUE}),
        )
        assert fire(priced, CURVE_FILE).is_completed()
        assert len(hook.requests) == 1
    status = priced.json("status", "--as-of", "2012-06-11")
    assert (status["newest"], status["gaps"], status["failures"]) == ("2012-06-08", [], [])


def test_a_broken_webhook_does_not_hide_the_failure(project, fire):
    project.edit("members.csv", "41234", "lots")
    with serving(lambda request: Reply(400)) as hook:
        fire.schedule = f'webhook_url = "{hook.url}"'
        state = fire(project, CURVE_FILE)
    assert (state.is_failed(), "members.csv, row 2" in state.message, len(hook.requests)) == (True, True, 1)


def test_after_a_demo_it_starts_at_the_newest_day(project, fire):
    project.ok("demo")
    assert fire(project, CURVE_FILE).is_completed()
    assert project.dates() == ["2012-06-05", "2012-08-31"]


def test_while_one_run_waits_another_prices_what_is_out_and_leaves_the_alarm_to_the_first(priced, fire):
    priced.write("curves.csv", history_csv(up_to(DUE - timedelta(1))))
    with Warehouse.at(priced.warehouse).lock("waiting"):
        assert fire(priced, CURVE_FILE).is_completed()
    assert (priced.dates()[-1], priced.sql("FROM failures")) == ("2012-06-06", [])


def test_the_webhook_tells_of_the_newest_days_warnings_if_asked(priced, fire):
    priced.write("curves.csv", history_csv(up_to(DUE)))
    with serving() as hook:
        fire.schedule = (
            f'webhook_url = "{hook.url}"\nwebhook_on_warning = true\n[alerts]\ncurve_jump_bp = 0.001'
        )
        assert fire(priced, CURVE_FILE).is_completed() and fire(priced, CURVE_FILE).is_completed()
    (body,) = (json.loads(request.body) for request in hook.requests)
    assert body["state"] == "Warning" and body["text"].startswith(f"floorline published {DUE} with warnings")


def test_the_server_is_not_exposed_without_a_password(project, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", "")
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    assert "PREFECT_SERVER_API_AUTH_STRING" in project.refused("serve", "--host", "0.0.0.0")


def test_it_lists_a_closed_date_whose_curve_was_revised_and_leaves_it(priced, fire, prefect_api):
    priced.ok("close", "--from", DAYS[0], "--to", DAYS[1])
    closed, revised = priced.figures(DAYS[1]), date.fromisoformat(DAYS[1])
    priced.write("curves.csv", history_csv(up_to(DUE) | {revised: HISTORY[DUE]}))
    outcome = (state := fire(priced, CURVE_FILE)).result()
    assert [day for day, changes in outcome.closed.items() if changes] == [revised]
    assert (
        "the yield curve" in Api(prefect_api).artifacts(state.state_details.flow_run_id)["floorline-outcome"]
    )
    assert priced.figures(DAYS[1]) == closed and priced.dates()[-1] == str(DUE)


def test_it_compacts_when_that_is_due_and_tells_the_webhook_of_damage(priced, fire, monkeypatch):
    monkeypatch.setattr("warehouse.storage.compaction._BATCHES_BETWEEN_COMPACTIONS", 4)
    priced.write("curves.csv", history_csv(up_to(DUE)))
    flip(damaged := next(priced.warehouse.glob(f"tables/guise/{DAYS[0]}-*")))
    with serving() as hook:
        fire.schedule = f'webhook_url = "{hook.url}"'
        assert fire(priced, CURVE_FILE).is_failed()
    assert damaged.name in json.loads(hook.requests[0].body)["text"]
    assert priced.dates()[-1] == str(DUE)
    assert [path.name[:10] for path in sorted(priced.warehouse.glob("tables/runs/2*"))] == [
        DAYS[0],
        "2012-merge",
    ]
