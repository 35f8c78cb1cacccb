import re
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from tests.support.data import reference
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL
from tests.support.project import DAYS, HISTORY
from tests.support.servers import ecb, serving


def test_the_public_names():
    assert set(floorline.__all__) >= {
        *("example_market", "svensson_curve", "zero_curve", "read_curve", "fetch_curve", "swaption_surface"),
        *(
            "read_surface",
            "calibrate",
            "price_guarantee",
            "price_endowment",
            "G2",
            "FloorlineError",
            "PricingError",
        ),
    }


def test_a_guarantee_from_amounts_gives_the_reference_value():
    expected = reference("premium_guarantee.csv").query(
        "basis == 'reference' and payments_per_year == 1 and floor == 0.02 and cap != cap"
    )
    grid = floorline.price_guarantee(
        BUNDLED_CURVE,
        GUARANTEE_MODEL,
        cash_flows=dict.fromkeys(range(15, 45), 1),
        floors=np.array([0.02]),
        premium_growth=0.02,
        spread=0.001,
    )
    assert grid.loading.tolist() == pytest.approx(expected.loading.tolist(), abs=1e-8)


def test_a_notebook_gets_the_warehouses_figures(priced):
    day, where = DAYS[0], f"WHERE valuation_date = '{DAYS[0]}'"
    curve = floorline.read_curve(priced.folder / "curves.csv", day)
    quotes = {
        (expiry, tenor): vol
        for expiry, tenor, vol in priced.sql(
            f"SELECT expiry_years, tenor_years, normal_vol FROM swaption_quotes {where}"
        )
    }
    surface = floorline.swaption_surface(quotes, curve, type="normal", unit="decimal")
    grid = floorline.price_guarantee(
        curve,
        floorline.calibrate(curve, surface, "guarantee").model,
        participants=priced.folder / "members.csv",
        day=day,
        floors=0.02,
        caps=0.04,
        premium_growth=0.02,
        spread=0.001,
    )
    stored = priced.column(
        f"SELECT loading FROM premium_grid {where} AND floor_rate = 0.02 AND cap_rate = 0.04 AND payments_per_year = 1"
    )
    assert grid.loading.tolist() == pytest.approx(stored, rel=1e-12)
    model = floorline.calibrate(curve, surface, "surface").model
    values = floorline.price_endowment(
        curve, model, surface, ages=40, terms=10, technical_rate=0.03, paths=1000
    )
    assert values.time_value.tolist() == pytest.approx(
        priced.column(f"SELECT time_value FROM profit_sharing {where} AND method <> 'black' ORDER BY method")
    )


def test_curves_from_rates_and_from_the_ecb():
    assert floorline.zero_curve({10: 0.03, 1: 0.01}, compounding="annual").discount(10) == pytest.approx(
        1.03**-10
    )
    with serving(ecb(HISTORY)) as site:
        assert floorline.fetch_curve("2012-06-05", url=site.url).shape.beta0 == HISTORY[date(2012, 6, 5)][0]


def test_bad_arguments_are_refused_as_in_a_catalogue(project):
    curve, surface = floorline.example_market()
    with pytest.raises(floorline.FloorlineError, match=r"write 0\.02 for 2 %"):
        floorline.price_guarantee(curve, GUARANTEE_MODEL, cash_flows={20: 1}, floors=[2])
    with pytest.raises(floorline.FloorlineError, match="Give a date that it holds as `day`"):
        floorline.read_curve(project.folder / "curves.csv")
    with pytest.raises(floorline.PricingError, match="g2 needs a model"):
        floorline.price_endowment(curve, surface=surface, ages=40, terms=10, technical_rate=0.03)
    with pytest.raises(floorline.PricingError, match="decimals"):
        floorline.zero_curve({10: 3}, compounding="annual")


