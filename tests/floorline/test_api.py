from datetime import date

import numpy as np
import pytest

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
    with pytest.raises(floorline.FloorlineError, match="Give one of them as `day`"):
        floorline.read_curve(project.folder / "curves.csv")
    with pytest.raises(floorline.PricingError, match="g2 needs a model"):
        floorline.price_endowment(curve, surface=surface, ages=40, terms=10, technical_rate=0.03)
    with pytest.raises(floorline.PricingError, match="decimals"):
        floorline.zero_curve({10: 3}, compounding="annual")
