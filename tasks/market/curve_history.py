"""The yield curves of a period, together with the earlier curves that are needed to price it."""

import bisect
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from pricing.alerts import Doubt
from pricing.market.curve import Curve
from pricing.problems import Problem
from tasks.errors import InputError, NoMarketData
from tasks.sources.calendar import is_target_day
from tasks.sources.provenance import SourceRecord


@dataclass
class CurveHistory:
    """Yield curves by date, from the source that `origin` names.

    A date whose published curve is unusable has its error in `faults`, and no entry in `curves`. `sources` records the
    file of each curve, and `doubts` holds its data-quality warnings.
    """

    origin: str
    curves: dict[date, Curve] = field(default_factory=dict)
    faults: dict[date, Problem] = field(default_factory=dict)
    sources: dict[date, SourceRecord] = field(default_factory=dict)
    doubts: dict[date, list[Doubt]] = field(default_factory=dict)

    @cached_property
    def days(self) -> list[date]:
        """The dates for which the source has a curve, usable or not, in order."""
        return sorted({*self.curves, *self.faults})

    def between(self, first: date, last: date) -> list[date]:
        return self.days[bisect.bisect_left(self.days, first) : bisect.bisect_right(self.days, last)]

    def up_to(self, day: date, days_back: int) -> dict[date, Curve]:
        """The usable curves from `days_back` days before `day` up to `day`, however many more were fetched."""
        span = self.between(day - timedelta(days_back), day)
        return {earlier: self.curves[earlier] for earlier in span if earlier in self.curves}

    def curve(self, day: date) -> Curve:
        if day in self.faults:
            raise InputError(self.faults[day])
        if day not in self.curves:
            raise self.nothing_for(day, day)
        return self.curves[day]

    def nothing_for(self, first: date, last: date) -> NoMarketData:
        """The error for a period with no curve. It names the nearest date that has one."""
        period = f"for {first}" if first == last else f"from {first} to {last}"
        why = ", which is not a TARGET business day" if first == last and not is_target_day(first) else ""
        if earlier := [day for day in self.curves if day < first]:
            hint = f"The nearest earlier day with a curve is {max(earlier)}"
        elif self.curves:
            hint = f"The first day with a curve is {min(self.curves)}"
        else:
            hint = "No earlier curve was found either"
        return NoMarketData(f"{self.origin}: there is no curve {period}{why}. {hint}.")
