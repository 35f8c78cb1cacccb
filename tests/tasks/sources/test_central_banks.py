from dataclasses import astuple
from datetime import UTC, date, datetime, timedelta

import pytest

from benchmarks.markets import made_up_history
from tasks.errors import SourceUnavailable
from tasks.sources.calendar import is_target_day, newest_due
from tasks.sources.central_banks import SERVICES, CentralBank
from tasks.sources.http import HttpClient
from tests.support.servers import Reply, bundesbank, ecb, serving

HISTORY = made_up_history(date(2009, 1, 1), date(2012, 6, 29))


def curves(site, first, last, service="ecb"):
    bank = CentralBank(SERVICES[service], HttpClient(sleep=lambda _: None), site.url + "/")
    return {
        day: astuple(shape)
        for reply in bank.replies(first, last)
        for day, shape in reply.value.curves.items()
    }


@pytest.mark.parametrize("when_empty", [200, 404])
def test_a_long_range_is_asked_a_year_at_a_time_and_may_start_before_the_history(when_empty):
    with serving(ecb(HISTORY, when_empty=when_empty)) as site:
        assert curves(site, date(2008, 6, 1), date(2012, 12, 31)) == HISTORY
    for request in site.requests:
        first, last = (date.fromisoformat(request.query[key]) for key in ("startPeriod", "endPeriod"))
        assert (last - first).days <= 365
        assert request.query["detail"] == "dataonly"


@pytest.mark.parametrize("when_empty", [200, 404])
def test_an_empty_range_gives_the_last_day_before_it(when_empty):
    with serving(ecb(HISTORY, when_empty=when_empty)) as site:
        assert list(curves(site, date(2015, 1, 1), date(2015, 1, 31))) == [date(2012, 6, 29)]


@pytest.mark.parametrize("fault", [Reply(404), Reply(200)], ids=["404", "empty"])
@pytest.mark.parametrize("position", [0, 1, 2])
def test_a_passing_404_or_empty_reply_never_becomes_a_holiday(fault, position):
    with serving(ecb(HISTORY), [None] * position + [fault]) as site:
        assert curves(site, date(2009, 1, 1), date(2012, 6, 29)) == HISTORY


def test_a_wrong_address_is_a_fault_and_not_a_missing_curve():
    with serving(lambda request: Reply(404)) as site, pytest.raises(SourceUnavailable, match="wrong address"):
        curves(site, date(2012, 6, 1), date(2012, 6, 5))


def test_an_error_page_in_place_of_data_is_a_passing_fault():
    page = Reply(200, "<!DOCTYPE html><html><body>Maintenance</body></html>")
    with serving(lambda request: page) as site, pytest.raises(SourceUnavailable, match="HTML"):
        curves(site, date(2012, 6, 1), date(2012, 6, 5))


def test_a_day_with_a_missing_value_is_not_filled_from_another():
    day = date(2012, 6, 4)
    with serving(ecb(HISTORY | {day: (*HISTORY[day][:5], None)})) as site:
        assert list(curves(site, date(2012, 6, 1), date(2012, 6, 5))) == [date(2012, 6, 1), date(2012, 6, 5)]


def test_the_bundesbank_gives_its_days_without_the_dotted_ones():
    with serving(bundesbank(HISTORY | {date(2012, 6, 2): None, date(2012, 6, 30): None})) as site:
        assert curves(site, date(2009, 1, 1), date(2012, 6, 30), "bundesbank") == HISTORY


def test_the_target_calendar_of_2024():
    closed = [date(2024, *day) for day in ((1, 1), (3, 29), (4, 1), (5, 1), (12, 25), (12, 26), (6, 1))]
    assert not any(map(is_target_day, closed))
    assert is_target_day(date(2024, 5, 9))  # Ascension Day is a holiday in Frankfurt, but not for TARGET.


@pytest.mark.parametrize(
    ("now", "due"),
    [
        (datetime(2024, 3, 27, 10, 59), date(2024, 3, 25)),
        (datetime(2024, 3, 27, 11, 1), date(2024, 3, 26)),
        (datetime(2024, 4, 1, 15), date(2024, 3, 27)),
        (datetime(2024, 4, 2, 10, 30), date(2024, 3, 28)),
    ],
)
def test_a_curve_is_due_at_noon_in_frankfurt_on_the_next_target_day(now, due):
    assert newest_due(now.replace(tzinfo=UTC)) == due


@pytest.mark.parametrize(
    ("source", "now", "due"),
    [
        ("ecb", datetime(2024, 12, 27, 12), date(2024, 12, 23)),
        ("ecb", datetime(2025, 1, 2, 12), date(2024, 12, 30)),
        ("ecb", datetime(2024, 12, 24, 12), date(2024, 12, 20)),
        ("bundesbank", datetime(2024, 3, 27, 11, 20), date(2024, 3, 26)),
        ("bundesbank", datetime(2024, 3, 27, 11, 30), date(2024, 3, 27)),
        ("bundesbank", datetime(2024, 12, 31, 15), date(2024, 12, 30)),
        ("bundesbank", datetime(2021, 5, 24, 15), date(2021, 5, 21)),
    ],
)
def test_no_curve_is_due_for_a_day_that_often_has_none_and_the_bundesbanks_is_due_the_same_day(
    source, now, due
):
    assert newest_due(now.replace(tzinfo=UTC), source) == due


def test_a_start_in_the_future_is_never_asked_for():
    with serving(ecb(HISTORY)) as site:
        assert list(curves(site, date(2150, 1, 1), date(2150, 1, 31))) == [date(2012, 6, 29)]
    assert max(request.query.get("startPeriod", "") for request in site.requests) <= str(
        date.today() + timedelta(1)
    )
