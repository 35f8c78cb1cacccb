"""The TARGET calendar, and when the central banks publish."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from dateutil.easter import easter

ONE_DAY = timedelta(days=1)
_FRANKFURT = ZoneInfo("Europe/Berlin")
_ECB_TIME = time(12)
_GRACE = timedelta(hours=4)
# The Bundesbank states no publication time. A reply at 12:24 has been seen to include that day's curve.
_BUNDESBANK_TIME = time(12, 25)


@cache
def _holidays(year: int) -> frozenset[date]:
    from holidays.financial.european_central_bank import EuropeanCentralBank  # Slow to import.

    return frozenset(EuropeanCentralBank(years=year))


def is_target_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays(day.year)


def target_day_up_to(day: date) -> date:
    """The last TARGET business day on or before `day`."""
    while not is_target_day(day):
        day -= ONE_DAY
    return day


def target_days_later(day: date, days: int) -> date:
    """The TARGET business day that lies `days` of them after `day`, or before it if `days` is negative."""
    step = ONE_DAY if days > 0 else -ONE_DAY
    for _ in range(abs(days)):
        day += step
        while not is_target_day(day):
            day += step
    return day


def month_end(day: date) -> date:
    """The last TARGET business day in the month of `day`."""
    return target_day_up_to((day.replace(day=28) + 4 * ONE_DAY).replace(day=1) - ONE_DAY)


def is_month_end(day: date) -> bool:
    """Whether `day` can be the last of its month to have a curve. A curve for 31 December is often missing."""
    return day >= _sure_day_up_to(month_end(day), "ecb")


def each_day(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days) for days in range((last - first).days + 1))


def today_in_frankfurt(now: datetime | None = None) -> date:
    """The date in Frankfurt at the present moment, or at `now`, which is in UTC."""
    return (now.replace(tzinfo=UTC) if now else datetime.now(UTC)).astimezone(_FRANKFURT).date()


def end_in_frankfurt(day: date) -> datetime:
    """The moment, in UTC, at which `day` ends in Frankfurt."""
    return datetime.combine(day + ONE_DAY, time(), _FRANKFURT).astimezone(UTC).replace(tzinfo=None)


def due_to_be_priced(now: datetime, source: str) -> date:
    """The last day that should be in the warehouse by `now`, allowing for a late curve and for the run itself."""
    return newest_due(now - _GRACE, source)


def newest_due(now: datetime, source: str = "ecb") -> date:
    """The last day whose curve should have been published by `now`. A file of curves follows the ECB's schedule.

    The ECB publishes around noon on its next working day, and the Bundesbank just after noon on the day itself.
    """
    local, is_same_day = now.astimezone(_FRANKFURT), source == "bundesbank"
    too_early = local.time() < (_BUNDESBANK_TIME if is_same_day else _ECB_TIME)
    published = _sure_day_up_to(local.date() - ONE_DAY * too_early, source)
    return published if is_same_day else _sure_day_up_to(published - ONE_DAY, source)


def _sure_day_up_to(day: date, source: str) -> date:
    """The last day on or before `day` for which the bank always publishes a curve.

    This skips the TARGET days that have had a curve in some years and none in others.
    """
    while True:
        day = target_day_up_to(day)
        is_whit_monday = day == easter(day.year) + timedelta(50)
        is_german_holiday = is_whit_monday or (day.month, day.day) == (10, 3)
        if (day.month, day.day) not in ((12, 24), (12, 31)) and not (
            source == "bundesbank" and is_german_holiday
        ):
            return day
        day -= ONE_DAY
