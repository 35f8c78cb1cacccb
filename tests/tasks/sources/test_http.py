from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from tasks.errors import SourceRefused, SourceUnavailable, Unreachable
from tasks.sources import http
from tasks.sources.http import HttpClient
from tests.support.servers import Reply, free_port, serving

DATA = Reply(200, "data")


def fetch(script, **options):
    pauses = []
    with serving(lambda request: DATA, script) as site:
        return HttpClient(sleep=pauses.append).get(site.url, **options), pauses


@pytest.mark.parametrize(
    "fault",
    [Reply(500), Reply(503), Reply(429), Reply(0), Reply(200, "cut", (("Content-Length", 999),))],
    ids=["500", "503", "429", "hang-up", "cut short"],
)
def test_a_passing_fault_is_tried_again_with_growing_pauses(fault):
    reply, pauses = fetch([fault] * 3)
    assert (reply.content, pauses) == (b"data", [0.5, 1, 2])


def test_retry_after_is_obeyed_in_seconds_and_as_a_date():
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=90), usegmt=True)
    _, pauses = fetch([Reply(503, "", (("Retry-After", value),)) for value in ("7", soon, "nonsense")])
    assert pauses == [7, pytest.approx(80, abs=10), 2]


def test_a_wait_of_an_hour_is_reported_and_not_sat_out():
    with pytest.raises(SourceUnavailable, match="wait 3600 seconds"):
        fetch([Reply(503, "", (("Retry-After", "3600"),))])


def test_a_404_is_nothing_unless_the_reply_must_exist():
    assert fetch([Reply(404)]) == (None, [])
    assert fetch([Reply(404), Reply(200)], must_exist=True)[0].content == b"data"


@pytest.mark.parametrize("status", [400, 401, 403])
def test_a_refusal_is_not_tried_again(status):
    with pytest.raises(SourceRefused, match=str(status)):
        fetch([Reply(status)])


def test_a_silent_server_times_out():
    with (
        serving(lambda request: Reply(delay=1)) as site,
        pytest.raises(SourceUnavailable, match="no reply within"),
    ):
        HttpClient(timeout=0.1).get(site.url)


def test_no_connection_is_said_without_the_secrets_in_the_address():
    with pytest.raises(Unreachable, match="no network") as raised:
        HttpClient(sleep=lambda _: None).get(f"http://me:secret@127.0.0.1:{free_port()}/x?key=secret")
    assert "secret" not in str(raised.value)


def test_a_reply_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(http, "MAX_REPLY_BYTES", 3)
    with pytest.raises(SourceRefused, match="larger than the limit"):
        fetch([])


def test_the_token_does_not_follow_a_redirect_to_another_server():
    with (
        serving(lambda request: DATA) as other,
        serving(lambda request: Reply(302, "", (("Location", other.url),))) as site,
    ):
        HttpClient(token="secret").get(site.url)
    assert site.requests[0].headers["Authorization"] == "Bearer secret"
    assert "Authorization" not in other.requests[0].headers


def test_a_slow_reply_is_asked_for_again():
    with serving(lambda request: DATA, [Reply(delay=3)] * 2) as site:
        assert HttpClient(timeout=0.5, sleep=lambda _: None).get(site.url).content == b"data"


@pytest.mark.parametrize("token", [None, "secret"])
def test_a_403_speaks_of_a_token_only_if_one_was_sent(token):
    with serving(lambda request: Reply(403)) as site, pytest.raises(SourceRefused) as raised:
        HttpClient(token=token).get(site.url)
    assert ("token" in str(raised.value)) == bool(token)
