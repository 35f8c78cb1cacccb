"""Data frames, terms as text, fits, scenarios, savings products and errors, as an actuary meets them."""

import io
import subprocess
import sys
from importlib import metadata, resources

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from tasks.errors import InputError, NoMarketData
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL, PIA_MODEL
from tests.support.project import BUNDLED_QUOTES, DAYS, MEMBERS, Project
from warehouse.errors import NotStored, SchemaViolation

FUND = {"id": "f", "volatility": 0.05, "charge": 0.005, "afm_class": "bonds"}
CPPI = {"kind": "cppi", "term": 30, "guarantee": 1.0, "multiplier": 3, "technical_rate": 0.009, "paths": 200}


def loading(model=GUARANTEE_MODEL, **keys):
    return floorline.price_guarantee(
        BUNDLED_CURVE, model, floors=0.02, day=DAYS[0], paths=100, **keys
    ).loading[0]


def frame_of(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.assign(
            birth_date=pd.to_datetime(frame.birth_date), sex=frame.sex.astype("category")
        ),
        lambda frame: frame.set_index("birth_date"),
        lambda frame: frame.set_index("birth_date", drop=False),
        lambda frame: frame.iloc[[2, 0, 1]].convert_dtypes(),
        lambda frame: {
            "path": frame.assign(birth_date=["14-03-1985", "30-11-1970", "22-07-1955"]),
            "date_order": "day_first",
        },
    ],
    ids=["plain", "typed", "indexed", "indexed twice", "shuffled", "with hints"],
)
def test_members_in_a_data_frame_give_the_files_loading(project, shape):
    expected = loading(participants=project.folder / "members.csv")
    assert loading(participants=shape(frame_of(MEMBERS))) == pytest.approx(expected, rel=1e-13)


@given(amounts=st.lists(st.floats(1e-6, 1e9), min_size=2, max_size=5))
def test_cash_flows_are_the_same_as_a_dict_a_series_and_a_frame(amounts):
    flows = pd.Series(amounts, index=pd.Index(range(10, 10 + len(amounts)), name="year"), name="amount")
    forms = (
        flows,
        flows.to_frame(),
        flows.reset_index(),
        {f"{year}Y": amount for year, amount in flows.items()},
    )
    assert {loading(cash_flows=form) for form in forms} == {loading(cash_flows=flows.to_dict())}


def test_curves_quotes_mortality_funds_and_prices_may_be_data_frames(project):
    curves = project.folder / "curves.csv"
    history = pd.read_csv(curves, index_col="date", parse_dates=True)
    assert floorline.read_curve(history, DAYS[0]) == floorline.read_curve(curves, DAYS[0])

    matrix = pd.read_csv(BUNDLED_QUOTES, index_col=0)
    in_years = (
        matrix.loc[["1Y", "2Y", "5Y"]].set_axis([1, 2, 5]).rename(columns=lambda tenor: int(tenor[:-1]))
    )
    whole, part = (
        floorline.read_surface(each, BUNDLED_CURVE, type="black", unit="percent")
        for each in (matrix, in_years)
    )
    np.testing.assert_array_equal(whole.normal_vols, floorline.example_market()[1].normal_vols)
    np.testing.assert_array_equal(part.normal_vols, whole.normal_vols[np.isin(whole.expiries, (1, 2, 5))])

    table = pd.DataFrame({"age": range(40, 60), "qx": 0.0})
    keys = {"ages": 40, "terms": 10, "technical_rate": 0.03, "premium": "single", "methods": "normal"}
    assert floorline.price_endowment(BUNDLED_CURVE, surface=whole, mortality=table, **keys).net_premium[
        0
    ] == pytest.approx(1.03**-10)

    keys = {"kind": "unit_linked", "term": 5, "paths": 100, "day": "2020-01-01"}
    with pytest.warns(floorline.FloorlineWarning, match="no transaction cost"):
        listed = floorline.savings_figures(BUNDLED_CURVE, PIA_MODEL, funds=pd.DataFrame([FUND]), **keys)
    for funds in ([FUND], FUND, {"f": FUND}):
        pd.testing.assert_frame_equal(
            floorline.savings_figures(BUNDLED_CURVE, PIA_MODEL, funds=funds, **keys).costs, listed.costs
        )
    days = pd.date_range("2017-01-01", "2020-01-01")
    prices = pd.Series(100 * 1.01 ** (np.arange(len(days)) % 2), days, name="price")
    own = floorline.savings_figures(BUNDLED_CURVE, PIA_MODEL, funds=[{"id": "f", "prices": prices}], **keys)
    assert (own.risk.vev[0], len(own.guise)) == (pytest.approx(0.01 * 365**0.5, abs=0.005), 0)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda frame: frame.assign(sex=["F", "X", "M"]), "participants data frame, row 2, column B"),
        (lambda frame: frame.assign(salary=[41234, np.nan, 73456]), "row 2, column C .* missing"),
        (lambda frame: frame.rename(columns=str.upper).add_prefix("x"), "no row is a header"),
        (lambda frame: frame.to_dict("records"), "a list is not a file"),
        (lambda frame: frame.to_dict("list"), "this key is unknown"),
        (lambda frame: frame.to_numpy(), "a ndarray is not a file"),
        (lambda frame: {"path": frame.to_dict("records")}, "a list is not a path"),
    ],
)
def test_a_refusal_never_shows_a_member(shape, message):
    with pytest.raises(floorline.FloorlineError, match=message) as refused:
        loading(participants=shape(frame_of(MEMBERS)))
    assert not any(private in f"{refused.value} {refused.value!r}" for private in ("41234", "73456", "1985"))


