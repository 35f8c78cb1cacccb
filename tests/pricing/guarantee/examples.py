import math

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from pricing.valuation.market import FittedModel, Market
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL

INF = math.inf


def level(first, last):
    return CashFlows(tuple(range(first, last + 1)), (1.0,) * (last + 1 - first))


def contract(**changes):
    """The contract of premium_guarantee.csv, with a floor of 2 %."""
    terms = {"cash_flows": level(15, 44), "floors": (0.02,), "premium_growth": 0.02, "spread": 0.001}
    return PremiumGuarantee(**terms | changes)


def market(model=GUARANTEE_MODEL, curve=BUNDLED_CURVE, smile=None):
    return Market(curve=curve, models=(FittedModel(purpose="guarantee", parameters=model, smile=smile),))


def basket_market(base, curve, surface):
    """A market whose guarantee model is `base`, to be fitted to each guarantee's calibration basket."""
    model = FittedModel(purpose="guarantee", parameters=base, method="strip")
    return Market(curve=curve, surface=surface, wants_smile=bool(surface.cube), models=(model,))


def priced(guarantee, model=GUARANTEE_MODEL, curve=BUNDLED_CURVE):
    return price_guarantee(guarantee, model=model, curve=curve)
