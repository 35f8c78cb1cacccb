import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import floorline
from pricing.errors import PricingError
from pricing.market.curve import Curve, ZeroRates
from pricing.market.swaptions import SwaptionQuotes, to_surface
from pricing.model.calibration import GUARANTEE_WEIGHTS, calibrate
from pricing.model.steady import steady_fit
from pricing.model.swaption_prices import at_the_money
from tests.support.data import real_file, reference
from tests.support.markets import BUNDLED_DAY, market_on


def market_of(day):
    if day != "2025-09-30":
        return market_on(day)
    curve = floorline.read_curve(real_file("eiopa/EIOPA_RFR_20250930_Term_Structures.xlsx"))
    return curve, floorline.read_surface(
        real_file(f"swaptions/{day}_normal_bp.csv"), curve, type="normal", unit="bp"
    )


def coordinates(model):
    return np.array((*np.log((model.a, model.b, model.sigma, model.eta)), model.rho))


@pytest.mark.parametrize("row", list(reference("steady_fit.csv").itertuples()), ids=lambda row: row.date)
def test_reference_steady_fit(row):
    curve, surface = market_of(row.date)
    fit = calibrate(curve, surface, method="steady")
    assert vars(fit.model) == pytest.approx({name: getattr(row, name) for name in vars(fit.model)}, rel=1e-5)
    assert (len(surface.tenors), fit.flags) == (row.quotes, ())
    assert fit.rmse * 1e4 == pytest.approx(row.exact_rmse_bp, abs=1e-4)
    swaptions = at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors)
    assert steady_fit(swaptions, surface.normal_vols).error ** 2 == pytest.approx(row.objective, rel=1e-7)


@pytest.mark.slow
def test_reference_it_jumps_on_two_of_652_days_of_sterling_quotes():
    rates, quotes = (
        pd.read_csv(real_file(f"cubes/daily_GBP_{name}_2013_2015.csv"), index_col=0)
        for name in ("zero_rates", "atm_black")
    )
    expiries, tenors = np.array([re.findall(r"\d+", label) for label in quotes.columns], dtype=int).T
    points = []
    for day, black in quotes.iterrows():
        curve = Curve(ZeroRates(tuple(rates.columns.astype(int) / 365), tuple(rates.loc[day])))
        surface = to_surface(SwaptionQuotes(expiries * 1.0, tenors, black.to_numpy(), "black"), curve)
        points.append(coordinates(calibrate(curve, surface, method="steady").model))
    assert len(points) == 652
    assert np.count_nonzero(np.abs(np.diff(points, axis=0)).max(axis=1) > 0.25) <= 2


@given(seed=st.integers(0, 1000))
def test_noise_of_two_percent_in_the_quotes_makes_no_parameter_jump(seed):
    curve, surface = market_on(BUNDLED_DAY)
    noise = 1 + 0.02 * np.random.default_rng(seed).standard_normal(len(surface.tenors))
    plain, noisy = (
        coordinates(calibrate(curve, each, method="steady").model)
        for each in (surface, replace(surface, normal_vols=surface.normal_vols * noise))
    )
    assert np.abs(noisy - plain).max() < 0.1


def test_it_takes_no_weights():
    with pytest.raises(PricingError, match="takes no weights"):
        calibrate(*market_on(BUNDLED_DAY), GUARANTEE_WEIGHTS, "steady")
