"""The curves of a period, with the earlier ones that its dates need."""

import bisect
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

from pricing.market.curve import Curve
from pricing.problems import Problem
from tasks.errors import InputError, NoMarketData
from tasks.sources.calendar import is_target_day
from tasks.sources.provenance import SourceRecord


@dataclass
class CurveHistory:
    """A day whose published curve is unusable has a fault in its place."""

    origin: str
    curves: dict[date, Curve] = field(default_factory=dict)
    faults: dict[date, Problem] = field(default_factory=dict)
    sources: dict[date, SourceRecord] = field(default_factory=dict)
    doubts: dict[date, list[str]] = field(default_factory=dict)

    @cached_property
    def days(self) -> list[date]:
        return sorted({*self.curves, *self.faults})

    def between(self, first: date, last: date) -> list[date]:
        return self.days[bisect.bisect_left(self.days, first) : bisect.bisect_right(self.days, last)]

    def up_to(self, day: date, days_back: int) -> dict[date, Curve]:
        """A fixed span, so that a date sees the same curves however many were fetched."""
        span = self.between(day - timedelta(days_back), day)
        return {earlier: self.curves[earlier] for earlier in span if earlier in self.curves}

    def curve(self, day: date) -> Curve:
        if day in self.faults:
            raise InputError(self.faults[day])
        if day not in self.curves:
            raise self.nothing_for(day, day)
        return self.curves[day]

    def nothing_for(self, first: date, last: date) -> NoMarketData:
        period = f"for {first}" if first == last else f"from {first} to {last}"
        why = ", which is no TARGET day" if first == last and not is_target_day(first) else ""
        if earlier := [day for day in self.curves if day < first]:
            hint = f"The nearest earlier day with a curve is {max(earlier)}"
        else:
            hint = (
                f"Its first curve is of {min(self.curves)}" if self.curves else "It has no earlier one either"
            )
        return NoMarketData(f"{self.origin}: there is no curve {period}{why}. {hint}.")
