"""The one definition of how an account moves, for GUISE, for PRIIPs and for the cost projection.

Within a step: the premium comes in; the account splits into a risky and a safe leg; each leg grows, net of
charges; a click fund locks in. A fully invested product has no floor, so its risky leg is the whole account.
Continuous CPPI has the cushion as its risky leg, growing as the levered fund does, which is exact.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import decay, exp_pair, helper, kernel
from pricing.savings.products import SavingsProduct

# PRIIPs deducts a charge d as e^(−d·t); GUISE deducts account and fund charges together, as (1 − d)^t.
ChargeConvention = Literal["continuous", "annual"]

_MONTH = 1 / 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Rules(NamedTuple):
    """A product with one fund's charge, as plain numbers. Amounts are euros, and rates continuous decimals a year."""

    term_months: int
    premium_months: int  # Between two premiums; the whole term for a single one.
    step_months: int  # Of the simulation.
    click_months: int
    net_premium: float  # Each premium, less entry charges.
    guaranteed_per_premium: float  # What each premium adds to the payout that is guaranteed at the term.
    click_share: float  # Of the account, locked in at each click.
    floor_per_premium: float  # What each premium adds to the amount that a CPPI floor reaches at the term.
    safe_rate: float  # What the safe leg earns.
    account_rate: float  # Charged on the whole account.
    fund_rate: float  # Charged on what is in the fund.
    multiplier: float  # The risky leg over the cushion: m in monthly CPPI, and otherwise 1.
    max_exposure: float  # The largest risky leg, as a share of the account.
    continuous: bool  # Whether this is continuous CPPI.
    leverage: float  # The fund held over the risky leg: m in continuous CPPI, and otherwise 1.
    exit_charge: float  # A share of the account.


@lru_cache(maxsize=1024)
def rules_of(
    product: SavingsProduct, fund_charge: float, convention: ChargeConvention = "continuous"
) -> Rules:
    product.refuse_if_unsound()
    account_rate, fund_rate = product.account_charge, fund_charge
    if convention == "annual":
        account_rate = -math.log1p(-product.account_charge)
        fund_rate = -math.log(product.kept_each_year(fund_charge)) - account_rate
    is_cppi, monthly = product.kind == "cppi", product.is_monthly_cppi
    premium_months = 12 // product.payments_per_year if product.payments_per_year else 12 * product.term
    guaranteed = float(product.guarantee * product.premium)
    return Rules(
        term_months=12 * product.term,
        premium_months=premium_months,
        # Between the months in which something happens, one long step is exact.
        step_months=1 if monthly else math.gcd(12, premium_months, product.click_months),
        click_months=product.click_months,
        net_premium=float(product.net_premium),
        guaranteed_per_premium=guaranteed * product.guarantee_counts,
        click_share=float(product.click_share * (product.kind == "click" and product.guarantee_counts)),
        floor_per_premium=guaranteed if is_cppi else 0.0,
        safe_rate=math.log1p(product.technical_rate),
        account_rate=float(account_rate),
        fund_rate=float(fund_rate),
        multiplier=float(product.multiplier) if monthly else 1.0,
        max_exposure=float(product.max_exposure) if monthly else 1.0,
        continuous=is_cppi and not monthly,
        leverage=float(product.multiplier) if is_cppi and not monthly else 1.0,
        exit_charge=float(product.exit_charge),
    )


@helper
def _premium(rules: Rules, month: int) -> float:
    return rules.net_premium if month % rules.premium_months == 0 else 0.0


@helper
def _floor(rules: Rules, month: int) -> float:
    """What must be held safe to reach the guarantee on the premiums paid so far."""
    to_go = (rules.term_months - month) * _MONTH
    paid = month // rules.premium_months + 1
    return rules.floor_per_premium * paid * math.exp((rules.account_rate - rules.safe_rate) * to_go)


@helper
def _risky_leg(value: float, floor: float, multiplier: float, max_exposure: float) -> float:
    return max(min(multiplier * (value - floor), max_exposure * value), 0.0)


@helper
def _grown(
    value: float,
    floor: float,
    multiplier: float,
    max_exposure: float,
    risky_growth: float,
    safe_growth: float,
) -> float:
    return value * safe_growth + _risky_leg(value, floor, multiplier, max_exposure) * (
        risky_growth - safe_growth
    )


@kernel
def _risky_drag(rules: Rules, volatility: float, safe_rate: float) -> float:
    """The yearly rate by which the risky leg's log return falls short of leverage × the fund's."""
    borrowing = (rules.leverage - 1) * (safe_rate + rules.leverage * volatility**2 / 2)
    return rules.account_rate + rules.leverage * rules.fund_rate + borrowing


@kernel
def lognormal_account(rules: Rules, volatility: float, years: int) -> tuple[float, float]:
    """For a product with a closed form, (floor, scale): the account is floor + scale × fund^leverage."""
    # GUISE's charge convention can lift the floor of a barely funded guarantee just above the premium.
    floor = min(_floor(rules, 0), rules.net_premium)
    cushion = (rules.net_premium - floor) * math.exp(-_risky_drag(rules, volatility, rules.safe_rate) * years)
    return floor * math.exp((rules.safe_rate - rules.account_rate) * years), cushion


