"""Markets and models that several tests share. Real files are read with pandas, not the product's readers."""

from functools import cache

import numpy as np
import pandas as pd

from pricing.life.mortality import MortalityTable
from pricing.market.curve import Curve, Svensson, ZeroRates
from pricing.market.swaptions import SwaptionQuotes, to_surface
from pricing.model.calibration import EQUAL_WEIGHTS, calibrate
from pricing.model.g2 import G2
from tests.support.data import real_file, reference

BUNDLED_DAY = "2012-06-05"
BUNDLED_CURVE = Curve(Svensson(1.843860, -1.752858, 23.831124, -22.677957, 4.254913, 3.572146))
# The parameters behind premium_guarantee.csv.
GUARANTEE_MODEL = G2(a=0.48, b=0.054, sigma=0.028, eta=0.0196, rho=-0.99)
# Graf and Kling's market, `pia-2017`. Their risk premiums are the defaults of `RiskPremiums`.
PIA_MODEL = G2(a=0.389, b=0.097, sigma=0.0182, eta=0.019, rho=-0.924)
PIA_CURVE = Curve(Svensson(0.556, -1.37525, 26.25197, -25.3854, 5.62709, 5.03144), "annual", 20, "flat_spot")


def cells(matrix):
    """Expiries in years, tenors and values, from a matrix with labels such as 3M and 10Y."""
    long = matrix.melt("expiry")
    expiries = [int(label[:-1]) / (12 if label[-1] == "M" else 1) for label in long.expiry]
    return np.array(expiries), long.variable.str[:-1].to_numpy(np.int64), long.value.to_numpy(float)


@cache
def ecb_curves():
    """Every day of 2005-2020, by ISO date."""
    table = pd.read_csv(real_file("ecb/aaa_params_daily_2005_2020.csv"), index_col=0)
    return {day: Curve(Svensson(*row)) for day, *row in table.itertuples()}


def quotes_on(day):
    if day == BUNDLED_DAY:
        expiries, tenors, percent = cells(reference("swaptions_2012-06-05_black_percent.csv"))
        return SwaptionQuotes(expiries, tenors, percent / 100, "black")
    kind = {"2012-11-14": "black", "2016-09-30": "normal"}[day]
    return SwaptionQuotes(*cells(pd.read_csv(real_file(f"swaptions/{day}_{kind}_decimal.csv"))), kind)


@cache
def market_on(day):
    """The curve and surface of 2012-06-05 (bundled), 2012-11-14 or 2016-09-30."""
    curve = BUNDLED_CURVE if day == BUNDLED_DAY else ecb_curves()[day]
    return curve, to_surface(quotes_on(day), curve)


@cache
def fit_on(day, weights=EQUAL_WEIGHTS):
    return calibrate(*market_on(day), weights)


def dnb_curve():
    """Lei's curve of 2008-12-31."""
    table = reference("dnb_curve_2008-12-31.csv")[1:]
    return Curve(ZeroRates(tuple(table.maturity * 1.0), tuple(table.zero_rate_percent / 100)), "annual")


@cache
def dutch_men():
    """GBM 2000-2005."""
    alive = pd.read_csv(real_file("mortality/GBM_GBV_2000-2005_lx.csv")).lx_male.to_numpy(float)
    living = np.count_nonzero(alive)
    return MortalityTable({"male": (1 - alive[1 : living + 1] / alive[:living])[:, None]})


# The par swap rates of 2025-12-31 and the weights in EIOPA's demonstration of the 2027 method, May 2026.
DEMONSTRATION = {
    1: 0.02176, 2: 0.022621, 3: 0.023795, 4: 0.0248, 5: 0.02569, 6: 0.02651, 7: 0.02732, 8: 0.028, 9: 0.028631,
    10: 0.02927, 11: 0.02979, 12: 0.03027, 13: 0.030779, 15: 0.03143, 20: 0.03233, 25: 0.0325, 30: 0.032431,
    40: 0.03206, 50: 0.03131,
}  # fmt: skip
DEMONSTRATION_WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
