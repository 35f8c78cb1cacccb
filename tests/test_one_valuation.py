"""The daily step, `quote` and Python give the same figures and the same warning codes for the same input."""

import math
from datetime import date

import pandas as pd
import pytest

import floorline
from tests.support.project import BUNDLED_QUOTES, CURVE_FILE, DAYS, MEMBERS, QUOTES_FOLDER, Project

DAY = DAYS[-1]
TERMS = {"floors": [0.01, 0.02], "caps": [0.04, math.inf], "payments_per_year": [12], "spread": 0.001}
# Each product has its own keys, and the warnings that those must give.
PRODUCTS = {
    "own-table": ({"mortality": "mortality.csv"}, set()),
    "example-table": ({}, {"example_mortality"}),
    "curve-basis": ({"mortality": "mortality.csv", "basis": "curve"}, {"curve_basis"}),
    "long": ({"mortality": "mortality.csv", "years": 12}, {"beyond_last_quote"}),
    "odd-file": ({"mortality": "mortality.csv", "participants": "odd.csv"}, {"input_doubt"}),
}
# The view `alerts` also monitors the day as a whole. These alerts belong to no single valuation.
OF_THE_DAY = ("parameter_at_bound", "poor_fit", "uninformative_checks")


def keys_of(product):
    return {"participants": "members.csv"} | TERMS | PRODUCTS[product][0]


@pytest.fixture(scope="module", params=["global", "strip"])
def method(request):
    return request.param


@pytest.fixture(scope="module")
def stored(method, prefect_api, tmp_path_factory):
    project = Project.small(tmp_path_factory.mktemp(method))
    project.write(f"swaptions/{DAY}.csv", BUNDLED_QUOTES.read_text())
    project.write("odd.csv", "".join(f"{line},shoe size\n" for line in MEMBERS.splitlines()))
    rates = "".join(f"{age},{min(3e-5 * 1.1**age, 1):.6f}\n" for age in range(121))
    project.write("mortality.csv", f"age,qx\n{rates}")
    entries = ({"id": product, "kind": "premium_guarantee"} | keys_of(product) for product in PRODUCTS)
    lines = (
        line for entry in entries for line in ("[[product]]", *(f"{k} = {v!r}" for k, v in entry.items()))
    )
    project.write("catalogue.toml", "\n".join(lines))
    project.configure(f'{CURVE_FILE}{QUOTES_FOLDER}[calibration.guarantee]\nmethod = "{method}"\n')
    project.ok("run", "--date", DAY)
    return project


def from_the_daily_step(project, product):
    columns = project.column("SELECT column_name FROM (DESCRIBE premium_grid)")
    grid = pd.DataFrame(project.sql(f"FROM premium_grid WHERE product_id = '{product}'"), columns=columns)
    alerts = project.sql("SELECT alert, product_id, message FROM alerts")
    codes = {
        code
        for code, subject, message in alerts
        if subject in (None, product)
        and code not in OF_THE_DAY
        and (code != "input_doubt" or keys_of(product)["participants"] in message)
    }
    return grid, codes


def from_quote(project, *arguments):
    answer = project.json("quote", *arguments)
    return pd.DataFrame(answer["quotes"]), set(answer["warning_codes"]) - {"old_market_date"}


def from_python(project, product, method):
    keys = keys_of(product)
    keys |= {key: project.folder / keys[key] for key in ("participants", "mortality") if key in keys}
    with pytest.warns(floorline.FloorlineWarning) as caught:
        curve = floorline.read_curve(project.folder / "curves.csv", DAY)
        surface = floorline.read_surface(
            project.folder / f"swaptions/{DAY}.csv", curve, type="black", unit="percent"
        )
        fit = floorline.calibrate(curve, surface, "guarantee", method=method)
        grid = floorline.price_guarantee(curve, fit, day=date.fromisoformat(DAY), paths=1000, **keys)
    return grid, {each.message.code for each in caught}


@pytest.mark.parametrize("product", PRODUCTS)
def test_all_three_give_the_same_figures_and_warning_codes(stored, method, product):
    python_grid, python_codes = from_python(stored, product, method)
    too_short = {"fit_too_short"} if (product, method) == ("long", "global") else set()
    assert python_codes == PRODUCTS[product][1] | too_short | {"black_off_swap_curve"}
    assert len(python_grid) == 4 and {"loading", "loss_p95", "one_day_deviation"} < set(python_grid)
    as_options = [word for key, value in keys_of(product).items() for word in option(key, value)]
    for grid, codes in (
        from_the_daily_step(stored, product),
        from_quote(stored, "--product", product),
        from_quote(stored, *as_options),
    ):
        assert codes == python_codes
        pd.testing.assert_frame_equal(
            in_order(grid[python_grid.columns]), in_order(python_grid), rtol=1e-9, atol=1e-12
        )


def option(key, value):
    return (f"--{key}", value) if key in ("participants", "mortality") else ("--set", f"{key}={value}")


def in_order(grid):
    return grid.astype(float).sort_values(["floor_rate", "cap_rate"], ignore_index=True)