def yearly_floors(rules: Rules) -> FloatArray:
    """A CPPI product's floor in euros: at the start, then at each year's end, before the next premium."""
    last_months = np.array([_floor(rules, month) for month in range(11, rules.term_months, 12)])
    return np.append(
        _floor(rules, 0), last_months * math.exp((rules.safe_rate - rules.account_rate) * _MONTH)
    )


def risky_growths(rules: Rules, trend: FloatArray, volatility: float) -> FloatArray:
    """The risky leg's growth over each step without noise, from the fund's log `trend` by month."""
    drag = _risky_drag(rules, float(volatility), rules.safe_rate)
    return np.exp(rules.leverage * np.diff(trend[:: rules.step_months]) - drag * rules.step_months * _MONTH)


@kernel
def simulate_payouts(
    rules: Rules, growths: FloatArray, volatilities: FloatArray, rate_noise: FloatArray, on_rates: float,
    brownian: FloatArray, years: IntArray, start: int, stop: int, payouts: FloatArray,
) -> None:  # fmt: skip
    """Write the payouts of pairs `start` to `stop` at the rising `years`, shaped [fund, year, path].

    A fund's noise is on_rates × rate_noise + its volatility × brownian, and its charge is in its `growths`.
    Reading the noise from memory is the slow part, so several funds go through each step together.
    """
    step, size, pairs, recorded = rules.step_months, stop - start, payouts.shape[2] // 2, 0
    safe = math.exp((rules.safe_rate - rules.account_rate) * step * _MONTH)
    on_rates, multiplier, limit = rules.leverage * on_rates, rules.multiplier, rules.max_exposure
    # By side first: if the two sides interleaved in memory, the compiler would not vectorise the step.
    accounts, locks = np.zeros((2, len(growths), size)), np.zeros((2, len(growths), size))
    for index in range(12 * years[-1] // step):
        month, end = index * step, (index + 1) * step
        rates_before, rates_after = rate_noise[month, start:stop], rate_noise[end, start:stop]
        fund_before, fund_after = brownian[month, start:stop], brownian[end, start:stop]
        premium, floor = _premium(rules, month), _floor(rules, month)
        for fund in range(len(growths)):
            ups, downs = accounts[0, fund], accounts[1, fund]
            growth, on_brownian = growths[fund, index], rules.leverage * volatilities[fund]
            for pair in range(size):
                shock = on_rates * (rates_after[pair] - rates_before[pair])
                up, down = exp_pair(shock + on_brownian * (fund_after[pair] - fund_before[pair]))
                ups[pair] = _grown(ups[pair] + premium, floor, multiplier, limit, growth * up, safe)
                downs[pair] = _grown(downs[pair] + premium, floor, multiplier, limit, growth * down, safe)
        guaranteed = rules.guaranteed_per_premium * (month // rules.premium_months + 1)
        if rules.click_share and end % rules.click_months == 0:
            # Only the excess is kept, since later premiums raise the guarantee on top of it.
            values, locked = accounts.reshape(-1), locks.reshape(-1)
            for path in range(len(values)):
                locked[path] = max(locked[path], rules.click_share * values[path] - guaranteed)
        if end == 12 * years[recorded]:
            kept, matures = 1 - rules.exit_charge, 1.0 if end == rules.term_months else 0.0
            for side in range(2):
                for fund in range(len(growths)):
                    paid = payouts[fund, recorded, side * pairs + start :]
                    own, lock = accounts[side, fund], locks[side, fund]
                    for pair in range(size):
                        paid[pair] = max(kept * own[pair], matures * (guaranteed + lock[pair]))
            recorded += 1


@kernel
def project(rules: Rules, gross_return: float, years: int) -> tuple[float, float]:
    """With every asset earning `gross_return` and the floor unchanged: the account and running charges."""
    risky_rate = rules.leverage * gross_return - _risky_drag(rules, 0.0, gross_return)
    risky_charge = gross_return - risky_rate
    risky_growth, risky_time = math.exp(risky_rate * _MONTH), decay(-risky_rate, _MONTH)
    # Under continuous rebalancing, what the safe leg earns beyond the floor's pace joins the cushion at once.
    safe_rate = (rules.safe_rate if rules.continuous else gross_return) - rules.account_rate
    surplus = gross_return - rules.account_rate - safe_rate
    safe_growth = math.exp(safe_rate * _MONTH) + surplus * risky_growth * decay(
        risky_rate - safe_rate, _MONTH
    )
    safe_charges = rules.account_rate * decay(-safe_rate, _MONTH)
    for node in range(len(_NODES)):
        time = (1 + _NODES[node]) * _MONTH / 2
        joined = surplus * math.exp(risky_rate * time) * decay(risky_rate - safe_rate, time)
        safe_charges += risky_charge * joined * _WEIGHTS[node] * _MONTH / 2
    value = charges = 0.0
    floor_growth, floor_per_premium = (
        math.exp((rules.safe_rate - rules.account_rate) * _MONTH),
        _floor(rules, 0),
    )
    paid = next_premium = 0
    for month in range(12 * years):
        # As `_premium` and `_floor`, without a division and an exponential each month.
        if month == next_premium:
            value, paid, next_premium = value + rules.net_premium, paid + 1, month + rules.premium_months
        risky = _risky_leg(value, paid * floor_per_premium, rules.multiplier, rules.max_exposure)
        floor_per_premium *= floor_growth
        charges += risky * risky_charge * risky_time + (value - risky) * safe_charges
        value = risky * risky_growth + (value - risky) * safe_growth
    return value, charges
