"""Selling and hedging one guarantee through the stored days."""

from datetime import date

from pricing.guarantee.backtest import TrackRecord, backtest
from pricing.guarantee.sale_calendar import NoSaleDate, sale_calendar
from pricing.guarantee.terms import GuaranteeTerms
from pricing.problems import Code, DailyRun, Message, Problem
from pricing.valuation.market import Market
from tasks.desk.stored_days import stored_days
from tasks.errors import NoMarketData
from tasks.records.curve import recorded_curve
from warehouse.views.reader import Reader


def backtest_stored_days(reader: Reader, terms: GuaranteeTerms, first: date, last: date) -> TrackRecord:
    """The back-test of sales from `first` to `last`. Each month's model is the one stored for its first day."""
    try:
        calendar = sale_calendar(terms.guarantee, reader.dates(), first, last)
    except NoSaleDate as error:
        remedy = "Store the missing days with `floorline backfill`"
        raise NoMarketData(
            Problem(Code.NOT_STORED, "", "", f"There is no back-test: {error}", remedy)
        ) from None
    markets = {day.date: day.market for day in stored_days(reader, calendar.model_dates)}
    if lacking := [day for day, market in markets.items() if not market.has_model("guarantee")]:
        reason = f"There is no back-test: {lacking[0]} has no guarantee model"
        remedy = Message(
            "Add a premium guarantee to the catalogue, and price the day again with ", DailyRun(lacking[0])
        )
        raise NoMarketData(Problem(Code.NO_MARKET_DATA, "", "", reason, remedy))
    # The days between need only their curve, which is far less to read.
    between = stored_days(reader, [day for day in calendar.curve_dates if day not in markets])
    markets |= {day.date: Market(date=day.date, curve=recorded_curve(day.rows)) for day in between}
    return backtest(terms, calendar, markets)