def test_terms_may_be_text():
    assert floorline.zero_curve({"6M": 0.01, "10Y": 0.02}, compounding="annual").shape.maturities == (0.5, 10)
    surface = floorline.swaption_surface({("3M", "10Y"): 60}, BUNDLED_CURVE, type="normal", unit="bp")
    assert (surface.expiries[0], surface.tenors[0]) == (0.25, 10)
    assert loading(cash_flows={20: 1}, years="4Y", reference_term="240M") == loading(
        cash_flows={20: 1}, years=4, reference_term=20
    )
    with pytest.raises(floorline.FloorlineError, match="'ten' is not a term"):
        floorline.zero_curve({"ten": 0.02}, compounding="annual")
    with pytest.raises(floorline.FloorlineError, match="years"):
        loading(cash_flows={20: 1}, years="18M")


def test_a_fit_stands_for_its_model_and_warns_beyond_its_expiries():
    fit = floorline.calibrate(*floorline.example_market(), "guarantee")
    assert loading(fit, cash_flows={20: 1}) == loading(fit.model, cash_flows={20: 1})
    with pytest.warns(floorline.FloorlineWarning, match="matches expiries only up to 5") as caught:
        loading(fit, cash_flows={20: 1}, years=7)
    assert caught[0].filename == __file__
    with pytest.raises(floorline.FloorlineError, match="a Surface is not a model"):
        loading(fit.surface, cash_flows={20: 1})


def test_none_still_means_a_keys_default():
    assert loading(cash_flows={20: 1}, caps=None, years=None, mortality=None, name="x") == loading(
        cash_flows={20: 1}
    )


def test_savings_figures_and_scenarios_are_the_warehouses(_three_days):
    where = f"WHERE valuation_date = '{DAYS[0]}'"
    curve = floorline.read_curve(_three_days.folder / "curves.csv", DAYS[0])
    (row,) = _three_days.sql(
        f"SELECT a, b, sigma, eta, rho FROM calibrations {where} AND calibration = 'surface'"
    )
    model = floorline.G2(**dict(zip(("a", "b", "sigma", "eta", "rho"), row, strict=True)))
    figures = floorline.savings_figures(
        curve, model, funds={"equity": {"volatility": 0.18, "charge": 0.01, "afm_class": "equity"}}, kind="cppi",
        term="5Y", regular_premium=100, payments_per_year=12, guarantee=0.9, multiplier=3, max_exposure=1, paths=1000,
    )  # fmt: skip
    views = {
        "guise": "guise",
        "risk": "risk_indicators",
        "scenarios": "performance_scenarios",
        "costs": "costs",
    }
    for name, view in (views | {"ranges": "option_ranges"}).items():
        frame = getattr(figures, name)
        stored = _three_days.sql(f"SELECT {', '.join(frame)} FROM {view} {where} AND product_id = 'hybrid'")
        cells = frame.astype(object).where(frame.notna(), None)
        assert sorted(cells.itertuples(index=False, name=None)) == sorted(stored) != []
    for measure in ("risk_neutral", "real_world"):
        paths = floorline.generate_scenarios(curve, model, measure=measure, years=10, paths=1000)
        stored = _three_days.sql(
            f"SELECT path, 12 * year, short_rate, zero_rate_10y, equity FROM scenario_paths {where} "
            f"AND measure = '{measure}' ORDER BY ALL"
        )
        np.testing.assert_allclose(paths.to_frame().iloc[:110, :5], stored, rtol=1e-13)
        assert (paths.equity.shape, paths.deflator is None) == ((1000, 11), measure == "real_world")


