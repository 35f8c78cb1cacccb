"""The smile's price, against the tables and against cubes whose true price is known."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import floorline
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.sensitivities import loadings_after, sensitivities
from pricing.guarantee.smile import correction_weights, market_prices
from pricing.guarantee.solving import HighestFloor, ZeroCostCap
from pricing.market.cube import normal_vol_of_option, option_price
from pricing.market.swaptions import Surface, SwaptionQuotes, Wings, to_surface
from pricing.model.calibration import calibrate
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.smile import Smile
from pricing.model.strip import fit_strip
from pricing.valuation.changes import FlatWings, NoSmile, ParallelShift
from tests.pricing.guarantee.examples import basket_market, market
from tests.pricing.guarantee.stated import BASE, STATED, contract, cube_of, eiopa_curve, made_up_cube, rows
from tests.support.data import real_file
from tests.support.markets import BUNDLED_CURVE

OFFSETS = np.arange(-50, 51) / 1000
ON = {"model": STATED, "curve": BUNDLED_CURVE}


def three_loadings(guarantee, on):
    return [
        loadings_after(guarantee, on, change).item() for change in (NoSmile(), ParallelShift(0), FlatWings())
    ]


def expected_loadings(row):
    return pytest.approx([row["atm_loading"], row["smile_loading"], row["flat_wing_loading"]], abs=5e-5)


@pytest.mark.parametrize("row", rows("smile"))
def test_the_made_up_cube(row):
    assert three_loadings(
        contract(**row), market(STATED, smile=Smile(made_up_cube(), 25))
    ) == expected_loadings(row)


def real_cube(name):
    return cube_of(pd.read_csv(real_file(f"cubes/{name}.csv")).to_numpy())


@pytest.mark.parametrize("name", sorted({row["cube"] for row in rows("smile_real_cubes")}))
def test_the_real_cubes(name):
    day, cube = date.fromisoformat(name[5:15]), real_cube(name)
    files = sorted(real_file("bundesbank/api_six_series_2026-10.csv").parent.glob("BBSIS*"))
    curve = eiopa_curve() if str(day) == "2025-09-30" else floorline.read_curve(files, day)
    at = cube.offsets == 0
    surface = Surface(cube.expiries[at], cube.tenors[at], cube.normal_vols[at], cube=cube)
    base = calibrate(curve, surface, method="strip").model
    for row in (row for row in rows("smile_real_cubes") if row["cube"] == name):
        fitted = fitted_to(contract(**row), basket_market(base, curve, surface))
        assert fitted.model("guarantee").strip.tenor == pytest.approx(row["strip_tenor"], rel=1e-6)
        assert three_loadings(contract(**row), fitted) == expected_loadings(row)


def test_the_real_cube_with_three_slices_that_are_not_convex():
    dropped = real_cube("cube_2024-06-10_ore").dropped
    assert [place for place, reason in dropped.items() if "not convex" in reason] == [
        (1, 20),
        (2, 15),
        (2, 20),
    ]


def test_a_slice_needs_both_sides_and_convex_prices_and_duplicates_are_averaged():
    one_sided = [(12, 10, 0, 100), (12, 10, 50, 101)]
    bulging = [(12, 20, -50, 100), (12, 20, 0, 150), (12, 20, 50, 100)]
    sound = [(24, 20, -50, 104), (24, 20, -50, 106), (24, 20, 0, 100), (24, 20, 50, 102)]
    cube = cube_of([*one_sided, *bulging, *sound, (36, 20, 0, 90)])
    assert cube.dropped == {
        (1, 10): "it needs a quote at the money, and one on each side",
        (1, 20): "its prices are not convex at +0 bp",
    }
    assert 1e4 * cube.spreads(np.array([1.0]), 5, np.array([-0.01, 0.0025]))[0] == pytest.approx([10, 1])
    assert not cube_of([*one_sided, *bulging]).is_usable


def cube_of_mixture(factors, chances):
    swaps = ForwardSwaps(BUNDLED_CURVE, np.arange(1.0, 5), 25)
    lines = (SwapLine(swaps, STATED.with_volatility_times(factor)) for factor in factors)
    prices = sum(
        chance * line.out_of_the_money_prices(swaps.forwards[:, None] + OFFSETS)
        for chance, line in zip(chances, lines, strict=True)
    )
    vols = normal_vol_of_option(
        price=prices / swaps.annuities[:, None], offset=OFFSETS, expiry=swaps.expiries[:, None]
    )
    cube = cube_of(
        [
            (12 * (row + 1), 25, 1e4 * OFFSETS[column], 1e4 * vol)
            for (row, column), vol in np.ndenumerate(vols)
        ]
    )
    return cube, Surface(swaps.expiries, np.full(4, 25), vols[:, 50])


@pytest.mark.parametrize("basis", ["reference", "curve"])
def test_a_cube_made_by_the_model_gives_the_closed_form(basis):
    guarantee, smile = (
        contract(0.0, payments_per_year=1, basis=basis),
        Smile(cube_of_mixture([1], [1])[0], 25),
    )
    assert market_prices(guarantee, smile=smile, **ON).loading == pytest.approx(
        price_guarantee(guarantee, **ON).loading, abs=2e-4
    )


@pytest.mark.parametrize("row", rows("smile_mixture"))
def test_a_cube_made_by_a_mixture_gives_its_exact_price(row):
    factors, chances, guarantee = (0.7, 0.95, 1.4), np.array((0.25, 0.55, 0.2)), contract(**row)
    cube, surface = cube_of_mixture(factors, chances)
    model = fit_strip(BASE, BUNDLED_CURVE, surface, reference_term=22, years=5, tenor=25).model
    found = market_prices(guarantee, model=model, curve=BUNDLED_CURVE, smile=Smile(cube, 25)).loading.item()
    parts = [
        price_guarantee(guarantee, model=STATED.with_volatility_times(each), curve=BUNDLED_CURVE)
        for each in factors
    ]
    exact = (
        chances
        @ [part.guarantee_value for part in parts]
        / (chances @ [part.billed_premium_value for part in parts])
    )
    assert found == pytest.approx(row["smile_loading"], abs=5e-5) and found == pytest.approx(
        exact.item(), abs=0.0015
    )


def test_the_smile_barely_moves_the_value_of_a_sure_payment():
    times = np.array([1.0, 4.0])
    _, _, weights = correction_weights(STATED, BUNDLED_CURVE, Smile(made_up_cube(), 25), times.tobytes())
    assert np.all(np.abs(weights.sum(axis=1)) < 0.005 * BUNDLED_CURVE.discount(times))


def test_solving_and_sensitivities_are_on_the_smile_price():
    guarantee, on = contract(0.01, payments_per_year=1), ON | {"smile": Smile(made_up_cube(), 25)}
    (cell,) = guarantee.cells()
    for solved, wanted in (
        (HighestFloor(0.05).solve(guarantee, cell, market(**on)), 0.05),
        (ZeroCostCap().solve(guarantee, cell, market(**on)), 0),
    ):
        assert market_prices(guarantee.only(solved), **on).loading == pytest.approx(wanted, abs=1e-9)
        assert abs(price_guarantee(guarantee.only(solved), **ON).loading - wanted) > 0.002
    up, down = (
        market_prices(guarantee, **on | {"curve": BUNDLED_CURVE.shifted(by)}).loading for by in (5e-4, -5e-4)
    )
    assert sensitivities(guarantee, market(**on)).parallel == pytest.approx((up - down) / 10, rel=1e-2)


def test_bacheliers_price_and_a_black_wing_agree_with_quantlib():
    assert option_price(offset=-0.01, deviation=0.02) == pytest.approx(
        ql.bachelierBlackFormula(ql.Option.Put, 0.01, 0.02, 0.02)
    )
    expiry, tenor = np.array([4.0]), np.array([20])
    forward = BUNDLED_CURVE.swap(expiry, tenor)[0].item()
    wings = Wings(expiry.repeat(2), tenor.repeat(2), np.array([-0.01, -0.06]), np.array([0.25, 0.25]), 0.02)
    cube = to_surface(
        SwaptionQuotes(expiry, tenor, np.array([0.2]), "shifted_black", 0.02, wings=wings), BUNDLED_CURVE
    ).cube
    price = ql.blackFormula(ql.Option.Put, forward - 0.01, forward, 0.5, 1.0, 0.02)
    expected = ql.bachelierBlackFormulaImpliedVol(ql.Option.Put, forward - 0.01, forward, 4.0, price)
    assert cube.offsets.tolist() == [0, -0.01] and cube.normal_vols[1] == pytest.approx(expected, rel=1e-8)
