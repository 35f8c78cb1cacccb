"""`floorline serve` as an operator runs, stops and restarts it."""

import json
import os
import signal
from datetime import UTC, datetime, timedelta

import psutil
import pytest
import requests

from benchmarks.markets import history_csv, made_up_history
from tasks.sources.calendar import newest_due
from tests.support.project import CURVE_FILE, PENSION, Project
from tests.support.served import Api, have_ended, served, signal_all
from tests.support.servers import eventually, free_port, serving

pytestmark = pytest.mark.slow
DUE = newest_due(datetime.now(UTC) + timedelta(minutes=20))
HISTORY = made_up_history(DUE - timedelta(450), DUE)
DAYS = sorted(HISTORY)


def late_market(project, hook, cron):
    """The curve that is due is missing, and a run will wait an hour for it. A user's tasks.py lies in the folder."""
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    project.write("catalogue.toml", PENSION)
    project.write("tasks.py", "raise SystemExit('this is not floorline')\n")
    project.write("curves.csv", history_csv({day: HISTORY[day] for day in DAYS[:-3]}))
    project.configure(
        f'{CURVE_FILE}[schedule]\ncron = "{cron}"\nlate_retry_minutes = 60\nwebhook_url = "{hook.url}"\n'
    )


def waiting_run(api):
    running = api.post("flow_runs/filter", flow_runs={"state": {"type": {"any_": ["RUNNING"]}}})
    return next((run["id"] for run in running if "Trying again in 60" in api.log(run["id"])), None)


def test_after_sigkill_the_schedule_of_its_own_server_catches_up(project, tmp_path):
    port = free_port()
    api, own = (
        Api(f"http://127.0.0.1:{port}/api"),
        {"PREFECT_API_URL": "", "PREFECT_HOME": str(tmp_path / "home")},
    )
    with serving() as hook:
        late_market(project, hook, "* * * * * */30")
        with served(project, "--port", port, **own) as process:
            dead = eventually(lambda: waiting_run(api), 240)
            assert "<html" in requests.get(api.url.removesuffix("api"), timeout=30).text
            family = psutil.Process(process.pid).children(recursive=True)
            sockets = (each for child in family if child.is_running() for each in child.net_connections())
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
            process.kill()
            eventually(lambda: have_ended(family))
        project.write("curves.csv", history_csv(HISTORY))
        with served(project, "--port", port, **own):
            assert api.state(dead) == "CRASHED"
            eventually(lambda: (project.warehouse / "reports" / f"{DUE}.html").exists(), 240)
    assert project.dates() == [str(day) for day in DAYS[-4:]]
    assert "Crashed" in [json.loads(request.body)["state"] for request in hook.requests]


def test_after_systemd_stops_it_the_first_run_on_another_server_catches_up(prefect_api, project, tmp_path):
    api, schedule = Api(prefect_api), "floorline-scheduled/life"
    # An earlier version left its limit of one run on the deployment.
    flow_id = api.post("flows/", name="floorline-scheduled")["id"]
    api.post(
        "deployments/",
        name="life",
        flow_id=flow_id,
        concurrency_limit=1,
        parameters={"warehouse": str(project.warehouse)},
    )
    with serving() as hook:
        late_market(project, hook, "0 0 1 1 *")
        with served(project, "--name", "life") as process:
            eventually(lambda: api.get("deployments/name/floorline-backfill/life"))
            assert api.get(f"deployments/name/{schedule}")["global_concurrency_limit"] is None
            dead = api.start_run(schedule)
            eventually(lambda: waiting_run(api) == dead, 240)

            other = Project.small(tmp_path / "other")
            other.write("members.csv", "age,sex,salary\n40,F,50000\n")
            for second, message in ((other, "for another warehouse"), (project, "under the same name")):
                output = (refused := second.start("serve", "--name", "life")).communicate()[0]
                assert refused.returncode == 2 and message in output and "--name" in output
            assert not api.get(f"deployments/name/{schedule}")["paused"] and api.state(dead) == "RUNNING"

            signal_all(process, signal.SIGTERM)
            process.wait(120)
        project.write("curves.csv", history_csv(HISTORY))
        with served(project, "--name", "life"):
            assert api.state(dead) in ("CRASHED", "CANCELLED")
            eventually(lambda: not api.get(f"deployments/name/{schedule}")["paused"])
            first = api.start_run(schedule)
            eventually(lambda: api.state(first) == "COMPLETED", 240)
            assert api.get(f"flow_runs/{first}")["name"] == f"{DAYS[-3]} to {DUE}"
            assert f"reports/{DUE}.html" in api.artifacts(first)["floorline-outcome"]

            parameters = {
                "start": str(DAYS[-9]),
                "end": str(DAYS[-8]),
                "workers": 1,
                "config": "floorline.toml",
            }
            backfill = api.start_run("floorline-backfill/life", **parameters)
            eventually(lambda: api.state(backfill) == "COMPLETED", 240)
    assert project.dates() == [str(day) for day in (*DAYS[-9:-7], *DAYS[-4:])]


