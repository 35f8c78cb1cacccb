from datetime import date

import pytest

from tasks.sources.readers.prices import read_prices
from tasks.sources.readers.rate_history import read_monthly_rates
from tests.support.dialects import refusal, text_file

EXPECTED = {date(2012, 1, 1): 0.031, date(2012, 2, 1): 0.029}


@pytest.mark.parametrize(
    "lines",
    [
        ("month,rate", "2012-02,0.029", "2012-01,0.031"),
        ("Monat;Zins (%)", "Jan 2012;3,1", "Feb 2012;2,9"),
        ("date,par rate", "2012-01-13,9%", "2012-01-31,3.1%", "2012-02-29,2.9%"),
        ("month,rate (‰)", "2012-01,31", "2012-02,29"),
        ("month,rate", "01/2012,0.031", "2012M02,0.029"),
    ],
)
def test_each_months_last_rate_is_read(lines):
    assert read_monthly_rates(text_file(*lines)).value == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("row", "message"),
    [("2012-02,2.9", "percent sign"), ("2012-01,0.02", "row 2"), ("2012-13,0.02", "not a date")],
)
def test_a_slipped_unit_two_rates_for_a_month_and_a_bad_month_are_refused(row, message):
    assert message in refusal(read_monthly_rates, text_file("month,rate", "2012-01,0.031", row))


def test_a_months_price_is_that_of_its_last_day():
    history = read_prices(text_file("month,value", "2012-01,100", "2012-02,101")).value
    assert history.dates.tolist() == [date(2012, 1, 31), date(2012, 2, 29)]
