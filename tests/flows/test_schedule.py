import json
import os
import signal
from datetime import UTC, date, datetime, timedelta

import psutil
import pytest
import requests

from benchmarks.markets import history_csv, made_up_history
from flows import scheduled as module
from flows.scheduled import scheduled
from tasks.sources.calendar import newest_due
from tests.support.project import CURVE_FILE, DAYS, HISTORY
from tests.support.servers import Reply, ecb, eventually, free_port, serving

pytestmark = pytest.mark.slow
DUE = date(2012, 6, 7)


def up_to(last):
    return {day: row for day, row in HISTORY.items() if day <= last}


@pytest.fixture
def fire(prefect_api, monkeypatch):
    """Runs the scheduled flow as if the curve of DUE should be out."""
    monkeypatch.setattr(module, "newest_due", lambda now: DUE)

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
    with serving(lambda request: Reply(500)) as hook:
        fire.schedule = f'webhook_url = "{hook.url}"'
        state = fire(project, CURVE_FILE)
    assert (state.is_failed(), "members.csv, row 2" in state.message, len(hook.requests)) == (True, True, 1)


def test_after_a_demo_it_starts_at_the_newest_day(project, fire):
    project.ok("demo")
    assert fire(project, CURVE_FILE).is_completed()
    assert project.dates() == ["2012-06-05", "2012-08-31"]


def test_a_real_schedule_fires_and_the_backfill_deployment_takes_parameters(project, tmp_path):
    due, port = newest_due(datetime.now(UTC) + timedelta(minutes=10)), free_port()
    history = made_up_history(due - timedelta(450), due)
    earlier, api = [str(day) for day in sorted(history)[-9:-7]], f"http://127.0.0.1:{port}/api"
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    own_server = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    own_server |= {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_RUNNER_POLL_FREQUENCY": "2"}
    with serving(ecb(history)) as site, (tmp_path / "serve.log").open("w") as log:
        project.configure(f'[curve]\nurl = "{site.url}"\n[schedule]\ncron = "* * * * * */20"\n')
        process = project.start("serve", "--port", port, env=own_server, stdout=log)
        try:
            eventually(
                lambda: (
                    process.poll() is not None or (project.warehouse / "reports" / "latest.html").exists()
                ),
                240,
            )
            assert project.sql("SELECT valuation_date, command FROM runs") == [(due, "schedule")]
            assert "<html" in requests.get(api.removesuffix("api"), timeout=30).text
            family = psutil.Process(process.pid).children()
            assert {
                each.laddr.ip
                for child in family
                for each in child.net_connections()
                if each.status == "LISTEN"
            } == {"127.0.0.1"}

            deployment = requests.get(
                f"{api}/deployments/name/floorline-backfill/on-demand", timeout=30
            ).json()
            parameters = {"start": earlier[0], "end": earlier[1], "workers": 1}
            requests.post(
                f"{api}/deployments/{deployment['id']}/create_flow_run",
                json={"parameters": parameters},
                timeout=30,
            ).raise_for_status()
            eventually(lambda: project.dates() == [*earlier, str(due)], 240)
        finally:
            family = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGKILL)
            process.wait()
            for child in family:
                if child.is_running():
                    child.kill()


def test_the_server_is_not_exposed_without_a_password(project, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    assert "PREFECT_SERVER_API_AUTH_STRING" in project.refused("serve", "--host", "0.0.0.0")
