"""A month is priced in one pass, but each of its dates stands by itself."""

from datetime import date

import pytest

from pricing.errors import PricingError
from tasks.config.settings import load_settings
from tasks.day_step import DayStep
from tasks.figure_steps import FIGURE_STEPS
from tasks.market.rows import curve_tables, volatility_tables
from tasks.products.families import needs_on
from tasks.products.listing import catalogue_rows
from tasks.products.savings import kid_rows
from tasks.run_inputs import RunInputs
from tasks.step_work import StepWork
from tests.support.project import CURVE_FILE, HISTORY, PENSION, Project
from warehouse.schema import RESULT_TABLES, STORED_TABLES
from warehouse.schema.savings import RISK_INDICATORS
from warehouse.storage.staging import Stage

DATES = tuple(day for day in HISTORY if date(2012, 6, 1) <= day <= date(2012, 6, 7))
FIXED = "[calibration.savings]\nfixed = { a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, rho = -0.924 }\n"
# This fund's volatility comes from its prices, and so differs between the dates.
WITH_PRICES = """
[[fund]]
id = "measured"
prices = "prices.csv"
charge = 0.01

[[product]]
id = "click"
kind = "click"
funds = ["measured"]
term = 5
single_premium = 1000
click_share = 0.8
"""


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    project = Project.small(tmp_path_factory.mktemp("month"))
    project.configure(CURVE_FILE + FIXED)
    days = (
        date.fromordinal(day) for day in range(date(2007, 1, 1).toordinal(), date(2012, 7, 1).toordinal())
    )
    prices = (f"{day},{100 + day.toordinal() ** 2 % 101 / 50}\n" for day in days if day.weekday() < 5)
    project.write("prices.csv", "date,nav\n" + "".join(prices))
    project.write("older.csv", "age,sex,salary\n64,F,50000\n")
    older = PENSION.replace("pension", "older").replace("members.csv", "older.csv")
    project.edit("catalogue.toml", PENSION, older + PENSION + WITH_PRICES)
    return load_settings(project.folder / "floorline.toml").without_kept_paths()


def priced(settings, dates):
    """The rows of each table by date, and the failures."""
    inputs, stage, failures = RunInputs(settings), Stage("run", "batch"), []
    curves, files = inputs.fetch_curves(dates[0], dates[-1]), inputs.catalogue_files()
    finder = inputs.volatilities_from(dates[0])
    readers = {
        "curves": lambda day: curve_tables(day, curves),
        "catalogue": lambda day: catalogue_rows(files, day.date),
        "volatilities": lambda day: volatility_tables(day, finder, needs_on(day).values()),
    }
    reading = (
        DayStep(name=name, reads=STORED_TABLES, writes=STORED_TABLES, compute=read)
        for name, read in readers.items()
    )
    for step in (*reading, *FIGURE_STEPS):
        result = StepWork(settings, stage, dates, 1, False).through(step)
        stage, dates = stage.with_files(result.files), result.dates
        failures += result.failures
    return {day: {table: stage.read(table).get(day) for table in RESULT_TABLES} for day in dates}, failures


@pytest.fixture(scope="module")
def month(settings):
    figures, failures = priced(settings, DATES)
    assert not failures and len({str(each[RISK_INDICATORS]) for each in figures.values()}) == len(DATES)
    return figures


@pytest.mark.parametrize("day", [DATES[0], DATES[3]])
def test_a_date_alone_has_exactly_the_figures_that_it_has_within_its_month(settings, month, day):
    assert priced(settings, (day,)) == ({day: month[day]}, [])


def test_a_date_that_fails_leaves_the_rest_of_its_batch_alone(settings, month, monkeypatch):
    alerts = kid_rows.disclosure_alerts

    def failing(*inputs):
        if inputs[-1] == DATES[1]:
            raise PricingError("this date is refused")
        return alerts(*inputs)

    monkeypatch.setattr(kid_rows, "disclosure_alerts", failing)
    figures, (failure,) = priced(settings, DATES)
    assert failure.valuation_date == DATES[1] and "this date is refused" in str(failure)
    assert figures == {day: month[day] for day in DATES if day != DATES[1]}
