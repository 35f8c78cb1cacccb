"""Decides whether a quote that stands out withholds its date, or only raises an alert."""

from collections.abc import Iterable, Sequence
from datetime import date

from pricing.alerts import Alert
from pricing.market.outliers import Outlier
from pricing.problems import Code, Message, Problem, Setting
from tasks.errors import InputError


def outlier_alerts(
    outliers: Iterable[Outlier],
    source: str,
    day: date | None,
    *,
    accepted: bool | Sequence[date],
    section: str,
) -> list[Alert]:
    """An alert for each of the `outliers` of `day`. A gross one is refused, unless the `section` has `accepted` it."""
    is_accepted, alerts = accepted if isinstance(accepted, bool) else day in accepted, []
    for outlier in outliers:
        if outlier.is_gross and not is_accepted:
            remedy = Message(
                "Correct the quote or leave it out. If it is right, set ",
                Setting("accept_outliers", [day] if day else True, section),
            )
            place = str(day or "")
            raise InputError(
                Problem(Code.IMPLAUSIBLE, source, place, outlier.finding, remedy, f"{section}.path")
            )
        alerts.append(outlier.alert(f"{source}, {day}" if day else source, is_accepted=is_accepted))
    return alerts
