"""What a Prefect user finds: their own server, and runs that say what happened."""

import contextlib
import json
import os
from datetime import date

import pytest

from flows import webhook
from flows.daily import daily
from flows.webhook import post
from tasks.config.settings import ScheduleSettings, Settings
from tasks.sources.http import HttpClient
from tests.support.project import CURVE_FILE, DAYS
from tests.support.served import Api
from tests.support.servers import Reply, eventually, free_port, serving

DAY = date.fromisoformat(DAYS[-1])
HOSTILE = "<img src=x> [a](http://b.example) *c* | d"


def run_beside_its_settings(project, api):
    with contextlib.chdir(project.folder):
        run_id = daily(DAY, return_state=True).state_details.flow_run_id
    return run_id, eventually(lambda: "Finished in state" in (log := api.log(run_id)) and log)


def test_a_run_has_its_date_its_timings_its_warnings_and_its_artifacts(prefect_api, priced):
    priced.configure(CURVE_FILE + "[alerts]\ncurve_jump_bp = 0.001\n")
    priced.edit("catalogue.toml", 'id = "pension"', f'id = "pension"\nname = "{HOSTILE}"')
    run_id, log = run_beside_its_settings(priced, api := Api(prefect_api))
    assert api.get(f"flow_runs/{run_id}")["name"] == str(DAY)
    assert log.count("Finished in state") == 1 and "price premium grid" in log and "bp since" in log
    artifacts = api.artifacts(run_id)
    cell = "product_id = 'pension' AND payments_per_year = 12 AND floor_rate = 0.02 AND cap_rate IS NULL"
    *_, before, now = priced.column(
        f"SELECT 100 * loading FROM premium_grid WHERE {cell} ORDER BY valuation_date"
    )
    assert f"| 12 | 2% | none | {now:.2f}% | {now - before:+.2f} |" in artifacts["floorline-premiums"]
    assert not any(
        markup in artifacts["floorline-premiums"] for markup in ("<img", "[a]", "://", "*c*", "| d")
    )
    assert "| guarantee |" in artifacts["floorline-fit"] and "| warning |" in artifacts["floorline-alerts"]
    assert f"floorline report for {DAY}" in artifacts["floorline-outcome"]


def test_a_failure_shows_its_cause_and_no_traceback_secret_or_member(prefect_api, project):
    project.configure(CURVE_FILE + '[schedule]\nwebhook_url = "http://127.0.0.1:9/hush"\n')
    project.edit("members.csv", "41234", "-41234")
    run_id, log = run_beside_its_settings(project, api := Api(prefect_api))
    for text in (log, api.artifacts(run_id)["floorline-outcome"]):
        assert text.count("members.csv, row 2") == 1
        assert not any(private in text for private in ("Traceback", "hush", "41234"))


def test_the_task_that_refuses_a_date_fails_and_the_cause_is_logged_once(prefect_api, project):
    wild = "{ a = 0.01, b = 0.02, sigma = 0.09, eta = 0.09, rho = 0.5 }"
    project.configure(f"{CURVE_FILE}[calibration.guarantee]\nfixed = {wild}\n")
    run_id, log = run_beside_its_settings(project, api := Api(prefect_api))

    def states():
        tasks = api.post("task_runs/filter", flow_runs={"id": {"any_": [str(run_id)]}})
        found = {each["name"].rpartition("-")[0]: each["state_type"] for each in tasks}
        return found if len(found) == 6 and {*found.values()} <= {"COMPLETED", "FAILED"} else None

    assert [name for name, state in eventually(states, 30).items() if state == "FAILED"] == [
        "generate_scenarios"
    ]
    assert api.state(run_id) == "FAILED"
    assert log.count("gives absurd rates") == 1, log


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("home/profiles.toml", 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{}"\n'),
        (".env", "PREFECT_API_URL={}\n"),
        ("prefect.toml", 'api.url = "{}"\n'),
    ],
)
def test_a_server_is_found_where_prefect_finds_it(prefect_api, project, file, text):
    project.write(file, text.format(prefect_api))
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    process = project.start("run", env=environment | {"PREFECT_HOME": str(project.folder / "home")})
    output = process.communicate()[0]
    assert process.returncode == 0 and f"Using the Prefect server at {prefect_api}, as named in" in output


@pytest.mark.slow
def test_an_empty_address_keeps_a_run_off_the_developers_server(project):
    with serving() as theirs:
        project.write(".env", f"PREFECT_API_URL={theirs.url}/api\n")
        process = project.start("run", env=os.environ | {"PREFECT_API_URL": ""})
        assert "temporary Prefect server" in process.communicate()[0]
    assert (process.returncode, theirs.requests) == (0, [])


def posted(address, text="It failed."):
    with serving() as hook:
        url = address.format(host=hook.url.removeprefix("http://"))
        post(Settings(schedule=ScheduleSettings(webhook_url=url)), text, "Failed", "7")
    return json.loads(hook.requests[0].body)


def test_the_webhook_speaks_json_to_slack_a_card_to_teams_and_apprise_to_the_rest():
    assert posted("http://{host}/services/T/B/x") == {
        "text": "It failed.",
        "state": "Failed",
        "flow_run_id": "7",
    }
    (card,) = posted("http://{host}/workflows/1/triggers/manual/paths/invoke?sig=x")["attachments"]
    assert card["contentType"] == "application/vnd.microsoft.card.adaptive" and "It failed." in str(
        card["content"]
    )
    assert posted("json://{host}/hook")["message"] == "It failed."


@pytest.mark.parametrize(
    ("replies", "requests", "waits", "complaint"),
    [
        ([Reply(429, headers=[("Retry-After", "7")]), Reply(503), Reply(0), Reply(202)], 4, [7, 1, 2], None),
        ([Reply(503)] * 9, 5, [0.5, 1, 2, 4], "status 503"),
        ([Reply(429, headers=[("Retry-After", "3600")])], 1, [], "asked to wait 3600 seconds"),
        ([Reply(302, headers=[("Location", "/sign-in")])], 1, [], "redirected"),
        ([Reply(404)], 1, [], "refused"),
    ],
)
def test_the_webhook_retries_within_limits_and_logs_what_it_could_not_deliver(
    monkeypatch, replies, requests, waits, complaint
):
    waited, logged = [], []
    monkeypatch.setattr(webhook, "_CLIENT", HttpClient(sleep=waited.append))
    monkeypatch.setattr(webhook.log, "error", lambda text, *values: logged.append(text % values))
    with serving(script=replies) as hook:
        post(Settings(schedule=ScheduleSettings(webhook_url=f"{hook.url}/hush")), "It failed.", "Failed", "7")
    assert (len(hook.requests), waited, len(logged)) == (requests, waits, bool(complaint))
    assert all(complaint in line and "It failed." in line and "hush" not in line for line in logged)


def test_a_users_text_cannot_mention_or_link_in_a_chat():
    assert posted("http://{host}", "<!channel> @here [a](b)")["text"] == "‹!channel> @ here [a] (b)"


def test_a_webhook_address_that_nothing_knows_is_refused_and_not_shown(project):
    project.configure(f'{CURVE_FILE}[schedule]\nwebhook_url = "pigeon://hush:{free_port()}"')
    assert "schedule.webhook_url" in (message := project.refused("check")) and "hush" not in message
