"""The model, the contract and the markets behind tests/reference/market_price."""

import math
from functools import cache

import numpy as np
import pandas as pd

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.market.cube import Cube
from pricing.market.curve import Curve, ZeroRates
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2, ScaledG2
from tests.support.data import real_file, reference
from tests.support.markets import cells, market_on

BASE = G2(a=0.47, b=0.046, sigma=0.025, eta=0.018, rho=-0.97)
STATED = ScaledG2.of(BASE, (3, 12, 24, 36, 48, 60), (1.4, 1.27, 1.24, 1.2, 1.1, 1.08))


def table(name):
    return reference(f"market_price/{name}.csv")


def rows(name):
    return [row._asdict() for row in table(name).itertuples(index=False)]


def contract(floor=0.02, cap=math.inf, payments_per_year=12, basis="reference", **_):
    return PremiumGuarantee(
        cash_flows=CashFlows(tuple(range(15, 45)), (1.0,) * 30),
        floors=(floor,),
        caps=(cap,),
        payments_per_year=(payments_per_year,),
        basis=basis,
        premium_growth=0.02,
        spread=0.001,
    )


def cube_of(quotes):
    """From rows of months, tenor, offset in bp and volatility in bp."""
    months, tenors, offsets, vols = np.array(quotes, dtype=float).T
    return Cube(months / 12, tenors.astype(np.int64), offsets / 1e4, vols / 1e4)


def made_up_cube():
    long = table("smile_input").melt(["expiry_months", "tenor"])
    return cube_of(
        [(months, tenor, name.split("_")[-1], 100 + spread) for months, tenor, name, spread in long.values]
    )


@cache
def eiopa_curve():
    rates = pd.read_csv(real_file("swaps/eiopa_curves.csv"), index_col=[0, 1]).loc["2025-09-30", "basic"]
    return Curve(ZeroRates(tuple(np.arange(1.0, 151)), tuple(rates)), "annual")


def real_market(day):
    if day != "2025-09-30":
        return market_on(day)
    expiries, tenors, vols = cells(pd.read_csv(real_file("swaptions/2025-09-30_normal_bp.csv")))
    return eiopa_curve(), Surface(expiries, tenors, vols / 1e4)
