import pytest

from pricing.guarantee.cash_flows import CashFlows
from tasks.sources.readers.cash_flows import read_cash_flows
from tests.support.dialects import refusal, text_file


def test_a_dutch_file_with_a_total():
    file = text_file("Jaar;Uitkering", "2;€ 1.250,50", "0;€ 0,00", "Totaal;€ 1.250,50")
    assert read_cash_flows(file).value == CashFlows((0, 2), (0, 1250.5))


def test_commas_between_cells_imply_a_decimal_point_unless_the_figures_look_like_thousands():
    assert read_cash_flows(text_file("year,amount", "1,1.251", "2,12.507")).value.amounts == (1.251, 12.507)
    assert 'decimal = ","' in refusal(read_cash_flows, text_file("year,amount", "1,1.251", "2,980"))
    assert 'decimal = ","' in refusal(read_cash_flows, text_file("year,amount", "1,1.200", "2,1.500"))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["year,amount", "1,10", "1,10"], "row 3, column A (year): this year is also in row 2"),
        (["year,amount", "2026,10"], "calendar year"),
        (["year,amount", "1.5,10"], "not a whole year"),
        (["year,amount", "1,-10"], "negative"),
        (["year,amount", "1,", "2,10"], "missing"),
        (["year,amount", "0,10", "1,0"], "must be positive"),
        (["Bedragen x € 1.000", "year,amount", "1,10"], "thousands"),
    ],
)
def test_bad_cash_flows_are_refused(lines, message):
    assert message in refusal(read_cash_flows, text_file(*lines))
