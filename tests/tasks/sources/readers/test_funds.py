from dataclasses import replace

import pytest

from tasks.sources.readers.funds import ListedFund, read_fund_list, read_funds
from tests.support.dialects import refusal, text_file

TEMPLATE = (
    "00030_Portfolio_Identifying_Data|00050_Portfolio_Name|00060_Share_Class_Currency|01020_Portfolio_VEV_Reference"
    "|03060_Ongoing_Costs_Management_Fees|03080_Ongoing_Costs_Transaction_Costs|06020_Annualized_Return_Volatility"
)


def test_a_short_dutch_list_with_percent_in_the_headings():
    file = text_file("Fonds;Volatiliteit (%);Lopende kosten (%)", "Total Return;12,5;0,25")
    assert read_funds(file).value == (
        ListedFund("Total Return", "Total Return", 0.125, 0.0025, 0, None, False, 2),
    )


def test_a_charge_per_mille_is_not_taken_for_a_decimal():
    (fund,) = read_funds(text_file("id,volatility,charge (‰)", "cash,0.01,0.05")).value
    assert fund.charge == pytest.approx(0.00005)


def test_a_template_gives_the_stated_volatility_or_else_the_vev_once_for_each_class():
    rows = [
        "A|World|EUR|0.15|0.01|0.002|0.14",
        "A|Wereld|EUR|0.15|0.01|0.002|0.14",
        "B|Bonds|USD|0.04|0.003|0|",
    ]
    assert tuple(replace(fund, ept=None) for fund in read_funds(text_file(TEMPLATE, *rows)).value) == (
        ListedFund("A", "World", 0.14, 0.01, 0.002, None, False, 2),
        ListedFund("B", "Bonds", 0.04, 0.003, 0, None, True, 4),
    )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["id,volatility,charge", "a,20,0.01"],
            "row 2, column B (volatility): '20' is not between 0 and 150%",
        ),
        (["id,volatility,charge", "a,0.2,0.25"], "not between 0 and 10%"),
        (["id,volatility,charge", "a,0.2,"], "missing"),
        (["id,volatility,charge", "a,,0.01"], "neither a volatility nor a VEV"),
        (["id,volatility,charge", ",0.2,0.01"], "no id"),
        (["id,volatility,charge", "a,0.2,0.01", "a,0.3,0.01"], "also in row 2"),
        (["id,volatility (%),charge (%)", "a,0.2,0.01"], "as decimals would be"),
        (["id,volatility,charge", "a,0.2,0.01", "b,0.1,0.02", "Totaal,0.3,0.03"], "the sum of the others"),
        (["id,volatility", "a,0.2"], "no charge column"),
        (["id,volatility,charge,service fee", "a,0.2,0.01,0.002"], "would be left out"),
        (["id,volatility,charge,afm_class", "a,0.2,0.01,crypto"], "deposit, bonds"),
        (["id,volatility,charge,currency_risk", "a,0.2,0.01,?"], "true or false"),
        ([TEMPLATE, "A|World|EUR|0.15|0.01||"], "missing"),
        ([f"{TEMPLATE}|03070_Management_Costs", "A|World|EUR|0.15|0.01|0||0.01"], "version 2"),
    ],
)
def test_bad_funds_are_refused(lines, message):
    assert message in refusal(read_funds, text_file(*lines))


def test_a_performance_fee_is_a_yearly_cost_and_one_off_costs_are_noted():
    template = f"{TEMPLATE}|03095_Incidental_Costs|03010_One_Off_Entry_Cost"
    rows = "A|World|EUR|0.15|0.01|0||0.002|", "B|Bonds|EUR|0.04|0.003|0|||0.03"
    plain = (
        "id;vol;kosten;transactiekosten;prestatievergoeding;instapkosten",
        "A;0,15;0,01;0;0,002;0",
        "B;0,04;0,003;0;;3%",
    )
    for reading in (read_funds(text_file(template, *rows)), read_funds(text_file(*plain))):
        assert [(fund.charge, fund.performance_fee) for fund in reading.value] == [(0.01, 0.002), (0.003, 0)]
        assert reading.warnings[0].startswith("left out the one-off costs in row 3")


def test_a_bad_row_is_kept_apart_unless_its_whole_column_is_in_another_unit():
    found = read_fund_list(text_file("id,volatility,charge", "a,20,0.01", "b,0.05,0.01", "c,0.1,0.01")).value
    assert ([fund.id for fund in found.funds], list(found.faults)) == (["b", "c"], ["a"])
    in_percent = text_file("id,volatility,charge", "a,20,0.01", "b,5,0.01", "c,0.5,0.01")
    assert "is not between 0 and 150%" in refusal(read_fund_list, in_percent)
