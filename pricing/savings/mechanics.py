"""The monthly movement of a policy's account, for GUISE, the PRIIPs scenarios and the cost projection.

Each step has this order. The premium is added. The fee and the risk premium are deducted. The account is split into a
risky leg, a protected fund and a safe pot. Each part earns its return, net of charges. Finally, a click fund locks in
its gains.

A fully invested product has no floor, so its risky leg is the whole account. In continuous CPPI the risky leg is the
cushion, which grows exactly like a leveraged holding in the fund.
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
    """A product's terms and one fund's charge, as plain numbers that compiled loops can read.

    Amounts are in euros. Rates are continuously compounded yearly decimals, unless a comment says otherwise.
    """

    months: FloatArray  # The schedule, shaped [month of the term, column].
    step_months: int  # The length of a simulation step.
    click_months: int
    click_share: float  # The share of the account that each click locks in.
    deducts: bool  # Whether there is a fee or a risk premium.
    monthly_fee: float
    safe_rate: float  # The technical rate, which is the safe pot's minimum return.
    margin: float  # Deducted from the safe pot's annual effective return.
    account_rate: float  # The charge on the whole account.
    fund_rate: float  # The charge on the holding in the fund.
    multiplier: float  # Risky leg / cushion: m in monthly CPPI, 0 for a with-profit product, and otherwise 1.
    max_exposure: float  # The largest risky leg, as a share of the account.
    continuous: bool  # Whether this is continuous CPPI.
    leverage: float  # Fund holding / risky leg: m in continuous CPPI, and otherwise 1.
    is_static: bool  # Whether this is a static hybrid, whose safe pot keeps its past returns.
    protected_level: float  # The protected fund's minimum monthly gross return, or 0 without such a fund.
    protected_rate: float  # The charge on the holding in the protected fund.


def rules_of(
    product: SavingsProduct, fund_charge: float, convention: ChargeConvention = "continuous"
) -> Rules:
    rules, fund_rate = _rules_of(product, convention), fund_charge
    if convention == "annual":
        fund_rate = -math.log(product.kept_each_year(fund_charge)) - rules.account_rate
    return rules._replace(fund_rate=float(fund_rate))


@lru_cache(maxsize=512)
def _rules_of(product: SavingsProduct, convention: ChargeConvention) -> Rules:
    product.validate()
    account_rate = -math.log1p(-product.account_charge) if convention == "annual" else product.account_charge
    safe_rate, monthly = math.log1p(product.technical_rate), product.is_monthly_cppi
    protected, premium_months = product.protected_fund, 12 // (product.payments_per_year or 1)
    return Rules(
        months=schedule_of(product, safe_rate - account_rate),
        # One long step is exact between months with a premium, a deduction, a click or a rebalancing.
        step_months=1
        if monthly or product.deducts_monthly
        else math.gcd(premium_months, product.click_months),
        click_months=product.click_months,
        click_share=float(product.click_share * (product.kind == "click" and product.guarantee_counts)),
        deducts=product.deducts_monthly,
        monthly_fee=product.yearly_fee * MONTH,
        safe_rate=safe_rate,
        margin=float(product.cover_fund.deduction) if product.cover_fund else 0.0,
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
    """A static hybrid's safe pot. `held` is the previous pot plus the floor of the new premium."""
    return min(max(held, floor), value)


@helper
def _three_pots(value: float, floor: float, level: float, technical_growth: float) -> tuple[float, float]:
    """The amounts in the safe pot and in the protected fund of a three-pot product.

    They are the smallest safe pot, and then the smallest protected holding, that reach next month's floor even if the
    funds suffer their worst loss.
    """
    safe = min(max((floor * technical_growth - level * value) * (1 / (technical_growth - level)), 0.0), value)
    return safe, min(max((floor - safe) * (technical_growth / level), 0.0), value - safe)


@kernel
def _risky_drag(rules: Rules, volatility: float, safe_rate: float) -> float:
    """The yearly rate by which the risky leg's log return falls short of leverage × the fund's."""
    borrowing = (rules.leverage - 1) * (safe_rate + rules.leverage * volatility**2 / 2)
    return rules.account_rate + rules.leverage * rules.fund_rate + borrowing


@kernel
def lognormal_account(rules: Rules, volatility: float, years: int) -> tuple[float, float]:
    """(floor, scale) of a product with a closed form: the account after `years` is floor + scale·fund^leverage."""
    # GUISE's charge convention can lift the floor of a barely funded guarantee just above the premium.
    premium = rules.months[0, PREMIUM]
    floor = min(rules.months[0, FLOOR], premium)
    cushion = (premium - floor) * math.exp(-_risky_drag(rules, volatility, rules.safe_rate) * years)
    return floor * math.exp((rules.safe_rate - rules.account_rate) * years), cushion


def yearly_floors(rules: Rules) -> FloatArray:
    """A CPPI product's floor in euros: at the start, then at each year's end, before the next premium."""
    floors = rules.months[:, FLOOR]
    return np.append(floors[0], floors[11::12] * math.exp((rules.safe_rate - rules.account_rate) * MONTH))


def risky_gross_returns(rules: Rules, trend: FloatArray, volatility: float) -> FloatArray:
    """The risky leg's gross return in each step without random shocks, from the fund's monthly log `trend`."""
    drag = _risky_drag(rules, float(volatility), rules.safe_rate)
    return np.exp(rules.leverage * np.diff(trend[:: rules.step_months]) - drag * rules.step_months * MONTH)


