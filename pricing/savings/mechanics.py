"""The one definition of how an account moves, for GUISE, for PRIIPs and for the cost projection.

Within a step: the premium comes in; the fee and the risk premium come off; the account splits into a risky leg, a
protected fund and a safe pot; each grows, net of charges; a click fund locks in. A fully invested product has no
floor, so its risky leg is the whole account. Continuous CPPI has the cushion as its risky leg, growing as the levered
fund does, which is exact.
"""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.kernels import decay, exp_pair, helper, kernel
from pricing.savings.products import SavingsProduct, after_deductions
from pricing.savings.schedule import (
    DEATH_BENEFIT,
    DEATH_RATE,
    EXIT_FEE,
    FLOOR,
    GUARANTEED,
    KEPT_ON_EXIT,
    NEW_FLOOR,
    PREMIUM,
    schedule_of,
)

# PRIIPs deducts a charge d as e^(−d·t); GUISE deducts account and fund charges together, as (1 − d)^t.
ChargeConvention = Literal["continuous", "annual"]

MONTH = 1 / 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Rules(NamedTuple):
    """A product with one fund's charge, as plain numbers. Amounts are euros, and rates continuous decimals a year."""

    months: FloatArray  # The schedule, shaped [month of the term, column].
    step_months: int  # Of the simulation.
    click_months: int
    click_share: float  # Of the account, locked in at each click.
    deducts: bool  # Whether there is a fee or a risk premium.
    monthly_fee: float
    safe_rate: float  # What the safe pot earns at least.
    margin: float  # Comes off the safe pot's annual effective return.
    account_rate: float  # Charged on the whole account.
    fund_rate: float  # Charged on what is in the fund.
    multiplier: float  # The risky leg over the cushion: m in monthly CPPI, 0 with profits, and otherwise 1.
    max_exposure: float  # The largest risky leg, as a share of the account.
    continuous: bool  # Whether this is continuous CPPI.
    leverage: float  # The fund held over the risky leg: m in continuous CPPI, and otherwise 1.
    is_static: bool  # Whether the safe pot keeps what it has earned.
    protected_level: float  # What the protected fund keeps each month; 0 if there is none.
    protected_rate: float  # Charged on what is in that fund.


def rules_of(
    product: SavingsProduct, fund_charge: float, convention: ChargeConvention = "continuous"
) -> Rules:
    rules, fund_rate = _rules_of(product, convention), fund_charge
    if convention == "annual":
        fund_rate = -math.log(product.kept_each_year(fund_charge)) - rules.account_rate
    return rules._replace(fund_rate=float(fund_rate))


@lru_cache(maxsize=512)
def _rules_of(product: SavingsProduct, convention: ChargeConvention) -> Rules:
    product.refuse_if_unsound()
    account_rate = -math.log1p(-product.account_charge) if convention == "annual" else product.account_charge
    safe_rate, monthly = math.log1p(product.technical_rate), product.is_monthly_cppi
    protected, premium_months = product.protected_fund, 12 // (product.payments_per_year or 1)
    return Rules(
        months=schedule_of(product, safe_rate - account_rate),
        # Between the months in which something happens, one long step is exact.
        step_months=1
        if monthly or product.deducts_monthly
        else math.gcd(premium_months, product.click_months),
        click_months=product.click_months,
        click_share=float(product.click_share * (product.kind == "click" and product.guarantee_counts)),
        deducts=product.deducts_monthly,
        monthly_fee=product.yearly_fee * MONTH,
        safe_rate=safe_rate,
        margin=float(product.cover_fund.margin) if product.cover_fund else 0.0,
        account_rate=float(account_rate),
        fund_rate=0.0,
        multiplier=float(product.multiplier if monthly else product.kind != "with_profit"),
        max_exposure=float(product.max_exposure) if monthly else 1.0,
        continuous=product.is_continuous_cppi,
        leverage=float(product.multiplier) if product.is_continuous_cppi else 1.0,
        is_static=product.kind == "static_hybrid",
        protected_level=float(protected.level) if protected else 0.0,
        protected_rate=float(protected.charge) if protected else 0.0,
    )


