import pytest

from tasks.sources.readers.prices import read_prices
from tests.support.dialects import refusal, text_file


def test_the_adjusted_close_is_preferred_and_gaps_and_repeats_are_noted():
    rows = ["2020-01-06,12,11", "2020-01-03,null,null", "2020-01-02,10,9", "2020-01-02,10,9"]
    reading = read_prices(text_file("Date,Close,Adj Close", *rows))
    assert reading.value.prices.tolist() == [9, 11]
    assert {"skipped 1 row without a price: row 3", "skipped 1 exact repeat"} <= set(reading.notes)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-01-02,11", "row 3: this date is also in row 2, with a different value"),
        ("2020-01-03,0", "not a positive price"),
        ("2020-01-03,1000", "more than 5-fold"),
        ("2020-01-03,", "fewer than two prices"),
    ],
)
def test_bad_prices_are_refused(row, message):
    assert message in refusal(read_prices, text_file("datum,koers", "2020-01-02,10", row))
