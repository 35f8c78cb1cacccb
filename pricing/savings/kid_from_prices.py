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
from pricing.savings.kid import (
    NO_FACTS,
    FundFacts,
    FundFigures,
    KidTerms,
    figures_by_period,
    guarantee_as_var,
    own_risk,
    risk_of,
)
from pricing.savings.market_value import share_of_premiums
from pricing.savings.past_performance import historical_runs, stress_growth, window_years
from pricing.savings.payouts import payouts_at_constant_rates, payouts_on
from pricing.savings.performance import PROBABILITIES, holding_periods, in_order, stress_probability
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.risk_class import HISTORY_YEARS, class_from_prices, fund_risk, recent_sample
from pricing.savings.vev import VAR_PROBABILITY, VevScale


def category_2_figures(
    product: SavingsProduct, fund: Fund, history: FundHistory, terms: KidTerms, facts: FundFacts = NO_FACTS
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
    scenarios, dates = {}, {}
    for years in holding_periods(product.term):
        past_periods = historical_runs(month_ends, years)
        rates = (
            np.log([stress_growth(sample, years), *(past.growth for past in past_periods.values())]) / years
        )
        payouts = payouts_at_constant_rates(product, rates, years, fund_charge=-fund.rebate)
        stress, *others = map(Estimate.exact, payouts.tolist())
        scenarios[years] = in_order(stress, others)
        dates[years] = {name: (past.start, past.end) for name, past in past_periods.items()}
    periods = figures_by_period(product, fund, scenarios)
    return FundFigures(
        own_risk(product, terms, fund_risk(history.finest, holding_years=product.term), facts),
        {years: replace(period, dates=dates[years]) for years, period in periods.items()},
    )


def figures_from_manager(
    product: SavingsProduct, fund: Fund, terms: KidTerms, facts: FundFacts, *, moderate_return: float
) -> FundFigures:
    """The category 2 figures of a fund without prices: its manager's risk class, and the policy's costs.

    The costs are projected at the manager's annual `moderate_return`. There are no scenarios, because those of the
    fund's own holding period say too little about a longer term.
    """
    assert facts.own, "a fund without prices joins category 2 only with its manager's risk class"
    rate = np.log1p([moderate_return])
    moderate = {
        years: {
            "moderate": Estimate.exact(
                payouts_at_constant_rates(product, rate, years, fund_charge=-fund.rebate).item()
            )
        }
        for years in holding_periods(product.term)
    }
    periods = figures_by_period(product, fund, moderate)
    return FundFigures(
        own_risk(product, terms, facts.own, facts),
        {years: replace(period, scenarios={}) for years, period in periods.items()},
    )


def category_3_figures(
    product: SavingsProduct, fund: Fund, history: FundHistory, terms: KidTerms, *, curve: Discounting,
    sampling: Sampling, scenario_years: int = HISTORY_YEARS, facts: FundFacts = NO_FACTS,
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
        by_period[years] = in_order(stress, _quantiles(paid, list(PROBABILITIES.values())))
    neutral_returns = recent.risk_neutral(curve)
    (neutral,) = payouts(neutral_returns, [term])
    at_risk = (
        guarantee_as_var(product) if terms.var_from_guarantee else _quantiles(neutral, [VAR_PROBABILITY])[0]
    )
    vev = VevScale(product, curve, constant_rate(sampling, 0.0, term)).of_quantile(at_risk)
    # The past returns are net of the fund's costs, but their risk-neutral drift is not.
    (charged,) = payouts_on(product, np.exp(neutral_returns), [term], fund_charge=fund.ongoing_charge)
    values = charged * float(curve.discount(term))
    value = Estimate.around(float(values.mean()), float(values.std() / math.sqrt(len(values))))
    return FundFigures(
        risk_of(product, terms, vev, class_from_prices(vev.value, sample.frequency), facts),
        figures_by_period(product, fund, by_period),
        share_of_premiums(product, curve, value),
    )


def _quantiles(payouts: FloatArray, probabilities: Sequence[float]) -> list[Estimate]:
    # Bootstrapped paths have no control variate. A control of NaN leaves the quantiles uncorrected.
    return quantiles(payouts, probabilities, np.full(len(payouts) // 2, math.nan))
