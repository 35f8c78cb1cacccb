"""The curves that the portfolio needs beside the day's pricing curve, from their own sources."""

from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from pricing.alerts import Doubt
from pricing.market.curve import Curve
from pricing.market.par_rates import ParRates
from pricing.portfolio.dates import DAYS_A_YEAR
from pricing.problems import Message, Setting
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings
from tasks.errors import NoMarketData
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import CurveSource
from tasks.sources.provenance import SourceRecord
from warehouse.schema.market import PREVIOUS_CURVE_DAYS

SWAPS, DISCOUNT, PRICING = "swaps", "discount", "pricing"
_RECENT = timedelta(PREVIOUS_CURVE_DAYS)


class DatedCurve(NamedTuple):
    day: date
    curve: Curve
    source: SourceRecord
    doubts: list[Doubt]


def solvency_role(rule: str) -> str:
    return f"solvency_{rule}"


class PortfolioCurves:
    """Finds the curve of each role that the settings give a source for. Each period of a source is fetched once."""

    def __init__(self, settings: Settings) -> None:
        portfolio = settings.portfolio
        sections: dict[str, tuple[CurveSettings | None, str]] = {
            PRICING: (settings.curve, "curve"),
            SWAPS: (settings.volatility.curve, "volatility.curve"),
            DISCOUNT: (portfolio.discount_curve if portfolio else None, "portfolio.discount_curve"),
        }
        for each in portfolio.solvency if portfolio else ():
            sections[solvency_role(each.rule)] = each.curve, "portfolio.solvency.curve"
        self._sections = {role: (own, name) for role, (own, name) in sections.items() if own}
        self._file = settings.file
        self._sources: dict[str, CurveSource] = {}
        self._newest: dict[tuple[str, date], DatedCurve | None] = {}

    @property
    def roles(self) -> list[str]:
        """The roles other than the pricing curve's."""
        return [role for role in self._sections if role != PRICING]

    @property
    def are_local(self) -> bool:
        return all(own.path for own, _ in self._sections.values())

    @property
    def hedge_role(self) -> str:
        return SWAPS if SWAPS in self._sections else PRICING

    def on(self, role: str, day: date) -> DatedCurve:
        """The curve of `day` itself. Raises if the source has none."""
        history = self._between(role, day, day)
        if day not in history.days:
            section = Setting("path", section=self._sections[role][1])
            raise NoMarketData(
                Message(history.nothing_for(day, day).reason, " The portfolio needs it. See ", section, ".")
            )
        return self._dated(role, history, day)

    def newest_up_to(self, role: str, day: date) -> DatedCurve | None:
        """The source's newest curve on or shortly before `day`, or None if it has none."""
        if (role, day) not in self._newest:
            found = None
            for first in (day, day - _RECENT):  # Most days have a curve, and a vendor is asked for each day.
                history = self._between(role, first, day)
                if days := history.between(first, day):
                    found = self._dated(role, history, days[-1])
                    break
            self._newest[role, day] = found
        return self._newest[role, day]

    def first_after(self, role: str, day: date, until: date) -> DatedCurve:
        """The source's first curve after `day`. `until` must have one."""
        history = self._between(role, day, until)
        return self._dated(
            role, history, next(each for each in history.between(day, until) if each in history.curves)
        )

    def _between(self, role: str, first: date, last: date) -> CurveHistory:
        if role not in self._sources:
            own, section = self._sections[role]
            self._sources[role] = CurveSource(own, self._file, section)
        return self._sources[role].between(first, last, timedelta())

    def _dated(self, role: str, history: CurveHistory, day: date) -> DatedCurve:
        curve = history.curve(day)
        if role == DISCOUNT and isinstance(shape := curve.shape, ParRates):
            # €STR swaps are quoted on Actual/360.
            curve = replace(
                curve, shape=ParRates(shape.tenors, tuple(rate * DAYS_A_YEAR / 360 for rate in shape.rates))
            )
        return DatedCurve(
            day, curve, history.sources[day]._replace(kind="portfolio_curve"), history.doubts[day]
        )
