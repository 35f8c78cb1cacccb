"""The PRIIPs figures of categories 2 and 3, which use a fund's past prices and no interest rate model.

These prices are already net of the fund's costs, so the only fund-level adjustment is to add a rebate.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray
from pricing.numerics.estimates import Estimate, quantiles
from pricing.numerics.sampling import Sampling
from pricing.problems import Message, Setting
from pricing.savings.bootstrap import Bootstrap
from pricing.savings.economy import constant_rate
from pricing.savings.fund_history import FundHistory, window
from pricing.savings.kid import FundFigures, KidTerms, guarantee_as_var, period_figures, risk_of
from pricing.savings.past_performance import historical_runs, stress_growth, window_years
from pricing.savings.payouts import payouts_at_constant_rates, payouts_on
from pricing.savings.performance import PROBABILITIES, holding_periods, in_order, stress_probability
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import HISTORY_YEARS, class_from_prices, fund_risk, recent_sample
from pricing.savings.vev import VAR_PROBABILITY, VevScale


def category_2_figures(
    product: SavingsProduct, fund: Fund, history: FundHistory, terms: KidTerms
) -> FundFigures:
    """The category 2 figures. The VEV is the fund's own, over the product's term.

    Each scenario is the policy's payout if the fund earns a constant rate: the mean rate of a historical period, or
    the stressed rate.
    """
    if product.kind != "unit_linked":
        raise PricingError(
            Message(
                "category 2 applies only to unit-linked products. Use ",
                Setting("category", 3),
                ", or category 4 for a product with a cover fund",
            ),
            field="category",
        )
    if history.month_ends is None:
        raise PricingError(
            "category 2 needs the fund's month-end prices. Give the fund prices or a benchmark",
            field="prices",
        )
    month_ends, sample = window(history.month_ends, window_years(product.term)), recent_sample(history.finest)
    periods = {}
    for years in holding_periods(product.term):
        past_periods = historical_runs(month_ends, years)
        rates = (
            np.log([stress_growth(sample, years), *(past.growth for past in past_periods.values())]) / years
        )
        payouts = payouts_at_constant_rates(product, rates, years, fund_charge=-fund.rebate)
        stress, *others = map(Estimate.exact, payouts.tolist())
        dates = {name: (past.start, past.end) for name, past in past_periods.items()}
        periods[years] = replace(period_figures(product, fund, years, in_order(stress, others)), dates=dates)
    own = fund_risk(history.finest, holding_years=product.term)
    return FundFigures(risk_of(product, terms, Estimate.exact(own.vev), own.market_risk_class), periods)


def category_3_figures(
    product: SavingsProduct, fund: Fund, history: FundHistory, terms: KidTerms, *, curve: Discounting,
    sampling: Sampling, scenario_years: int = HISTORY_YEARS,
) -> FundFigures:  # fmt: skip
    """The category 3 figures, from a bootstrap of the fund's past returns.

    The risk class and the stress scenario sample the last five years. The other scenarios sample the last
    `scenario_years`.
    """
    term, periods, sample = product.term, holding_periods(product.term), recent_sample(history.finest)
    recent = longer = Bootstrap(sample, sampling, years=term)
    if scenario_years != HISTORY_YEARS:
        longer = Bootstrap(recent_sample(history.finest, scenario_years), sampling, years=term)

    def payouts(log_returns: FloatArray, years: Sequence[int]) -> FloatArray:
        return payouts_on(product, np.exp(log_returns), years, fund_charge=-fund.rebate)

    by_period = {}
    for years, paid in zip(periods, payouts(longer.real_world(), periods), strict=True):
        (stress,) = _quantiles(payouts(recent.stressed(years), [years])[0], [stress_probability(years)])
        scenarios = in_order(stress, _quantiles(paid, list(PROBABILITIES.values())))
        by_period[years] = period_figures(product, fund, years, scenarios)
    if terms.var_from_guarantee:
        at_risk = guarantee_as_var(product)
    else:
        (at_risk,) = _quantiles(payouts(recent.risk_neutral(curve), [term])[0], [VAR_PROBABILITY])
    vev = VevScale(product, curve, constant_rate(sampling, 0.0, term)).of_quantile(at_risk)
    return FundFigures(
        risk_of(product, terms, vev, class_from_prices(vev.value, sample.frequency)), by_period
    )


def _quantiles(payouts: FloatArray, probabilities: Sequence[float]) -> list[Estimate]:
    # Bootstrapped paths have no control variate. A control of NaN leaves the quantiles uncorrected.
    return quantiles(payouts, probabilities, np.full(len(payouts) // 2, math.nan))