QUOTES = {(expiry, tenor): 60.0 for expiry in (1, 2, 5) for tenor in (5, 10, 20)}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ((0.035, -0.02, -0.01, 0.01, 2, 9), "seem already divided by 100"),
        ((350, -200, -100, 100, 2, 9), "Give the betas in percent"),
        ((3.5, -2, -1, 1, 2, 9000), "a tau of"),
    ],
)
def test_betas_are_refused_as_in_a_file(project, parameters, message):
    named = dict(zip(("beta0", "beta1", "beta2", "beta3", "tau1", "tau2"), parameters, strict=True))
    with pytest.raises(floorline.PricingError, match=message):
        floorline.svensson_curve(**named)
    with pytest.raises(floorline.FloorlineError, match=message):
        floorline.read_curve(
            project.write("one.csv", f"{','.join(named)}\n{','.join(map(str, parameters))}\n")
        )


@pytest.mark.parametrize(
    ("quotes", "keys", "message"),
    [
        (QUOTES, {"type": None}, "never guessed"),
        (QUOTES, {"unit": None}, "never guessed"),
        (QUOTES | {(2, 10): 6000}, {}, "implies 100 times the median"),
        (QUOTES | {(2, 10): 0.6}, {}, "implies 0.01 times the median"),
        (QUOTES, {"type": "black", "unit": "decimal"}, "median volatility of 6,000 %"),
    ],
)
def test_quotes_are_refused_as_in_a_file(project, quotes, keys, message):
    keys = {"type": "normal", "unit": "bp"} | keys
    rows = "".join(f"{expiry},{tenor},{quote}\n" for (expiry, tenor), quote in quotes.items())
    file = project.write("quotes.csv", f"expiry,tenor,volatility\n{rows}")
    for function, source in ((floorline.swaption_surface, quotes), (floorline.read_surface, file)):
        with pytest.raises((floorline.FloorlineError, floorline.PricingError), match=message):
            function(source, BUNDLED_CURVE, **keys)


@pytest.mark.parametrize("name", ["sigma", "eta"])
def test_a_volatility_in_percent_is_refused(name):
    with pytest.raises(floorline.PricingError, match=r"write 0\.0182 for 1\.82 %"):
        floorline.G2(**vars(GUARANTEE_MODEL) | {name: 1.82})


def test_absurd_rates_are_refused_unless_the_limit_is_raised():
    model = floorline.G2(a=0, b=0.1, sigma=0.03, eta=0, rho=0)
    for price, keys in (
        (floorline.price_guarantee, {"cash_flows": {5: 1}, "floors": 0.02, "years": 15}),
        (floorline.price_endowment, {"ages": 40, "terms": 15, "technical_rate": 0.03, "methods": "g2"}),
    ):
        with pytest.raises(floorline.PricingError, match=r"10\.1 points above"):
            price(BUNDLED_CURVE, model, paths=100, **keys)
        assert len(price(BUNDLED_CURVE, model, paths=100, max_rate_gap=0.11, **keys)) == 1


@pytest.mark.filterwarnings("ignore::floorline.FloorlineWarning")
@given(
    sigma=st.sampled_from([0, 0.02, 0.2]),
    a=st.sampled_from([0, 0.5, 10]),
    flows=st.sampled_from([{150: 1}, {20: 1e308}, {150: 1e-300}, {1: 1}]),
    years=st.sampled_from([1, 5, 30]),
    floor=st.sampled_from([-0.2, 0.2]),
)
def test_a_price_is_finite_or_refused(sigma, a, flows, years, floor):
    model = floorline.G2(a=a, b=0.1, sigma=sigma, eta=0, rho=0)
    try:
        grid = floorline.price_guarantee(
            BUNDLED_CURVE, model, cash_flows=flows, floors=floor, years=years, paths=100, max_rate_gap=1
        )
    except floorline.PricingError as error:
        assert re.search("is not finite|absurd rates", str(error))
    else:
        assert np.isfinite(grid.drop(columns="cap_rate")).all(axis=None)