def test_savings_figures_have_the_runs_guards_and_the_catalogues_rules():
    with pytest.warns(floorline.FloorlineWarning, match='Fund "f": On the median path the product borrows'):
        floorline.savings_figures(BUNDLED_CURVE, PIA_MODEL, funds=[FUND], **CPPI)
    for keys, message in (
        ({"d_x": 0.15}, "absurd rates"),
        ({"guarantee": None}, "a cppi product needs this key"),
        ({"entry_charge": 5}, r"write 0\.05 for 5 %"),
        ({"funds": [FUND | {"volatilty": 0.1}]}, "Use `volatility`"),
        ({"funds": []}, "the list is empty"),
    ):
        with pytest.raises(floorline.FloorlineError, match=message):
            floorline.savings_figures(BUNDLED_CURVE, PIA_MODEL, **{"funds": [FUND]} | CPPI | keys)


def test_risk_premiums_on_risk_neutral_paths_are_not_ignored_in_silence():
    with pytest.warns(floorline.FloorlineWarning, match="no effect"):
        floorline.generate_scenarios(BUNDLED_CURVE, PIA_MODEL, years=1, paths=100, d_x=0.02)


def test_one_class_catches_all_our_errors_and_the_types_are_exported():
    errors = floorline.PricingError, InputError, NoMarketData, NotStored, SchemaViolation
    assert all(issubclass(error, floorline.FloorlineError) for error in errors)
    assert issubclass(floorline.PricingError, ValueError)
    assert tuple(map(type, floorline.example_market())) == (floorline.Curve, floorline.Surface)
    assert floorline.__version__ == metadata.version("floorline")
    assert resources.files("floorline").joinpath("py.typed").is_file()


@pytest.mark.parametrize("name", ["pricing.py", "tasks.py", "warehouse/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named_and_not_run(tmp_path, name):
    Project(tmp_path).write(name, "print('it ran')")
    imported = subprocess.run(
        [sys.executable, "-c", "import floorline"], cwd=tmp_path, capture_output=True, text=True
    )
    message = f"{tmp_path / name.removesuffix('/__init__.py')} hides floorline's own package"
    assert (message in imported.stderr, "Rename it" in imported.stderr, imported.stdout) == (True, True, "")
    command = subprocess.run(
        [sys.executable, "-m", "floorline", "--version"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (command.stderr.startswith(message), command.returncode) == (True, 2)


def test_a_plain_folder_or_a_flows_file_hides_nothing_from_a_notebook(tmp_path):
    (tmp_path / "tasks").mkdir()
    (tmp_path / "flows.py").touch()
    assert subprocess.run([sys.executable, "-c", "import floorline"], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize("day", [pd.NaT, np.datetime64("NaT")])
def test_a_missing_date_is_refused(day):
    with pytest.raises(floorline.FloorlineError, match="date"):
        floorline.price_guarantee(BUNDLED_CURVE, PIA_MODEL, cash_flows={20: 1}, floors=0.02, day=day)


def test_a_fit_stands_for_its_model_in_a_back_test():
    curve, surface = floorline.example_market()
    fit, days = (
        floorline.calibrate(curve, surface, "guarantee"),
        pd.date_range("2012-06", periods=13, freq="MS"),
    )
    of_fit, of_model = (
        floorline.backtest_guarantee(
            dict.fromkeys(days, curve), days[0], days[0], model=model, cash_flows={20: 1}, floor=0.02, years=2
        ).sales
        for model in (fit, fit.model)
    )
    pd.testing.assert_frame_equal(of_fit, of_model)


def test_the_loading_alone_is_the_loading_of_the_whole_grid():
    whole, alone = (
        floorline.price_guarantee(
            BUNDLED_CURVE, PIA_MODEL, cash_flows={20: 1}, floors=0.02, measures=measures
        )
        for measures in (None, "loading")
    )
    pd.testing.assert_frame_equal(alone, whole[alone.columns])
    assert "loss_p95" in set(whole) - set(alone)
    with pytest.raises(floorline.PricingError, match="'greeks' is not a measure"):
        floorline.price_guarantee(
            BUNDLED_CURVE, PIA_MODEL, cash_flows={20: 1}, floors=0.02, measures="greeks"
        )