@helper
def _after_step(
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
def _start_month(rules: Rules, month: int, accounts: FloatArray) -> float:
    """Apply the month's premium and then its deductions to `accounts`, and return 0.

    If the product has no deductions, return the premium instead, for the caller to add in its own loop.
    """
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
        # `locks` holds only the excess over the guarantee on premiums, which later premiums go on to raise.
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
    rules: Rules, gross_returns: FloatArray, volatilities: FloatArray, rate_shocks: FloatArray, on_rates: float,
    brownian: FloatArray, years: IntArray, start: int, stop: int, payouts: FloatArray,
) -> None:  # fmt: skip
    """Write the `payouts` of the pairs `start` to `stop` after the increasing `years`, shaped [fund, year, path].

    This kernel is for lognormal funds with a safe leg at the technical rate, which allows long steps and leverage. A
    fund's random shock is on_rates × rate_shocks + its volatility × brownian. Its charge is included in its
    `gross_returns`. Reading the shocks from memory is the slow part, so several funds take each step together.
    """
    step, size, pairs, recorded = rules.step_months, stop - start, payouts.shape[2] // 2, 0
    safe = math.exp((rules.safe_rate - rules.account_rate) * step * MONTH)
    on_rates, multiplier, limit = rules.leverage * on_rates, rules.multiplier, rules.max_exposure
    # The side of the pair is the first axis. The compiler would not vectorise the step if the sides interleaved.
    accounts, locks = np.zeros((2, len(gross_returns), size)), np.zeros((2, len(gross_returns), size))
    all_accounts, all_locks = accounts.reshape(-1), locks.reshape(-1)
    for index in range(12 * years[-1] // step):
        month, end = index * step, (index + 1) * step
        rates_before, rates_after = rate_shocks[month, start:stop], rate_shocks[end, start:stop]
        fund_before, fund_after = brownian[month, start:stop], brownian[end, start:stop]
        premium, floor = _start_month(rules, month, all_accounts), rules.months[month, FLOOR]
        for fund in range(len(gross_returns)):
            ups, downs = accounts[0, fund], accounts[1, fund]
            gross_return, on_brownian = gross_returns[fund, index], rules.leverage * volatilities[fund]
            for pair in range(size):
                shock = on_rates * (rates_after[pair] - rates_before[pair])
                up, down = exp_pair(shock + on_brownian * (fund_after[pair] - fund_before[pair]))
                ups[pair] = _after_step(
                    ups[pair] + premium, floor, multiplier, limit, gross_return * up, safe
                )
                downs[pair] = _after_step(
                    downs[pair] + premium, floor, multiplier, limit, gross_return * down, safe
                )
        _click(rules, end, all_accounts, all_locks)
        if end == 12 * years[recorded]:
            for side in range(2):
                for fund in range(len(gross_returns)):
                    paid = payouts[fund, recorded, side * pairs + start :]
                    _pay(rules, end, accounts[side, fund], locks[side, fund], paid)
            recorded += 1


@kernel
def payouts_from_gross_returns(
    rules: Rules, fund: FloatArray, protected: FloatArray, declared: FloatArray, years: IntArray
) -> FloatArray:
    """The payouts in euros after the increasing `years`, shaped [year, path], for any monthly gross returns.

    `fund` and `protected` are the gross returns of the two funds, shaped [month, path]. They are before the charges
    in `rules`, except that `protected` is already net of the protected fund's own charge. `declared` is the safe
    pot's monthly gross return in each year, shaped [year, path].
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
        premium, floor = _start_month(rules, month, accounts), rules.months[month, FLOOR]
        on_fund, on_safe = fund[month], declared[month // 12]
        if level:
            on_protected = protected[month]
            for path in range(paths):
                value = accounts[path] + premium
                safe, in_protected = _three_pots(value, floor, level, technical_growth)
                free = (value - safe - in_protected) * kept_in_fund * on_fund[path]
                accounts[path] = free + kept * (safe * on_safe[path] + in_protected * on_protected[path])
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
                accounts[path] = _after_step(
                    value, floor, multiplier, limit, risky_growth, kept * on_safe[path]
                )
        _click(rules, month + 1, accounts, locks)
        if month + 1 == 12 * years[recorded]:
            _pay(rules, month + 1, accounts, locks, payouts[recorded])
            recorded += 1
    return payouts


@kernel
def project(rules: Rules, gross_return: float, years: int) -> tuple[float, float]:
    """The account after `years` and the sum of its running charges, in euros, in the cost projection.

    Every asset earns the continuous `gross_return`, and the floor is unchanged.
    """
    return project_in_detail(rules, gross_return, years)[:2]


@kernel
def project_in_detail(rules: Rules, gross_return: float, years: int) -> tuple[float, float, float]:
    """The two results of `project`, and the sum of the risk premiums, which the charges include."""
    risky_rate = rules.leverage * gross_return - _risky_drag(rules, 0.0, gross_return)
    risky_charge = gross_return - risky_rate
    risky_growth = math.exp(risky_rate * MONTH)
    risky_charges = risky_charge * decay(-risky_rate, MONTH)
    # Under continuous rebalancing, the safe leg's return above the floor's growth rate joins the cushion at once.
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
