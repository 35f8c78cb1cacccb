"""Finding what is wrong with the local inputs before any work starts. Nothing here uses the network."""

from dataclasses import dataclass
from datetime import date

from pricing.problems import Problem
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings
from tasks.config.upgrades import keys_to_add
from tasks.errors import collecting, refuse
from tasks.market import volatilities
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import CurveSource, get_curves
from tasks.market.volatilities import VolatilityFinder
from tasks.products.catalogue_file import catalogue_of
from tasks.products.files import InputFiles
from tasks.products.listing import catalogue_rows
from tasks.products.savings.notes import savings_notes

EARLIEST_DATE, LATEST_DATE = date(1950, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True)
class Inventory:
    products: int
    funds: int
    curve_dates: list[date]
    quote_dates: list[date]
    warnings: list[str]
    notes: list[str]


def check_everything(settings: Settings, day: date | None) -> Inventory:
    """Ages and price histories are judged on `day`: by default that of the newest local curve, or today."""
    problems: list[Problem] = []
    history, quote_dates = CurveHistory(""), []
    quote_doubts: list[str] = []
    with collecting(problems):
        if settings.curve.path:
            history = get_curves(settings, EARLIEST_DATE, LATEST_DATE)
            problems += history.faults.values()
        CurveSource(settings.curve, settings.file).feed.token()
    with collecting(problems):
        finder = VolatilityFinder(settings, history)
        finder.feed.token()
        for quote_date in (quote_dates := finder.feed.local_dates()):
            with collecting(problems):
                if quoted := finder.feed.on(quote_date):
                    converted = (
                        finder.converted(quoted, quote_date) if _is_local(settings.volatility.curve) else None
                    )
                    quote_doubts += converted.doubts if converted else quoted.doubts
    day = day or max(history.days, default=date.today())
    with collecting(problems):
        catalogue = catalogue_of(settings)
        catalogue_rows(files := InputFiles(catalogue), day)
    refuse(problems)
    products, funds = catalogue.products, catalogue.funds
    curve_doubts = (doubt for each in history.doubts.values() for doubt in each)
    notes = [*dict.fromkeys((*curve_doubts, *quote_doubts)), *files.doubts_on(day), *savings_notes(catalogue)]
    if settings.volatility.path and not quote_dates:
        notes.append(f"No file matches {settings.volatility.path.path} yet.")
    curve, is_own_market = (
        next(iter(history.curves.values()), None),
        settings.curve.quotes in ("swap", "discount"),
    )
    if not (settings.volatility.curve or is_own_market):
        notes += filter(None, [volatilities.off_swap_curve(settings.volatility.type, curve)])
    notes += keys_to_add(settings)
    warnings = [str(catalogue.placed(each, problem)) for each in products for problem in each.warnings()]
    return Inventory(len(products), len(funds), history.days, quote_dates, warnings, notes)


def _is_local(curve: CurveSettings | None) -> bool:
    return curve is None or bool(curve.path)


def check_day(settings: Settings, day: date | None) -> None:
    """Whether `day`, or the newest day, can be priced."""
    history = get_curves(settings, day, day or LATEST_DATE) if settings.curve.path else None
    day = day or max(history.days if history else (), default=date.today())
    finder = _check_common(settings, day, history or CurveHistory(""))
    if history:
        history.curve(day)
    if finder and history and not settings.volatility.url and _is_local(settings.volatility.curve):
        finder.as_of(day)
    elif finder and settings.volatility.path:
        finder.feed.on(day)


def check_period(settings: Settings, first: date, last: date) -> None:
    """Only what would fail every date: a single bad one must not stop the rest."""
    history = get_curves(settings, first, last) if settings.curve.path else CurveHistory("")
    _check_common(settings, max(history.between(first, last), default=min(last, date.today())), history)


def _check_common(settings: Settings, day: date, history: CurveHistory) -> VolatilityFinder | None:
    catalogue_rows(InputFiles(catalogue := catalogue_of(settings)), day)
    if not volatilities.are_needed(
        settings, [entry.needs(settings.calibration) for entry in catalogue.products]
    ):
        return None
    finder = VolatilityFinder(settings, history)
    finder.feed.token()
    finder.feed.local_dates()
    return finder