_deducted = helper(after_deductions)


@helper
def _risky_leg(value: float, floor: float, multiplier: float, max_exposure: float) -> float:
    return max(min(multiplier * (value - floor), max_exposure * value), 0.0)


@helper
def _static_pot(value: float, floor: float, held: float) -> float:
    """A static hybrid's safe pot, from what it `held` with the new premium's floor."""
    return min(max(held, floor), value)


@helper
def _three_pots(value: float, floor: float, level: float, technical_growth: float) -> tuple[float, float]:
    """The smallest safe pot, and then the protected fund, that reach next month's floor at the worst."""
    safe = min(max((floor * technical_growth - level * value) * (1 / (technical_growth - level)), 0.0), value)
    return safe, min(max((floor - safe) * (technical_growth / level), 0.0), value - safe)


@kernel
def _risky_drag(rules: Rules, volatility: float, safe_rate: float) -> float:
    """The yearly rate by which the risky leg's log return falls short of leverage × the fund's."""
    borrowing = (rules.leverage - 1) * (safe_rate + rules.leverage * volatility**2 / 2)
    return rules.account_rate + rules.leverage * rules.fund_rate + borrowing


@kernel
def lognormal_account(rules: Rules, volatility: float, years: int) -> tuple[float, float]:
    """For a product with a closed form, (floor, scale): the account is floor + scale × fund^leverage."""
    # GUISE's charge convention can lift the floor of a barely funded guarantee just above the premium.
    premium = rules.months[0, PREMIUM]
    floor = min(rules.months[0, FLOOR], premium)
    cushion = (premium - floor) * math.exp(-_risky_drag(rules, volatility, rules.safe_rate) * years)
    return floor * math.exp((rules.safe_rate - rules.account_rate) * years), cushion


def yearly_floors(rules: Rules) -> FloatArray:
    """A CPPI product's floor in euros: at the start, then at each year's end, before the next premium."""
    floors = rules.months[:, FLOOR]
    return np.append(floors[0], floors[11::12] * math.exp((rules.safe_rate - rules.account_rate) * MONTH))


def risky_growths(rules: Rules, trend: FloatArray, volatility: float) -> FloatArray:
    """The risky leg's growth over each step without noise, from the fund's log `trend` by month."""
    drag = _risky_drag(rules, float(volatility), rules.safe_rate)
    return np.exp(rules.leverage * np.diff(trend[:: rules.step_months]) - drag * rules.step_months * MONTH)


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


@helper
def _open(rules: Rules, month: int, accounts: FloatArray) -> float:
    """Take the month's deductions, which follow its premium. Returns the premium if it has yet to be added."""
    premium = rules.months[month, PREMIUM]
    if not rules.deducts:
        return premium
    benefit, death_rate = rules.months[month, DEATH_BENEFIT], rules.months[month, DEATH_RATE]
    for path in range(len(accounts)):
        accounts[path] = _deducted(accounts[path] + premium, rules.monthly_fee, benefit, death_rate)
    return 0.0


@helper
def _click(rules: Rules, end: int, accounts: FloatArray, locks: FloatArray) -> None:
    if rules.click_share and end % rules.click_months == 0:
        # Only the excess is kept, since later premiums raise the guarantee on top of it.
        guaranteed = rules.months[end - 1, GUARANTEED]
        for path in range(len(accounts)):
            locks[path] = max(locks[path], rules.click_share * accounts[path] - guaranteed)


@helper
def _pay(rules: Rules, end: int, accounts: FloatArray, locks: FloatArray, payouts: FloatArray) -> None:
    kept, fee = rules.months[end - 1, KEPT_ON_EXIT], rules.months[end - 1, EXIT_FEE]
    guaranteed, matures = rules.months[end - 1, GUARANTEED], 1.0 if end == len(rules.months) else 0.0
    for path in range(len(accounts)):
        payouts[path] = max(kept * accounts[path] - fee, matures * (guaranteed + locks[path]))


