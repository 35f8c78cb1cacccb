"""The monitoring views, on rows that are made for each rule."""

import math
from datetime import date, datetime, timedelta

import pytest
from scipy.integrate import quad

from warehouse.schema.catalogue import PRODUCTS
from warehouse.schema.guarantees import PREMIUM_GRID
from warehouse.schema.market import SWAPTION_QUOTES, ZERO_CURVE
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS
from warehouse.schema.monitoring import ALERTS, CASH_GROWTH, RISK_CLASSES_TO_SHOW
from warehouse.schema.provenance import ALERT_LIMITS, RUNS
from warehouse.schema.savings import PERFORMANCE_SCENARIOS, RISK_INDICATORS
from warehouse.storage.cash_growth import cash_growth_rows
from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse
from warehouse.storage.parquet import to_arrow
from warehouse.storage.publishing import publish
from warehouse.storage.staging import Stage, staging_area
from warehouse.views.reader import reading

START = date(2020, 1, 6)
PAIR = {"product_id": "p", "fund_id": "f"}
QUIET = {
    ALERT_LIMITS: {
        "poor_fit_bp": 15,
        "curve_jump_bp": 25,
        "premium_jump": 0.05,
        "class_margin": 0.02,
        "expects_quotes": True,
        "model_jump": 0.05,
    },
    SWAPTION_QUOTES: {"volatility_source": "market", "volatility_date": START},
    CALIBRATIONS: {"calibration": "surface", "rmse_bp": 14.9, "a": 0.1},
    RISK_PREMIUMS: {"equity_volatility": 0.2},
    RUNS: {"command": "run"},
    ZERO_CURVE: {"maturity_years": 10, "zero_rate": 0.02},
    PREMIUM_GRID: {"product_id": "g", "floor_rate": 0.02, "loading": 0.10},
    PRODUCTS: {"product_id": "p", "term_years": 10, "kid_published": START},
    RISK_INDICATORS: PAIR | {"vev": 0.08, "market_risk_class": 3, "credit_risk_class": 1},
    PERFORMANCE_SCENARIOS: PAIR | {"holding_years": 10, "scenario": "moderate", "annual_return": 0.03},
}
JUMPS = [("curve_jump", "warning"), ("premium_jump", "warning")]
FILLERS = {"DOUBLE": 0.0, "INTEGER": 0, "VARCHAR": "", "BOOLEAN": False, "TIMESTAMP": datetime(2020, 1, 6)}


def stored(folder, changes_by_day):
    """Each day is quiet, but for its changes."""
    warehouse, days = (
        Warehouse.at(folder),
        {START + timedelta(offset): each for offset, each in changes_by_day.items()},
    )
    prepare(warehouse)
    with staging_area(warehouse) as run_id:
        stage = Stage.new(run_id, START)
        for table, quiet in QUIET.items():
            row = {
                column.name: None if column.null_means else FILLERS.get(column.type)
                for column in table.own_columns
            } | ({"run_id": run_id} if table is RUNS else {})
            stage = stage.with_file(
                table,
                "step",
                {day: to_arrow(table, [row | quiet | days[day].get(table, {})]) for day in days},
            )
        models = {day: (stage.read(CALIBRATIONS)[day], stage.read(RISK_PREMIUMS)[day]) for day in days}
        growth = {day: to_arrow(CASH_GROWTH, cash_growth_rows(*rows)) for day, rows in models.items()}
        stage = stage.with_file(CASH_GROWTH, "step", growth)
        publish(warehouse, stage, list(days))
    return warehouse, max(days)


def alerts(folder, changes_by_day):
    warehouse, last = stored(folder, changes_by_day)
    with reading(warehouse) as reader:
        return sorted((row["alert"], row["severity"]) for row in reader.rows(ALERTS, last))


def in_class(number):
    return {RISK_INDICATORS: {"market_risk_class": number}}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {
                ZERO_CURVE: {"zero_rate": 0.0224},
                PREMIUM_GRID: {"loading": 0.154},
                PERFORMANCE_SCENARIOS: {"annual_return": 0.079},
            },
            [],
        ),
        (
            {
                SWAPTION_QUOTES: {"volatility_source": "stale"},
                CALIBRATIONS: {"rmse_bp": 15.1},
                ZERO_CURVE: {"zero_rate": 0.0174},
                PREMIUM_GRID: {"loading": 0.156},
                PERFORMANCE_SCENARIOS: {"annual_return": -0.021},
            },
            [
                (name, "warning")
                for name in ("curve_jump", "kid_review", "poor_fit", "premium_jump", "stale_volatilities")
            ],
        ),
        (
            {SWAPTION_QUOTES: {"volatility_source": "historical"}, RISK_INDICATORS: {"vev": 0.119}},
            [("estimated_volatilities", "warning"), ("near_class_boundary", "notice")],
        ),
        (
            {
                SWAPTION_QUOTES: {"volatility_source": "historical"},
                ALERT_LIMITS: {"expects_quotes": False},
                RISK_INDICATORS: {"vev": 0.11, "vev_low": 0.099, "vev_high": 0.121},
                PRODUCTS: {"kid_published": date(2019, 7, 2)},
            },
            [
                ("estimated_volatilities", "notice"),
                ("kid_baseline_missing", "warning"),
                ("near_class_boundary", "notice"),
            ],
        ),
    ],
    ids=["just within every limit", "just beyond", "unexpected estimate", "expected estimate"],
)
def test_each_alert_fires_beyond_its_limit_only(tmp_path, changes, expected):
    assert alerts(tmp_path, {0: {}, 1: changes}) == expected


