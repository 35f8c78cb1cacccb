"""The files of contracts, their cash flows, trades and fixings."""

import math
from datetime import date

import pytest

from tasks.sources.readers.contracts import read_contract_cash_flows, read_contracts
from tasks.sources.readers.rate_history import read_fixings
from tasks.sources.readers.trades import read_trades
from tasks.sources.tables.table_format import TableFormat
from tests.support.dialects import DIALECTS, Euros, Rate, refusal, text_file

CONTRACT = {
    "id": "a", "signed": "2024-11-21", "start": "2025-01-13", "years": 5, "payments_per_year": 12, "floor": Rate(0.02),
    "cap": "", "loading": Rate(0.075),
}  # fmt: skip
TRADE = {
    "id": "t", "kind": "Swaption", "direction": "receiver", "notional": Euros(2500000), "rate": Rate(0.0175),
    "trade_date": "2024-11-21", "start": "2027-11-22", "years": 20, "premium": Euros(81234.5),
}  # fmt: skip


def one_row(row):
    return text_file(",".join(row), ",".join(map(str, row.values())))


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_way_of_saving_gives_the_same_positions(dialect):
    def read(reader, row):
        cells = [date.fromisoformat(each) if str(each).count("-") == 2 else each for each in row.values()]
        return reader(DIALECTS[dialect].write([list(row), cells]), DIALECTS[dialect].settings).value[0].value

    contract, trade = read(read_contracts, CONTRACT), read(read_trades, TRADE)
    assert (contract.start, contract.payments_per_year, contract.floor, contract.cap, contract.loading) == (
        date(2025, 1, 13), 12, pytest.approx(0.02), math.inf, pytest.approx(0.075),
    )  # fmt: skip
    assert (trade.kind, trade.notional, trade.rate, trade.premium) == (
        "swaption",
        2.5e6,
        pytest.approx(0.0175),
        81234.5,
    )


@pytest.mark.parametrize(
    ("read", "row", "words"),
    [
        (read_contracts, CONTRACT | {"floor": 2}, "0.02 for 2%"),
        (read_contracts, CONTRACT | {"cap": 0.01}, "below the floor"),
        (read_contracts, CONTRACT | {"payments_per_year": 3}, "1, 2, 4 or 12"),
        (read_contracts, CONTRACT | {"years": 2.5}, "whole years"),
        (read_contracts, CONTRACT | {"start": "2015-01-13"}, "before the date of signing"),
        (read_contracts, CONTRACT | {"ended": "2023-01-13"}, "lies before the date of signing"),
        (read_contracts, CONTRACT | {"termination_payment": 5}, "has no date"),
        (read_contracts, CONTRACT | {"floor": "#N/A"}, "spreadsheet's error"),
        (read_contracts, CONTRACT | {"ended": "#N/A"}, "spreadsheet's error"),
        (read_trades, TRADE | {"kind": "cap"}, "swap or swaption"),
        (read_trades, TRADE | {"direction": "long"}, "receiver or payer"),
        (read_trades, TRADE | {"notional": 0}, "no notional"),
        (read_trades, TRADE | {"premium": -5}, "swaption is bought"),
        (read_trades, TRADE | {"start": "2024-11-21"}, "start is its expiry"),
        (read_trades, TRADE | {"currency": "USD"}, "not the euro"),
        (read_contract_cash_flows, {"contract_id": "a", "year": 2045, "amount": 1}, "not calendar years"),
        (read_contract_cash_flows, {"contract_id": "a", "year": 20, "amount": -1}, "negative"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(read, row, words):
    message = str(refusal(read, one_row(row)))
    assert words in message and "row 2" in message


@pytest.mark.parametrize("premium", [500, -500])
def test_a_sold_swaptions_premium_is_received_whatever_its_sign(premium):
    assert read_trades(one_row(TRADE | {"notional": -1e6, "premium": premium})).value[0].value.premium == -500


def test_cash_flows_are_grouped_by_contract_and_date():
    lines = "contract_id,year,amount,valid_from", "a,20,5,", "b,20,6,", "a,10,7,", "a,19,8,2026-01-13"
    found = read_contract_cash_flows(text_file(*lines)).value
    assert {day: each.value.amounts for day, each in found["a"].items()} == {
        None: (7, 5),
        date(2026, 1, 13): (8,),
    }


def test_fixings_may_be_in_percent_and_skip_a_holiday():
    found = read_fixings(
        text_file("date,rate (%)", "2024-12-24,2.58", "2024-12-25,", "2024-12-27,2.57")
    ).value
    assert found == pytest.approx({date(2024, 12, 24): 0.0258, date(2024, 12, 27): 0.0257})


@pytest.mark.parametrize(
    ("written", "meant"), [("spred", "spread"), ("end_date", "ended"), ("ref_term", "reference_term")]
)
def test_a_misspelt_optional_column_is_refused_unless_it_is_ignored(written, meant):
    file = one_row(CONTRACT | {written: 1})
    assert f"may be meant as {meant}" in str(refusal(read_contracts, file))
    assert read_contracts(file, TableFormat(ignore=(written,))).value


def test_other_columns_and_a_name_with_a_hard_space_are_no_error():
    found = read_contracts(
        one_row(CONTRACT | {"client": "A\u00a0B", "notes": "x", "broker": "y", "region": "z"})
    )
    assert found.value[0].value.client == "A\u00a0B"


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"notional": -1e6}, "reversed the direction"), ({"start": "2024-05-13"}, "not swapped")],
)
def test_a_doubtful_swap_is_pointed_out(changes, words):
    assert words in " ".join(read_trades(one_row(TRADE | {"kind": "swap"} | changes)).doubts("trades.csv"))
