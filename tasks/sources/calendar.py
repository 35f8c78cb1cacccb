"""The TARGET calendar, on which the ECB publishes."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

ONE_DAY = timedelta(days=1)
_FRANKFURT = ZoneInfo("Europe/Berlin")
_PUBLICATION_TIME = time(12)


@cache
def _holidays(year: int) -> frozenset[date]:
    from holidays.financial.european_central_bank import EuropeanCentralBank  # Slow to import.

    return frozenset(EuropeanCentralBank(years=year))


def is_target_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(day.year)


def target_day_up_to(day: date) -> date:
    while not is_target_day(day):
        day -= ONE_DAY
    return day


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days) for days in range((last - first).days + 1))


def newest_due(now: datetime) -> date:
    """The last day whose curve should be out: each appears around noon on the next TARGET day."""
    local = now.astimezone(_FRANKFURT)
    last_publication = target_day_up_to(local.date() - ONE_DAY * (local.time() < _PUBLICATION_TIME))
    return target_day_up_to(last_publication - ONE_DAY)
