from functools import cache

from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import model_rates
from pricing.savings.products import Fund, SavingsProduct
from tests.support.markets import PIA_CURVE, PIA_MODEL

SAMPLING = Sampling(paths=2000)
FUND = Fund(volatility=0.15, charge=0.01)

# Every kind and every way of paying, with terms that the premium can fund.
VARIANTS = {
    "unit_linked": {"kind": "unit_linked", "guarantee": 0.0},
    "obpi": {"kind": "obpi"},
    "cppi": {},
    "cppi_monthly": {"rebalancing": "monthly"},
    "cppi_monthly_levered": {"rebalancing": "monthly", "max_exposure": 2.0, "multiplier": 6},
    "click": {"kind": "click", "click_share": 0.8},
    "yearly_unit_linked": {"kind": "unit_linked", "guarantee": 0.0, "payments_per_year": 1},
    "monthly_obpi": {"kind": "obpi", "payments_per_year": 12},
    "yearly_cppi": {"payments_per_year": 1},
    "quarterly_cppi_monthly": {"rebalancing": "monthly", "payments_per_year": 4},
    "quarterly_click": {"kind": "click", "click_share": 0.9, "click_months": 18, "payments_per_year": 4},
}


def product(**changes):
    """Graf and Kling's CPPI product."""
    terms = {"kind": "cppi", "term": 30, "premium": 1.0, "entry_charge": 0.05, "account_charge": 0.0025}
    return SavingsProduct(**terms | {"guarantee": 1.0, "multiplier": 3, "technical_rate": 0.009} | changes)


def variant(name, **changes):
    return product(**{"term": 12, "premium": 100.0, "guarantee": 0.85} | VARIANTS[name] | changes)


@cache
def scenarios(sampling=SAMPLING, years=30):
    return generate(PIA_MODEL, PIA_CURVE, sampling, years=years)


@cache
def real_world():
    return model_rates(scenarios(), RiskPremiums())


@cache
def risk_neutral():
    return model_rates(scenarios(), RiskPremiums().risk_neutral())
