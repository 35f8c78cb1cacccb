"""The rows that record a date's portfolio, with all the market data that valuing it and explaining its result need."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

from pricing.alerts import Alert, Doubt
from pricing.errors import FloorlineError
from pricing.market.curve import Curve
from pricing.phrases import capitalised, sentence, some
from pricing.portfolio.positions import Contract, FloatingPeriod, Portfolio, Trade, last_day
from pricing.portfolio.trades import six_month_rate, value_at_expiry
from pricing.problems import Code, Message, Problem, Setting
from pricing.valuation.market import Market
from tasks.config.portfolio_settings import PortfolioSettings
from tasks.config.settings import Settings
from tasks.day import Day
from tasks.errors import InputError, NoMarketData, SourceUnavailable, collecting
from tasks.market.curve_history import CurveHistory
from tasks.market.rows import quote_tables
from tasks.market.volatilities import VolatilityFinder
from tasks.portfolio.curves import DISCOUNT, SWAPS, PortfolioCurves
from tasks.portfolio.files import PortfolioFiles, fixing_date, read_portfolio_files
from tasks.portfolio.records import market_row, position_rows
from tasks.records.alerts import alert_rows
from tasks.records.curve import curve_record
from tasks.sources.calendar import ONE_DAY
from tasks.sources.tables.table import refuse_some
from warehouse.schema import portfolio as schema
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import CURVES, PREVIOUS_CURVE_DAYS
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS
from warehouse.storage.parquet import Rows

PREVIOUS = "previous"
_LONG_WEEKEND = timedelta(days=4)
NO_RESULT, PORTFOLIO_INPUT = "no_result", "portfolio_input"


class PortfolioInputs:
    """A run's portfolio: the `accepted` offers, and its files. An error in those is raised again for each date."""

    def __init__(self, settings: Settings, accepted: Sequence[Contract] = ()) -> None:
        self._settings, self._accepted, self.curves = settings, accepted, PortfolioCurves(settings)
        self._files: PortfolioFiles | tuple[Problem, ...] | None = None

    @property
    def is_in_use(self) -> bool:
        return bool(self._settings.portfolio or self._accepted)

    @property
    def is_local(self) -> bool:
        """Whether all its curves are in files, so that it can be valued without the network."""
        return self.curves.are_local

    @property
    def files(self) -> PortfolioFiles:
        if self._files is None:
            try:
                self._files = read_portfolio_files(
                    self._settings.portfolio or PortfolioSettings(), self._accepted
                )
            except InputError as error:
                self._files = error.problems
        if isinstance(self._files, tuple):
            raise InputError(*self._files)
        return self._files

    def tables(
        self, day: Day, history: CurveHistory, finder: Callable[[], VolatilityFinder]
    ) -> dict[Table, list[Row]]:
        """The input rows of `day`. They show nothing of a later date, so a new trade changes no earlier date's."""
        earlier = history.between(day.date - timedelta(PREVIOUS_CURVE_DAYS), day.date - ONE_DAY)
        previous = max(earlier, default=None)
        portfolio = self._positions(previous or day.date - ONE_DAY, day.date)
        if not portfolio.positions:
            return self._for_the_hedge_command(day.date)
        fixings = self._fixing_rows(portfolio, previous or day.date - ONE_DAY, day.date)
        roles = [role for role in self.curves.roles if portfolio.trades or role != DISCOUNT]
        curves = {role: self.curves.on(role, day.date) for role in roles}
        markets = [_curve_row(role, day.date, each.curve) for role, each in curves.items()]
        alerts = [
            *map(
                _input_alert,
                (*self.files.doubts, *(doubt for each in curves.values() for doubt in each.doubts)),
            )
        ]
        try:
            markets += self._previous_markets(previous, roles, history, finder)
        except SourceUnavailable:
            raise
        except FloorlineError as error:
            alerts.append(no_result_alert(error))
        if estimated := [row["period_start"] for row in fixings if row["is_estimate"]]:
            message = Message(
                f"The floating rates of the periods from {some(estimated)} are estimated from the yield curve. "
                f"Give the "
                "real ones with ", Setting("fixings", "euribor-6m.csv", "portfolio"), ".",
            )  # fmt: skip
            alerts.append(Alert("estimated_fixings", message, severity="notice"))
        alerts += self._old_curve_alerts(previous, day.date)
        sources = dict.fromkeys((*self.files.sources, *(each.source for each in curves.values())))
        return position_rows(portfolio) | {
            schema.FIXINGS: fixings,
            schema.MARKETS: sorted(markets, key=schema.MARKETS.key_of),
            INPUTS: [each._asdict() for each in sources],
            RUN_ALERTS: alert_rows(alerts),
        }

    def _old_curve_alerts(self, previous: date | None, day: date) -> list[Alert]:
        """A warning for the swaptions that have expired so long after `previous` that its curve is only a guess."""
        guessed = [
            each.id
            for each in self.files.portfolio.trades
            if each.kind == "swaption"
            and (previous or day) + _LONG_WEEKEND < each.start < day
            and not (each.ended and each.ended <= each.start)
            and (each.exercised is None or (each.exercised and each.settlement == "cash"))
        ]
        message = (
            f"The expiry of {some(guessed)} has no curve, so the exercise and any cash settlement are estimated "
            f"from the "
            f"curve of {previous}. Write yes or no in the column exercised. For a cash settlement, write no, and give "
            "the expiry and the real amount as ended and termination_payment."
        )
        return [Alert("estimated_exercise", message, value=len(guessed))] if guessed else []

    def check_fixings(self, day: date) -> None:
        """Raise if the file of fixings lacks one that a swap needs on `day`. This needs no curve."""
        if self.files.fixings is not None:
            trades = (each for each in self.files.portfolio.known_on(day).trades if last_day(each) >= day)
            self._fixing_rows(Portfolio(trades=tuple(trades)), day - ONE_DAY, day)

    def _positions(self, since: date, day: date) -> Portfolio:
        """The positions that have a value or a payment after `since`, as they are known on `day`."""
        known, problems = self.files.portfolio.known_on(day), list[Problem]()
        contracts = (_from(since, each) for each in known.contracts if last_day(each) > since)
        trades = []
        for trade in known.trades:
            # Only a physical settlement outlives the expiry, and only then must an old expiry be looked up.
            if last_day(replace(trade, exercised=trade.exercised is not False)) > since:
                with collecting(problems):
                    trades.append(self._decided(trade, day))
        refuse_some(problems)
        return Portfolio(tuple(contracts), tuple(each for each in trades if last_day(each) > since))

    def _decided(self, trade: Trade, day: date) -> Trade:
        """The trade, with its exercise decided on the newest curve up to its expiry if the file does not say."""
        if trade.kind == "swap" or trade.exercised is not None or trade.start > day:
            return trade
        if trade.ended and trade.ended < trade.start:
            return replace(trade, exercised=False)
        if not (found := self.curves.newest_up_to(self.curves.hedge_role, trade.start)):
            reason = (
                f'there is no curve to tell whether the swaption "{trade.id}" was exercised on {trade.start}'
            )
            raise InputError(
                self.files.problem(trade, Code.MISSING, reason, "Write yes or no in a column exercised")
            )
        return replace(trade, exercised=value_at_expiry(trade, Market(curve=found.curve.traded)) > 0)

    def _fixing_rows(self, portfolio: Portfolio, since: date, day: date) -> list[Row]:
        rows, problems = dict[date, Row](), list[Problem]()
        for trade in portfolio.trades:
            for period in trade.periods_fixed(since, day):
                with collecting(problems):
                    rows[period.start] = rows.get(period.start) or self._fixing_row(trade, period, day)
        refuse_some(problems)
        return [rows[start] for start in sorted(rows)]

    def _fixing_row(self, trade: Trade, period: FloatingPeriod, day: date) -> Row:
        if is_estimate := self.files.fixings is None:
            role, due = self.curves.hedge_role, fixing_date(period)
            self.curves.on(role, day)
            found = self.curves.newest_up_to(role, due) or self.curves.first_after(role, due, day)
            when, rate = found.day, six_month_rate(found.curve.traded, period.start)
        else:
            when, rate = self.files.fixing(trade, period)
        return {"period_start": period.start, "fixing_date": when, "rate": rate, "is_estimate": is_estimate}

    def _previous_markets(
        self,
        previous: date | None,
        roles: list[str],
        history: CurveHistory,
        finder: Callable[[], VolatilityFinder],
    ) -> list[Row]:
        if previous is None:
            raise NoMarketData(f"The curve's source has no earlier date within {PREVIOUS_CURVE_DAYS} days.")
        tables: dict[Table, Rows] = dict(_curve_tables(history.curve(previous)))
        with suppress(NoMarketData):  # Swaps and a model with fixed parameters can do without.
            tables |= quote_tables(finder().as_of(previous))
        others = (
            _curve_row(role, previous, self.curves.on(role, previous).curve)
            for role in roles
            if role in (SWAPS, DISCOUNT)
        )
        return [market_row(PREVIOUS, previous, tables), *others]

    def _for_the_hedge_command(self, day: date) -> dict[Table, list[Row]]:
        """The swap curve of a day without positions. No figure of the day needs it, so it may be missing."""
        with suppress(FloorlineError):
            if SWAPS in self.curves.roles:
                return {schema.MARKETS: [_curve_row(SWAPS, day, self.curves.on(SWAPS, day).curve)]}
        return {}


def no_result_alert(error: FloorlineError) -> Alert:
    cause = sentence(str(error))
    message = "The portfolio has no result, because it cannot be valued on the previous date. "
    return Alert(NO_RESULT, message + capitalised(cause), severity="notice")


def _from(since: date, contract: Contract) -> Contract:
    """The contract without the benefits that later ones had replaced by `since`."""
    replaced = sum(each.valid_from <= since for each in contract.benefits[1:])
    return replace(contract, benefits=contract.benefits[replaced:]) if replaced else contract


def _input_alert(doubt: Doubt) -> Alert:
    """Under a code of its own, so that a quote does not repeat it as a warning about its market."""
    alert = doubt if isinstance(doubt, Alert) else Alert(PORTFOLIO_INPUT, doubt, severity="notice")
    return replace(alert, code=PORTFOLIO_INPUT)


def _curve_tables(curve: Curve) -> dict[Table, list[Row]]:
    tables = curve_record(curve)
    tables[CURVES][0] |= {"source": "", "previous_curve_date": None}
    return tables


def _curve_row(role: str, day: date, curve: Curve) -> Row:
    return market_row(role, day, _curve_tables(curve))
