from functools import cache

from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import model_rates
from pricing.savings.products import CoverFund, Fund, ProtectedFund, SavingsProduct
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


COVER_FUND = CoverFund(
    equity_share=0.1, equity_volatility=0.2, duration=10, past_par_rates=(0.03,) * 227, past_returns=(0.03, 0.03),
    margin=0.005,
)  # fmt: skip
_GUARANTEED = {"guarantee": 0.8, "technical_rate": 0.009, "cover_fund": COVER_FUND}
_EQUITY, _PLAIN = Fund(volatility=0.2, charge=0.01), {"kind": "unit_linked"}
_COVER_AS_FUND = Fund(volatility=COVER_FUND.equity_share * COVER_FUND.equity_volatility)
_INSURED = {
    "indexation": 0.03,
    "death_benefit": 1.0,
    "death_rates": tuple(0.001 * 1.1**year for year in range(30)),
}
_PROTECTED = ProtectedFund(level=0.8, volatility=0.2, charge=0.015)
# The cases of the tables in reference/policies.
CASES = {
    "equity": (_PLAIN, _EQUITY),
    "mixed": (_PLAIN, Fund(volatility=0.1, charge=0.01, bond_share=0.5, duration=5)),
    "bonds": (_PLAIN, Fund(volatility=0.04, charge=0.01, bond_share=1, duration=5)),
    "equity_indexed_with_death_benefit": (_PLAIN | _INSURED, _EQUITY),
    "classic": (_GUARANTEED | {"kind": "with_profit"}, _COVER_AS_FUND),
    "classic_two_stage": (_GUARANTEED | {"kind": "with_profit"}, _COVER_AS_FUND),
    "static": (_GUARANTEED | {"kind": "static_hybrid"}, _EQUITY),
    "two_pot": (_GUARANTEED | {"kind": "cppi", "rebalancing": "monthly", "multiplier": 3}, _EQUITY),
    "three_pot": (_GUARANTEED | {"kind": "three_pot", "protected_fund": _PROTECTED}, _EQUITY),
}
TWO_STAGES = RiskPremiums(later_after_months=24, later_d_x=0.005, later_d_y=0.005)


def policy(case, **changes):
    """A German regular-premium tariff, and its fund."""
    terms = {
        "term": 30, "premium": 1000.0, "payments_per_year": 1, "acquisition_charge": 0.025, "entry_charge": 0.05,
        "yearly_fee": 24.0, "account_charge": 0.003, "surrender_charge": (0.02,) * 5 + (0.01,) * 5 + (0.0,),
        "surrender_fee": 50.0,
    }  # fmt: skip
    own, fund = CASES[case]
    return SavingsProduct(**terms | own | changes), fund
