"""Which changes of the catalogue restart the four-month rule, and which call for a review of the KID."""

import shutil
from datetime import date, timedelta

import pytest

from tasks.products.savings.entry import SavingsEntry
from warehouse.schema.catalogue import COVER_FUNDS, FUND_MIXES, FUND_RISKS, FUNDS, PRODUCTS
from warehouse.schema.monitoring import ALERTS, RISK_CLASSES_TO_SHOW
from warehouse.schema.savings import RISK_INDICATORS
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.reader import reading

START, COVER = date(2020, 1, 6), 'the "big" one'
FILLERS = {"DOUBLE": 0.0, "INTEGER": 1, "VARCHAR": "", "BOOLEAN": False}
# Each case has its own ids in one warehouse, since a query takes far longer than a row.
CASES = {
    "nothing": ({}, False, []),
    "labels": (
        {"product": {"name": 'a", "term": 3', "funds": ["a]", "b"], "category_reason": "x", "debt": 5.0}},
        False,
        [],
    ),
    "prices": ({"fund": {"volatility": 0.2, "own_vev": 0.2}}, False, []),
    "new_ept": ({"fund": {"volatility": 0.2}, "ept": {"ept_vev": 0.2}}, False, []),
    "trading": ({"fund": {"transaction_cost": 0.0002}}, False, []),
    "fund_cost": ({"fund": {"charge": 0.0005}}, False, ["costs 0.05 % a year, but 0.00 %"]),
    "charge": ({"product": {"account_charge": 0.02}}, True, ["new terms since"]),
    "method": ({"product": {"market_risk": "fund"}}, True, ["new terms since"]),
    "volatility": ({"fund": {"volatility": 0.2}}, True, ["new terms since"]),
    "bonds": ({"fund": {"bond_share": 0.5}}, True, ["new terms since"]),
    "weights": ({"mix": {"weight": 0.7}}, True, ["new terms since"]),
    "part": ({"part": {"duration": 9.0}, "mix": {}}, True, ["new terms since"]),
    "cover": ({"cover": {"equity_share": 0.3}}, True, ["new terms since"]),
}


def filled(table, **values):
    return {
        column.name: None if column.null_means else FILLERS.get(column.type) for column in table.own_columns
    } | values


def rows_of(name, changes, is_changed, market_class):
    def new(part):
        return changes.get(part, {}) if is_changed else {}

    entry = SavingsEntry(
        **{"id": name, "kind": "cppi", "term": 10, "cover_fund": COVER + name} | new("product")
    )
    yield (
        PRODUCTS,
        filled(PRODUCTS, product_id=name, term_years=10, kid_published=START, definition=entry.definition()),
    )
    yield (
        RISK_INDICATORS,
        filled(RISK_INDICATORS, product_id=name, fund_id=name, market_risk_class=market_class),
    )
    yield FUNDS, filled(FUNDS, fund_id=name, volatility=0.1) | new("fund")
    yield FUNDS, filled(FUNDS, fund_id=f"in {name}") | new("part")
    yield COVER_FUNDS, filled(COVER_FUNDS, fund_id=COVER + name) | new("cover")
    yield FUND_RISKS, filled(FUND_RISKS, fund_id=name) | new("ept")
    if "mix" in changes:
        yield FUND_MIXES, filled(FUND_MIXES, fund_id=name, part_id=f"in {name}", weight=0.5) | new("mix")


@pytest.fixture(scope="module")
def shown(_empty, tmp_path_factory):
    """Class 3 on three days, and then class 5 with each case's changes, on two days and again after a year."""
    warehouse = Warehouse.at(shutil.copytree(_empty.root, tmp_path_factory.mktemp("redefined") / "w"))
    days = [START + timedelta(offset) for offset in (0, 1, 2, 3, 4, 366, 367)]
    tables = {}
    for number, day in enumerate(days):
        for name, (changes, *_) in CASES.items():
            for table, row in rows_of(name, changes, number > 2, 5 if number > 2 else 3):
                tables.setdefault(table, {}).setdefault(day, []).append(row)
    with staging_area(warehouse) as run_id:
        stage = Stage.new(run_id, START)
        for table, by_day in tables.items():
            stage = stage.with_file(
                table, "step", {day: to_arrow(table, rows) for day, rows in by_day.items()}
            )
        publish(warehouse, stage, days)
    with reading(warehouse) as reader:
        reviews = [
            [row for row in reader.rows(ALERTS, day) if row["alert"] == "kid_review"] for day in days[4:]
        ]
        return {row["product_id"]: row for row in reader.rows(RISK_CLASSES_TO_SHOW, days[4])}, reviews


@pytest.mark.parametrize("name", CASES)
def test_only_new_terms_restart_the_count_and_those_or_new_costs_need_a_review(shown, name):
    (classes, (reviews, *_)), (_, restarts, expected) = shown, CASES[name]
    found = [classes[name][key] for key in ("market_risk_class_to_show", "days_observed", "redefined_on")]
    assert found == ([5, 2, START + timedelta(3)] if restarts else [3, 5, None])
    messages = [
        row["message"] for row in reviews if row["product_id"] == name and "indicator" not in row["message"]
    ]
    assert len(messages) == len(expected) and all(map(str.__contains__, messages, expected))


def test_a_kid_needs_a_review_once_it_is_over_twelve_months_old(shown):
    _, (_, *after_a_year) = shown
    assert [any("twelve months" in row["message"] for row in rows) for rows in after_a_year] == [False, True]