@kernel
def simulate_payouts(
    rules: Rules, growths: FloatArray, volatilities: FloatArray, rate_noise: FloatArray, on_rates: float,
    brownian: FloatArray, years: IntArray, start: int, stop: int, payouts: FloatArray,
) -> None:  # fmt: skip
    """Write the payouts of pairs `start` to `stop` at the rising `years`, shaped [fund, year, path].

    For lognormal funds beside a safe leg at the technical rate, which lets a step be long and the fund be levered. A
    fund's noise is on_rates × rate_noise + its volatility × brownian, and its charge is in its `growths`.
    Reading the noise from memory is the slow part, so several funds go through each step together.
    """
    step, size, pairs, recorded = rules.step_months, stop - start, payouts.shape[2] // 2, 0
    safe = math.exp((rules.safe_rate - rules.account_rate) * step * MONTH)
    on_rates, multiplier, limit = rules.leverage * on_rates, rules.multiplier, rules.max_exposure
    # By side first: if the two sides interleaved in memory, the compiler would not vectorise the step.
    accounts, locks = np.zeros((2, len(growths), size)), np.zeros((2, len(growths), size))
    all_accounts, all_locks = accounts.reshape(-1), locks.reshape(-1)
    for index in range(12 * years[-1] // step):
        month, end = index * step, (index + 1) * step
        rates_before, rates_after = rate_noise[month, start:stop], rate_noise[end, start:stop]
        fund_before, fund_after = brownian[month, start:stop], brownian[end, start:stop]
        premium, floor = _open(rules, month, all_accounts), rules.months[month, FLOOR]
        for fund in range(len(growths)):
            ups, downs = accounts[0, fund], accounts[1, fund]
            growth, on_brownian = growths[fund, index], rules.leverage * volatilities[fund]
            for pair in range(size):
                shock = on_rates * (rates_after[pair] - rates_before[pair])
                up, down = exp_pair(shock + on_brownian * (fund_after[pair] - fund_before[pair]))
                ups[pair] = _grown(ups[pair] + premium, floor, multiplier, limit, growth * up, safe)
                downs[pair] = _grown(downs[pair] + premium, floor, multiplier, limit, growth * down, safe)
        _click(rules, end, all_accounts, all_locks)
        if end == 12 * years[recorded]:
            for side in range(2):
                for fund in range(len(growths)):
                    paid = payouts[fund, recorded, side * pairs + start :]
                    _pay(rules, end, accounts[side, fund], locks[side, fund], paid)
            recorded += 1


@kernel
def follow_growths(
    rules: Rules, fund: FloatArray, protected: FloatArray, declared: FloatArray, years: IntArray
) -> FloatArray:
    """The payouts in euros at the rising `years`, shaped [year, path], on any monthly growths.

    Those of the two funds are shaped [month, path], and come before the charges in `rules`, but for the protected
    fund's own. The safe pot's are shaped [year, path].
    """
    paths, recorded, level = fund.shape[1], 0, rules.protected_level
    kept, technical_growth = math.exp(-rules.account_rate * MONTH), math.exp(rules.safe_rate * MONTH)
    kept_in_fund, multiplier, limit = (
        kept * math.exp(-rules.fund_rate * MONTH),
        rules.multiplier,
        rules.max_exposure,
    )
    accounts, locks, held = np.zeros(paths), np.zeros(paths), np.zeros(paths)
    payouts = np.empty((len(years), paths))
    for month in range(12 * years[-1]):
        premium, floor = _open(rules, month, accounts), rules.months[month, FLOOR]
        on_fund, on_safe = fund[month], declared[month // 12]
        if level:
            on_protected = protected[month]
            for path in range(paths):
                value = accounts[path] + premium
                safe, guarded = _three_pots(value, floor, level, technical_growth)
                free = (value - safe - guarded) * kept_in_fund * on_fund[path]
                accounts[path] = free + kept * (safe * on_safe[path] + guarded * on_protected[path])
        elif rules.is_static:
            new_floor = rules.months[month, NEW_FLOOR]
            for path in range(paths):
                value = accounts[path] + premium
                safe = _static_pot(value, floor, held[path] + new_floor)
                held[path] = safe * kept * on_safe[path]
                accounts[path] = held[path] + (value - safe) * kept_in_fund * on_fund[path]
        else:
            for path in range(paths):
                value, risky_growth = accounts[path] + premium, kept_in_fund * on_fund[path]
                accounts[path] = _grown(value, floor, multiplier, limit, risky_growth, kept * on_safe[path])
        _click(rules, month + 1, accounts, locks)
        if month + 1 == 12 * years[recorded]:
            _pay(rules, month + 1, accounts, locks, payouts[recorded])
            recorded += 1
    return payouts


@kernel
def project(rules: Rules, gross_return: float, years: int) -> tuple[float, float]:
    """With every asset earning `gross_return` and the floor unchanged: the account and its charges, in euros."""
    return project_in_detail(rules, gross_return, years)[:2]


@kernel
def project_in_detail(rules: Rules, gross_return: float, years: int) -> tuple[float, float, float]:
    """The same, and then the risk premiums among those charges."""
    risky_rate = rules.leverage * gross_return - _risky_drag(rules, 0.0, gross_return)
    risky_charge = gross_return - risky_rate
    risky_growth = math.exp(risky_rate * MONTH)
    risky_charges = risky_charge * decay(-risky_rate, MONTH)
    # Under continuous rebalancing, what the safe leg earns beyond the floor's pace joins the cushion at once.
    safe_charge = rules.account_rate - math.log1p(-min(rules.margin * math.exp(-gross_return), 0.999))
    safe_rate = (rules.safe_rate if rules.continuous else gross_return) - safe_charge
    surplus = gross_return - safe_charge - safe_rate
    safe_growth = math.exp(safe_rate * MONTH) + surplus * risky_growth * decay(risky_rate - safe_rate, MONTH)
    safe_charges = safe_charge * decay(-safe_rate, MONTH)
    for node in range(len(_NODES)):
        time = (1 + _NODES[node]) * MONTH / 2
        joined = surplus * math.exp(risky_rate * time) * decay(risky_rate - safe_rate, time)
        safe_charges += risky_charge * joined * _WEIGHTS[node] * MONTH / 2
    protected_charge = rules.account_rate + rules.protected_rate
    protected_growth = math.exp((gross_return - protected_charge) * MONTH)
    protected_charges = protected_charge * decay(protected_charge - gross_return, MONTH)
    months, technical_growth = rules.months, math.exp(rules.safe_rate * MONTH)
    value = charges = risk_premiums = safe = 0.0
    for month in range(12 * years):
        value, floor = value + months[month, PREMIUM], months[month, FLOOR]
        if rules.deducts:
            left = _deducted(
                value, rules.monthly_fee, months[month, DEATH_BENEFIT], months[month, DEATH_RATE]
            )
            risk_premiums += _deducted(value, rules.monthly_fee, 0.0, 0.0) - left
            value, charges = left, charges + value - left
        if rules.protected_level:
            safe, protected = _three_pots(value, floor, rules.protected_level, technical_growth)
            risky = value - safe - protected
            charges += protected * protected_charges
            value = protected * protected_growth + risky * risky_growth + safe * safe_growth
        else:
            if rules.is_static:
                risky = value - _static_pot(value, floor, safe * safe_growth + months[month, NEW_FLOOR])
            else:
                risky = _risky_leg(value, floor, rules.multiplier, rules.max_exposure)
            safe = value - risky
            value = risky * risky_growth + safe * safe_growth
        charges += risky * risky_charges + safe * safe_charges
    return value, charges, risk_premiums
