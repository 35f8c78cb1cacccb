"""Compiling or loading every kernel on a toy problem, for a caller that would otherwise be waiting."""

import numpy as np

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.closed_form import price_guarantee
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.loss_distribution import loss_distribution
from pricing.market.curve import flat_curve
from pricing.market.swaptions import Surface
from pricing.model.calibration import calibrate
from pricing.model.checks import check_scenarios
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import model_rates
from pricing.savings.fund_range import cost_point
from pricing.savings.products import Fund, SavingsProduct


def warm_up(sampling: Sampling) -> None:
    curve, premiums = flat_curve(0.02), RiskPremiums()
    surface = Surface(np.repeat((1.0, 2.0), 3), np.tile((1, 2, 3), 2), np.linspace(0.007, 0.006, 6))
    model = calibrate(curve, surface).model
    scenarios = generate(model, curve, sampling, years=2)
    check_scenarios(scenarios, premiums=premiums, surface=surface)
    guarantee = PremiumGuarantee(cash_flows=CashFlows((1,), (1.0,)), floors=(0.02,), years=2)
    loss_distribution(guarantee, scenarios, price_guarantee(guarantee, model=model, curve=curve))
    for payments_per_year in (0, 1):
        product = SavingsProduct(kind="unit_linked", term=2, premium=1.0, payments_per_year=payments_per_year)
        cost_point(product, Fund(volatility=0.1), model_rates(scenarios, premiums))
