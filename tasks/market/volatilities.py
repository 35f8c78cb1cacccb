"""The volatilities as of a date: its own quotes, else recent ones, else an estimate. Never later data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from pricing.alerts import Doubt
from pricing.errors import PricingError
from pricing.market.curve import Curve, DiscountFactors, Svensson
from pricing.market.par_rates import ParRates
from pricing.market.swaptions import QuoteType, Surface, SwaptionQuotes, to_surface
from pricing.market.volatility_outliers import outlying_volatilities
from pricing.model.historical import historical_surface
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.settings import Settings
from tasks.errors import InputError, NoMarketData
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import HISTORICAL_DAYS, CurveSource
from tasks.market.outliers import outlier_alerts
from tasks.market.quote_feed import Quoted, QuoteFeed
from tasks.sources.calendar import target_day_up_to
from tasks.sources.provenance import SourceRecord

_ON_THE_MARKET_CURVE = (
    "The extrapolation and adjustments under [volatility.curve] have no effect, because swaption quotes are converted "
    "on the market's own curve."
)


@dataclass(frozen=True)
class Volatilities:
    """A date's swaption quotes and their normal volatilities, with their origin and the warnings about them."""

    quotes: SwaptionQuotes
    surface: Surface
    source: str
    as_of: date
    read_from: Sequence[SourceRecord] = ()
    doubts: Sequence[Doubt] = ()
    off_swap_curve: str | None = None


def off_swap_curve(quote_type: QuoteType | None, curve: Curve | None) -> str | None:
    """A warning if Black quotes are converted on a curve that may not be the swap curve.

    A `curve` of None stands for a central bank's.
    """
    if quote_type not in ("black", "shifted_black") or (
        curve and isinstance(curve.shape, ParRates | DiscountFactors)
    ):
        return None
    is_government = curve is None or isinstance(curve.shape, Svensson)
    met = "a government curve" if is_government else "zero rates that may be a government's or a regulator's"
    return Message(
        f"Black quotes refer to the swap curve, but are converted on {met}. That can change a loading by a quarter of "
        "its size. Give the swap curve too, for example with ",
        Setting("curve", {"source": "file", "path": "swaps.csv", "quotes": "swap"}, "volatility"),
        ".",
    )


class VolatilityFinder:
    """Finds each date's volatilities in the sources that the settings name."""

    def __init__(self, settings: Settings, history: CurveHistory) -> None:
        self._settings, self._history = settings.volatility, history
        self.feed = QuoteFeed(settings.volatility, settings.file)
        own = settings.volatility.curve
        self._swap_curves = CurveSource(own, settings.file, "volatility.curve") if own else None
        self._swap_curves_by_date: dict[date, CurveHistory] = {}

    def forget_before(self, day: date) -> None:
        """Drop the cached files that only dates before `day` can need."""
        oldest = day - timedelta(self._settings.max_age_days)
        self.feed.forget_before(oldest)
        self._swap_curves_by_date = {
            each: found for each, found in self._swap_curves_by_date.items() if each >= oldest
        }

    def as_of(self, day: date) -> Volatilities:
        """The volatilities that price `day`. Raises `NoMarketData` if the settings allow none."""
        missing = []
        for age in range(self._settings.max_age_days + 1 if self._settings.has_quotes else 0):
            quote_date = day - timedelta(age)
            if quoted := self.feed.on(quote_date):
                if found := self.converted(quoted, quote_date, valuation_date=day):
                    return replace(found, source="stale") if age else found
                whose = "swap curve under [volatility.curve]" if self._swap_curves else "curve"
                missing.append(f"the quotes of {quote_date} need that day's {whose}, and there is none")
        if self._settings.has_quotes:
            missing.append(
                f"{self.feed.name} has no usable quotes of {day} or the {self._settings.max_age_days} days before"
            )
        remedy: str = Message(
            "Add swaption quotes under [volatility], or allow an estimate from past curves with ",
            Setting("fallback", "historical", "volatility"),
        )
        if self._settings.allows_historical:
            try:
                return self._estimate(day)
            except PricingError as error:
                missing.append(str(error))
                remedy = "Add swaption quotes under [volatility], or give a longer history of curves"
        reason = f"There are no volatilities for {day}: {'; '.join(missing) or 'the settings name no source'}"
        raise NoMarketData(Problem(Code.NO_MARKET_DATA, "", "", reason, remedy, "volatility"))

    def converted(
        self, quoted: Quoted, quote_date: date, *, valuation_date: date | None = None
    ) -> Volatilities | None:
        """The quotes as normal volatilities, or None if the curve of the quotes' own date is missing.

        Quotes of a weekend are converted on Friday's curve. Normal quotes need no curve of their own date.
        """
        is_normal, friday = quoted.quotes.type == "normal", target_day_up_to(quote_date)
        history, sources = self._history, [quoted.source]
        doubts: list[Doubt] = list(quoted.doubts)
        if self._swap_curves and not is_normal:
            if quote_date not in self._swap_curves_by_date:
                self._swap_curves_by_date[quote_date] = self._swap_curves.between(
                    friday, quote_date, timedelta()
                )
            history = self._swap_curves_by_date[quote_date]
        days = (quote_date, friday, valuation_date if is_normal else None)
        if (day := next((day for day in days if day in history.curves), None)) is None:
            if history is not self._history and quote_date in history.faults:
                raise InputError(history.faults[quote_date])
            return None
        curve = history.curves[day]
        if history is not self._history:
            sources.append(history.sources[day])
            doubts += history.doubts[day]
        if history is not self._history and curve.is_regulatory:
            doubts.append(_ON_THE_MARKET_CURVE)
        try:
            surface = to_surface(quoted.quotes, curve.market)
        except PricingError as error:
            remedy = "Check type, unit and shift under [volatility]"
            raise InputError(
                Problem(
                    Code.IMPLAUSIBLE,
                    quoted.source.source,
                    f"the quotes of {quote_date}",
                    error.reason,
                    remedy,
                    "volatility",
                )
            ) from None
        doubts += outlier_alerts(
            outlying_volatilities(quoted.quotes, surface),
            quoted.source.source,
            quote_date,
            accepted=self._settings.accept_outliers,
            section="volatility",
        )
        note = None if self._swap_curves else off_swap_curve(quoted.quotes.type, curve)
        return Volatilities(quoted.quotes, surface, "market", quote_date, sources, doubts, note)

    def _estimate(self, day: date) -> Volatilities:
        surface = historical_surface(
            [curve.market for curve in self._history.up_to(day, HISTORICAL_DAYS).values()]
        )
        quotes = SwaptionQuotes(surface.expiries, surface.tenors, surface.normal_vols, "normal")
        return Volatilities(quotes, surface, "historical", day)
