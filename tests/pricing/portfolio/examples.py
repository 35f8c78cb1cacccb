"""The positions and markets that the portfolio's tests share."""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from pricing.guarantee.cash_flows import CashFlows
from pricing.market.curve import Curve, ZeroRates
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.portfolio.positions import Benefits, Contract, Trade
from pricing.valuation.market import FittedModel, Market
from tests.pricing.guarantee.examples import basket_market, level
from tests.pricing.guarantee.stated import BASE, made_up_cube
from tests.support.markets import BUNDLED_CURVE, BUNDLED_DAY, market_on

DAY = date.fromisoformat(BUNDLED_DAY)
WORKED_MODEL = G2(a=0.5, b=0.02, sigma=0.008, eta=0.008, rho=-0.6)


def years_of_twelve_months(day, later):
    """Stands in for `dates.years_after` in the worked examples, whose times are whole months."""
    return (later.astype("datetime64[M]") - np.datetime64(day, "M")).astype(float) / 12


def sold(cash_flows=None, **changes):
    terms = {"id": "g", "signed": DAY, "start": DAY, "loading": 0.0, "floor": 0.02} | changes
    return Contract(benefits=(Benefits(terms["signed"], cash_flows or level(15, 44)),), **terms)


def trade(**changes):
    terms = {
        "id": "h",
        "kind": "swaption",
        "direction": "receiver",
        "notional": 3e6,
        "rate": 0.02,
        "years": 22,
    }
    return Trade(**terms | {"trade_date": DAY, "start": date(2015, 6, 5)} | changes)


def worked_guarantee(start):
    """Four yearly purchases of one benefit of 1,000,000 that is due 22 years later."""
    return sold(CashFlows((22,), (1e6,)), start=start, years=4)


def flat_surface(vol):
    return Surface(np.array([1.0, 1, 10, 10]), np.array([10, 30, 10, 30]), np.full(4, vol))


def fixed_market(curve, day=DAY, model=WORKED_MODEL, vol=0.0065):
    models = (FittedModel(purpose="guarantee", parameters=model),)
    return Market(curve=curve, date=day, surface=flat_surface(vol), models=models)


def sloped_curve(short_rate):
    """Continuous zero rates that rise by 2 bp a year, with a knot at every month."""
    times = np.arange(1, 721) / 12
    return Curve(ZeroRates(tuple(times), tuple(short_rate + 0.0002 * times)), "continuous", 60)


def bundled_market(*, smile=False):
    surface = market_on(BUNDLED_DAY)[1]
    surface = replace(surface, cube=made_up_cube()) if smile else surface
    return replace(basket_market(BASE, BUNDLED_CURVE, surface), date=DAY)


def varied_contracts(count, seed=1):
    """Contracts with their own dates, terms, bounds and benefits, all of which still run on `DAY`."""
    random, found = np.random.default_rng(seed), []
    for number in range(count):
        years, first = int(random.choice([3, 5, 5, 7])), int(random.integers(1, 30))
        start = DAY + timedelta(int(random.integers(-365 * (years - 2), 180)))
        amounts = random.uniform(2e4, 2e5) * np.exp(-(((np.arange(45) - 12) / 15) ** 2))
        terms = {
            "floor": float(random.choice([0.01, 0.015, 0.02, 0.025])),
            "cap": float(random.choice([0.035, 0.045, math.inf])),
            "payments_per_year": int(random.choice([1, 4, 12])),
            "loading": random.uniform(0.02, 0.2),
            "premium_growth": random.uniform(0, 0.03),
            "spread": random.uniform(0, 0.002),
        }
        flows = CashFlows(tuple(range(first, first + 45)), tuple(amounts))
        found.append(sold(flows, id=f"c{number}", signed=min(start, DAY), start=start, years=years, **terms))
    return tuple(found)
