"""The volatilities as of a date: its own quotes, else recent ones, else an estimate. Never later data."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from pricing.errors import PricingError
from pricing.market.historical import historical_surface
from pricing.market.swaptions import Surface, SwaptionQuotes, to_surface
from tasks.config.settings import Settings
from tasks.errors import InputError, NoMarketData, Problem
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import HISTORICAL_DAYS
from tasks.market.quote_feed import Quoted, QuoteFeed
from tasks.products.entry import Needs
from tasks.sources.calendar import target_day_up_to
from tasks.sources.provenance import SourceRecord


@dataclass(frozen=True)
class Volatilities:
    quotes: SwaptionQuotes
    surface: Surface
    source: str
    as_of: date
    read_from: SourceRecord | None = None
    doubts: Sequence[str] = ()


def are_needed(settings: Settings, needs: Collection[Needs]) -> bool:
    """Whether a product reads the quotes, or a model in use is fitted to them."""
    models = settings.calibration
    in_use = {"surface", models.real_world, *(name for each in needs for name in each.model_years)}
    return any(each.quotes for each in needs) or not all(models.by_name[name].fixed for name in in_use)


class VolatilityFinder:
    def __init__(self, settings: Settings, history: CurveHistory) -> None:
        self._settings, self._history = settings.volatility, history
        self.feed = QuoteFeed(settings.volatility, settings.file)

    def as_of(self, day: date) -> Volatilities:
        missing = []
        for age in range(self._settings.max_age_days + 1 if self._settings.has_quotes else 0):
            quote_date = day - timedelta(age)
            if quoted := self.feed.on(quote_date):
                if surface := self.surface_of(quoted, quote_date, valuation_date=day):
                    return Volatilities(
                        quoted.quotes,
                        surface,
                        "stale" if age else "market",
                        quote_date,
                        quoted.source,
                        quoted.doubts,
                    )
                missing.append(f"the quotes of {quote_date} need that day's curve, and there is none")
        if self._settings.has_quotes:
            missing.append(
                f"{self.feed.name} has no usable quotes of {day} or the {self._settings.max_age_days} days before"
            )
        mend = 'Add quotes under [volatility], or set fallback = "historical" there'
        if self._settings.allows_historical:
            try:
                return self._estimate(day)
            except PricingError as error:
                missing.append(str(error))
                mend = "Add quotes under [volatility], or give a longer history of curves"
        raise NoMarketData(
            f"There are no volatilities for {day}: {'; '.join(missing) or 'none are set'}. {mend}."
        )

    def surface_of(
        self, quoted: Quoted, quote_date: date, *, valuation_date: date | None = None
    ) -> Surface | None:
        """On the curve of the quotes' own date, where a weekend has Friday's. Normal quotes need no curve."""
        curves = self._history.curves
        curve = curves.get(quote_date) or curves.get(target_day_up_to(quote_date))
        if not curve and quoted.quotes.type == "normal" and valuation_date:
            curve = curves[valuation_date]
        try:
            return to_surface(quoted.quotes, curve) if curve else None
        except PricingError as error:
            mend = "Check type, unit and shift under [volatility]"
            raise InputError(
                Problem(quoted.source.source, f"the quotes of {quote_date}", str(error), mend)
            ) from None

    def _estimate(self, day: date) -> Volatilities:
        surface = historical_surface(list(self._history.up_to(day, HISTORICAL_DAYS).values()))
        quotes = SwaptionQuotes(surface.expiries, surface.tenors, surface.normal_vols, "normal")
        return Volatilities(quotes, surface, "historical", day)