def test_a_served_run_that_is_refused_gives_its_cause_and_no_traceback(prefect_api, project):
    api = Api(prefect_api)
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    project.configure(f'{CURVE_FILE}[schedule]\ncron = "0 0 1 1 *"\n')
    with served(project, "--name", "refused") as process:
        eventually(lambda: api.get("deployments/name/floorline-daily/refused"))
        run = api.start_run("floorline-daily/refused", valuation_date="2005-03-01")
        eventually(lambda: api.state(run) == "FAILED", 240)
        # Prefect would report the error once more as the run's process ends.
        eventually(lambda: have_ended(psutil.Process(process.pid).children()), 60)
        log = api.log(run)
    assert log.count("curves.csv") == 1, log
    assert "Traceback" not in log + (project.folder / "serve.log").read_text()


def test_on_a_bucket_it_publishes_a_scheduled_day_and_reports_its_servers_death_at_once(
    project, bucket, tmp_path
):
    (temporary := tmp_path / "temporary").mkdir()
    port = free_port()
    own = {"PREFECT_API_URL": "", "PREFECT_HOME": str(tmp_path / "home"), "TMPDIR": str(temporary)}
    api, where = Api(f"http://127.0.0.1:{port}/api"), ("--warehouse", bucket)
    with serving() as hook:
        late_market(project, hook, "0 0 1 1 *")
        project.write("curves.csv", history_csv(HISTORY))
        with served(project, "--port", port, *where, **own) as process:
            eventually(lambda: api.get("deployments/name/floorline-daily/on-demand"))
            for path in [path for path in temporary.rglob("*") if path.is_file()]:
                path.unlink()  # As some systems do after ten days.
            run = api.start_run("floorline-scheduled/schedule")
            eventually(lambda: api.state(run) == "COMPLETED", 240)
            assert f"reports/{DUE}.html" in api.artifacts(run)["floorline-outcome"]

            elsewhere = {"PREFECT_API_URL": api.url, "FLOORLINE_CACHE": str(tmp_path / "other-cache")}
            output = (second := project.start("serve", *where, env=os.environ | elsewhere)).communicate()[0]
            assert second.returncode == 2 and "on another machine" in output

            children = psutil.Process(process.pid).children()
            (server,) = (each for each in children if "flows.server_process" in each.cmdline())
            server.kill()
            assert process.wait(60) == 1  # Prefect alone would take five minutes.
    (request,) = hook.requests
    assert "its Prefect server died" in json.loads(request.body)["text"]
    assert not any(word in (project.folder / "serve.log").read_text() for word in ("Traceback", "hush"))
    project.ok("sync", *where, "--to", "floorline-data")
    assert project.dates() == [str(DUE)]


def test_a_password_in_the_servers_address_works_and_is_never_shown(project, tmp_path):
    port, home = free_port(), {"PREFECT_HOME": str(tmp_path / "home")}
    project.write("members.csv", "age,sex,salary\n40,F,50000\n")
    project.configure(f'{CURVE_FILE}[schedule]\ncron = "0 0 1 1 *"\n')
    with served(
        project, "--port", port, PREFECT_API_URL="", PREFECT_SERVER_API_AUTH_STRING="me:hu/sh", **home
    ):
        for address, code, message in (
            (f"me:hu%2Fsh@127.0.0.1:{port}", 0, "Published"),
            (f"me:hush@127.0.0.1:{port}", 1, "wants a password"),
            (f"me:hu/sh@127.0.0.1:{port}", 2, "write / as %2F"),
            (f"me:hush@127.0.0.1:{free_port()}", 1, "no Prefect server answers"),
        ):
            logs = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"} if code == 0 else {}
            process = project.start(
                "run", env=os.environ | home | logs | {"PREFECT_API_URL": f"http://{address}/api"}
            )
            output = process.communicate()[0]
            assert (process.returncode, message in output) == (code, True), output
            assert not any(private in output for private in ("me:hu", "hush", "hu/sh", "Traceback")), output
