from datetime import date

import pytest

from tasks.config.settings import Settings
from tasks.day import Day
from tasks.day_step import DayStep
from warehouse.schema.catalogue import FUNDS, PRODUCTS

DAY = Day(date(2012, 6, 5), Settings(), lambda table: [{"from": table.name}])


def copying(**declared):
    return DayStep(name="copy", compute=lambda day: {FUNDS: day.rows(PRODUCTS)}, **declared).on(DAY)


def test_a_step_touches_only_the_tables_that_it_declares():
    assert copying(reads=(PRODUCTS,), writes=(FUNDS,)) == {FUNDS: [{"from": "products"}]}
    with pytest.raises(AssertionError, match="add products to what copy reads"):
        copying(reads=(FUNDS,), writes=(FUNDS,))
    with pytest.raises(AssertionError, match="add funds to what copy writes"):
        copying(reads=(PRODUCTS,), writes=())
