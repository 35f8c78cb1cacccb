from datetime import date, timedelta

import pytest

from tasks.sources.readers.prices import read_prices
from tasks.sources.tables.table_format import TableFormat
from tests.support.dialects import refusal, text_file


def test_the_adjusted_close_is_preferred_and_gaps_and_repeats_are_noted():
    rows = ["2020-01-06,12,11", "2020-01-03,null,null", "2020-01-02,10,9", "2020-01-02,10,9"]
    reading = read_prices(text_file("Date,Close,Adj Close", *rows))
    assert reading.value.prices.tolist() == [9, 11]
    assert {"skipped 1 row without a price (row 3)", "skipped 1 exact duplicate"} <= set(reading.notes)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-01-02,11", "row 3: this date is also in row 2, with a different value"),
        ("2020-01-03,0", "not a positive price"),
        ("2020-01-03,1000", "of 2020-01-03 looks like a split"),
        ("2020-01-03,", "fewer than two prices"),
    ],
)
def test_bad_prices_are_refused(row, message):
    assert message in refusal(read_prices, text_file("datum,koers", "2020-01-02,10", row))


def history(*prices, days=1):
    return text_file(
        "date,close", *(f"{date(2020, 1, 1) + timedelta(n * days)},{p}" for n, p in enumerate(prices))
    )


@pytest.mark.parametrize(("days", "passes", "fails"), [(1, 0.795, 0.75), (31, 0.72, 0.66), (365, 0.47, 0.4)])
def test_the_limit_grows_with_the_time_between_prices(days, passes, fails):
    assert len(read_prices(history(100, 100 * passes, days=days)).value.prices) == 2
    assert "accept_moves" in refusal(read_prices, history(100, 100 * fails, days=days))


def test_a_small_tick_is_refused_only_in_a_calm_fund():
    def with_tick(swing):
        prices = [100 + swing * (n % 2) for n in range(30)]
        return history(*prices[:15], 105, *prices[16:])

    assert "2020-01-16 looks like a bad tick" in refusal(read_prices, with_tick(0.05))
    assert len(read_prices(with_tick(1.5)).value.prices) == 30


def test_accepting_one_move_accepts_no_other():
    hints = TableFormat(accept_moves=(date(2020, 1, 2), date(2021, 1, 1)))
    assert "of 2020-01-04" in refusal(read_prices, history(100, 50, 50, 25), hints)
    assert read_prices(history(100, 50, 50), hints).warnings == [
        "found no unusual price move to accept on 2021-01-01"
    ]


@pytest.mark.parametrize("heading", ["Daily return", "Rendite", "Change %"])
def test_a_lone_series_that_is_no_price_is_refused(heading):
    assert "other than prices" in refusal(
        read_prices, text_file(f"date,{heading}", "2020-01-02,1.1", "2020-01-03,1")
    )
