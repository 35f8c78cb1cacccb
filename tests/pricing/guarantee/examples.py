import math

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from tests.support.markets import BUNDLED_CURVE, GUARANTEE_MODEL

INF = math.inf


def level(first, last):
    return CashFlows(tuple(range(first, last + 1)), (1.0,) * (last + 1 - first))


def contract(**changes):
    """The contract of premium_guarantee.csv, with a floor of 2 %."""
    terms = {"cash_flows": level(15, 44), "floors": (0.02,), "premium_growth": 0.02, "spread": 0.001}
    return PremiumGuarantee(**terms | changes)


def priced(guarantee, model=GUARANTEE_MODEL, curve=BUNDLED_CURVE):
    return price_guarantee(guarantee, model=model, curve=curve)
