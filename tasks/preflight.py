"""Finding what is wrong with the local inputs before any work starts. Nothing here uses the network."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from pricing.alerts import Doubt, input_alerts
from pricing.errors import FloorlineError
from pricing.portfolio.positions import Contract, Portfolio
from pricing.problems import Message, Problem
from tasks.config.market_settings import CurveSettings
from tasks.config.settings import Settings
from tasks.config.upgrades import keys_to_add
from tasks.errors import InputError, NoMarketData, collecting, refuse
from tasks.market import volatilities
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import CurveSource, get_curves
from tasks.market.deadlines import deadline_alerts
from tasks.market.volatilities import VolatilityFinder
from tasks.needs import need_for_volatilities
from tasks.portfolio.inputs import PortfolioInputs
from tasks.products.catalogue import Catalogue
from tasks.products.catalogue_file import catalogue_of
from tasks.products.files import InputFiles
from tasks.products.listing import catalogue_rows
from tasks.products.savings.notes import savings_notes

EARLIEST_DATE, LATEST_DATE = date(1950, 1, 1), date(2200, 1, 1)


@dataclass(frozen=True)
class Inventory:
    """What a check found in valid inputs. `priced` is the date that was priced on trial, if there was one."""

    products: int
    funds: int
    curve_dates: list[date]
    quote_dates: list[date]
    priced: date | None
    warnings: list[str]
    notes: list[str]
    portfolio: Portfolio


def check_everything(settings: Settings, day: date | None, accepted: Sequence[Contract] = ()) -> Inventory:
    """Validate all local inputs, and price one date on trial if its market data are local.

    Ages and price histories are judged on `day`. The default is the date of the newest local curve, or else today.
    The portfolio's files may refer to the contracts of `accepted` offers.
    """
    problems: list[Problem] = []
    history, quote_dates = CurveHistory(""), []
    quote_doubts: list[Doubt] = []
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
    wanted, day = day, day or max(history.days, default=date.today())
    with collecting(problems):
        catalogue = catalogue_of(settings)
        catalogue_rows(files := InputFiles(catalogue), day)
    portfolio = PortfolioInputs(settings, accepted)
    with collecting(problems):
        portfolio.check_fixings(day)
    refuse(problems)
    products, funds = catalogue.products, catalogue.funds
    curve_doubts = (doubt for each in history.doubts.values() for doubt in each)
    notes = [
        *(alert.message for alert in input_alerts((*curve_doubts, *quote_doubts))),
        *files.doubts_on(day),
        *savings_notes(catalogue),
        *portfolio.files.doubts,
    ]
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
    warnings += [alert.message for alert in deadline_alerts(settings, wanted or date.today())]
    priced, reasons = _trial_date(settings, history, finder, _need(settings, catalogue), wanted)
    if priced:
        from tasks.trial import (
            price_on_trial,  # `run` uses this module too, and starts faster without that one.
        )

        with _as_input_error(settings, priced):
            price_on_trial(settings, priced, history, finder, files, portfolio)
    return Inventory(
        len(products),
        len(funds),
        history.days,
        quote_dates,
        priced,
        [*warnings, *reasons],
        notes,
        portfolio.files.portfolio,
    )


def _trial_date(
    settings: Settings, history: CurveHistory, finder: VolatilityFinder, need: str, wanted: date | None
) -> tuple[date | None, list[str]]:
    """The date to price on trial, with a warning if a run would now lack market data that may still arrive."""
    volatility, day = settings.volatility, wanted or max(history.days, default=date.today())
    if need == "required" and not (volatility.has_quotes or volatility.allows_historical):
        with _as_input_error(settings, day):
            finder.as_of(day)  # The settings allow no volatilities at all, so this raises.
    if not settings.curve.path or (need != "unused" and not _has_local_volatilities(settings)):
        return None, []
    if day not in history.curves:
        return None, [f"A run would be refused for now. {history.nothing_for(day, day)}"]
    if wanted or need != "required" or not volatility.has_quotes:
        return day, []
    try:
        finder.as_of(day)
    except NoMarketData as error:
        # A vendor's quotes often arrive after the curve, and that is no error in the setup.
        quoted = [each for each in finder.feed.local_dates() if each in history.curves]
        return max(quoted, default=None), [Message("A run would be refused for now. ", error.reason)]
    return day, []


@contextmanager
def _as_input_error(settings: Settings, day: date) -> Iterator[None]:
    try:
        yield
    except FloorlineError as error:
        found = error.problems[0]
        reason = Message(
            f"a run for {day} would be refused.\n", error.reason, "" if error.reason.endswith(".") else "."
        )
        others = error.problems[1:]
        raise InputError(Problem(found.code, settings.file, "", reason, "", found.field), *others) from None


def _need(settings: Settings, catalogue: Catalogue) -> str:
    return need_for_volatilities(
        settings.calibration, [entry.needs(settings.calibration) for entry in catalogue.products]
    )


def _has_local_volatilities(settings: Settings) -> bool:
    return not settings.volatility.url and _is_local(settings.volatility.curve)


def _is_local(curve: CurveSettings | None) -> bool:
    return curve is None or bool(curve.path)


def check_day(settings: Settings, day: date | None) -> None:
    """Raise if the local inputs already show that `day`, or the newest day, cannot be priced."""
    history = get_curves(settings, day, day or LATEST_DATE) if settings.curve.path else None
    day = day or max(history.days if history else (), default=date.today())
    finder = _check_common(settings, day, history or CurveHistory(""))
    if history:
        history.curve(day)
    if finder and history and _has_local_volatilities(settings):
        finder.as_of(day)
    elif finder and settings.volatility.path:
        finder.feed.on(day)


def check_period(settings: Settings, first: date, last: date) -> None:
    """Raise only for a problem that would fail every date, since one bad date must not stop the rest."""
    history = get_curves(settings, first, last) if settings.curve.path else CurveHistory("")
    days = history.between(first, last) or [min(first, date.today()), min(last, date.today())]
    try:
        _check_common(settings, days[-1], history)
    except InputError:
        _check_common(
            settings, days[0], history
        )  # The problem may be one of the later dates, such as no members left.


def _check_common(settings: Settings, day: date, history: CurveHistory) -> VolatilityFinder | None:
    """Validate the catalogue and the volatilities' source. Returns their finder if no date can do without them."""
    catalogue_rows(InputFiles(catalogue := catalogue_of(settings)), day)
    if (need := _need(settings, catalogue)) == "unused":
        return None
    finder = VolatilityFinder(settings, history)
    finder.feed.token()
    finder.feed.local_dates()
    return finder if need == "required" else None