def test_a_slow_drift_is_held_against_the_published_kid_and_is_no_jump(tmp_path):
    drift = {
        30 * step: {
            PERFORMANCE_SCENARIOS: {"annual_return": 0.03 + 0.02 * step},
            ZERO_CURVE: {"zero_rate": step / 200},
        }
        for step in range(4)
    }
    assert alerts(tmp_path, drift) == [("kid_review", "warning")]


@pytest.mark.parametrize(("gap", "factor"), [(7, 1), (28, 2), (63, 3)])
def test_the_limit_of_a_jump_grows_with_the_root_of_the_gap(tmp_path, gap, factor):
    def moved(share):
        move = share * factor
        return {
            ZERO_CURVE: {"zero_rate": 0.02 + 0.0025 * move},
            PREMIUM_GRID: {"loading": 1.1 * (1 + 0.05 * move) - 1},
        }

    assert alerts(tmp_path / "within", {0: {}, gap: moved(0.99)}) == []
    assert alerts(tmp_path / "beyond", {0: {}, gap: moved(1.01)}) == JUMPS


def test_a_date_is_compared_with_the_run_that_it_replaces(tmp_path):
    mistyped = {ZERO_CURVE: {"zero_rate": 0.03}, PREMIUM_GRID: {"loading": 0.51}}
    assert alerts(tmp_path, {0: {}}) == []
    assert alerts(tmp_path, {0: mistyped}) == JUMPS
    assert alerts(tmp_path, {0: mistyped}) == []


def test_a_first_month_end_is_not_compared_with_the_demo(tmp_path):
    assert alerts(tmp_path, {0: {RUNS: {"command": "demo"}}, 30: {ZERO_CURVE: {"zero_rate": 0.05}}}) == []


def test_a_new_class_counts_only_once_it_is_held_on_most_days(tmp_path):
    assert alerts(tmp_path / "brief", {0: {}, 1: {}, 2: in_class(4)}) == [("four_month_rule", "notice")]
    assert alerts(tmp_path / "lasting", {0: {}, 1: in_class(4), 2: in_class(4)}) == [
        ("kid_review", "warning")
    ]


def test_the_four_month_rule_forgets_older_days_and_takes_the_higher_class_in_a_tie(tmp_path):
    warehouse, last = stored(tmp_path, {0: in_class(6), 1: in_class(6), 100: in_class(4), 130: in_class(2)})
    with reading(warehouse) as reader:
        (shown,) = reader.rows(RISK_CLASSES_TO_SHOW, last)
    assert (shown["market_risk_class_to_show"], shown["days_observed"]) == (4, 2)


def test_a_parameter_at_a_bound_is_a_notice(tmp_path):
    assert alerts(tmp_path / "at", {0: {CALIBRATIONS: {"flags": "rho_at_lower_bound"}}}) == [
        ("parameter_at_bound", "notice")
    ]
    assert alerts(tmp_path / "inside", {0: {CALIBRATIONS: {"flags": "quotes_dropped"}}}) == []


def cash_growth(a, b, sigma, eta, rho, d_x, d_y):
    """The median growth of cash over 20 years beyond the curve's, by quadrature."""

    def excess_rate(time):
        x, y = (-math.expm1(-speed * time) / speed if speed else time for speed in (a, b))
        return ((sigma * x) ** 2 + (eta * y) ** 2) / 2 + rho * sigma * eta * x * y + d_x * a * x + d_y * b * y

    return math.exp(quad(excess_rate, 0, 20)[0])


@pytest.mark.parametrize(
    ("model", "premiums"),
    [
        ({"a": 0.87, "b": 0.03, "sigma": 0.02, "eta": 0.015, "rho": -0.9}, {"d_x": 0.016, "d_y": -0.003}),
        ({"a": 0.0, "b": 0.0, "sigma": 0.01, "eta": 0.005, "rho": 0.3}, {"d_x": 0.0, "d_y": 0.0}),
        ({"a": 0.4, "b": 0.1, "sigma": 0.0, "eta": 0.0, "rho": 0.0}, {"d_x": -0.003, "d_y": 0.0}),
    ],
)
def test_a_model_jump_is_the_move_in_the_median_growth_of_cash(tmp_path, model, premiums):
    warehouse, last = stored(tmp_path, {0: {}, 30: {CALIBRATIONS: model, RISK_PREMIUMS: premiums}})
    with reading(warehouse) as reader:
        (alert,) = reader.rows(ALERTS, last)
    assert (alert["alert"], alert["severity"]) == ("model_jump", "warning")
    assert alert["value"] == pytest.approx(cash_growth(**model, **premiums) - 1, rel=1e-3)


@pytest.mark.parametrize(
    "days",
    [
        {0: {}, 1: {RISK_PREMIUMS: {"d_x": 0.004}}},
        {0: {}, 1: {RISK_PREMIUMS: {"d_x": 0.008}, ALERT_LIMITS: {"model_jump": 0.1}}},
        {0: {RUNS: {"command": "demo"}}, 1: {RISK_PREMIUMS: {"d_x": 0.008}}},
    ],
    ids=["4.6 %", "a wider limit", "after the demo"],
)
def test_what_is_no_model_jump(tmp_path, days):
    assert alerts(tmp_path, days) == []
