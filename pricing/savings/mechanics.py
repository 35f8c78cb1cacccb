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

from pricing.numerics.arrays import FloatArray
from pricing.numerics.kernels import decay, helper, kernel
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
    technical_growth: float  # The monthly gross return at that rate.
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


@lru_cache(maxsize=4096)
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
        technical_growth=math.exp(safe_rate * MONTH),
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


def kept_in_step(rules: Rules, volatility: float, months: int) -> float:
    """The share of the risky leg that is left after `months` of charges, and of the costs of leverage."""
    # Without leverage the drag is just the charges, and the call of a kernel would take longer than this sum.
    drag = (
        _risky_drag(rules, float(volatility), rules.safe_rate)
        if rules.continuous
        else rules.account_rate + rules.fund_rate
    )
    return math.exp(-drag * months * MONTH)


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
def move_accounts(
    rules: Rules, month: int, accounts: FloatArray, held: FloatArray, fund: FloatArray, scale: float,
    protected: FloatArray, safe: FloatArray,
) -> None:  # fmt: skip
    """Take `accounts` through the step that starts in `month`. All arrays are shaped [path].

    The gross returns, after all charges, are `scale` × `fund`, `protected` and `safe`. `held` is a static hybrid's safe
    pot, which it carries from step to step. Each kind has a loop of its own, which the compiler can vectorise.
    """
    premium, floor = _start_month(rules, month, accounts), rules.months[month, FLOOR]
    multiplier, limit = rules.multiplier, rules.max_exposure
    if rules.protected_level:
        level, technical_growth = rules.protected_level, rules.technical_growth
        for path in range(len(accounts)):
            value = accounts[path] + premium
            in_safe, in_protected = _three_pots(value, floor, level, technical_growth)
            free = (value - in_safe - in_protected) * scale * fund[path]
            accounts[path] = free + in_safe * safe[path] + in_protected * protected[path]
    elif rules.is_static:
        new_floor = rules.months[month, NEW_FLOOR]
        for path in range(len(accounts)):
            value = accounts[path] + premium
            in_safe = _static_pot(value, floor, held[path] + new_floor)
            held[path] = in_safe * safe[path]
            accounts[path] = in_safe * safe[path] + (value - in_safe) * scale * fund[path]
    elif not multiplier:  # With profits.
        for path in range(len(accounts)):
            accounts[path] = (accounts[path] + premium) * safe[path]
    elif floor or multiplier != 1 or limit != 1:  # CPPI.
        for path in range(len(accounts)):
            value = accounts[path] + premium
            risky = _risky_leg(value, floor, multiplier, limit)
            accounts[path] = value * safe[path] + risky * (scale * fund[path] - safe[path])
    else:  # Fully invested.
        for path in range(len(accounts)):
            accounts[path] = (accounts[path] + premium) * scale * fund[path]


@helper
def lock_in(rules: Rules, end: int, accounts: FloatArray, locks: FloatArray) -> None:
    """Raise a click fund's `locks` after the month `end`, if it has a click."""
    if rules.click_share and end % rules.click_months == 0:
        # `locks` holds only the excess over the guarantee on premiums, which later premiums go on to raise.
        guaranteed = rules.months[end - 1, GUARANTEED]
        for path in range(len(accounts)):
            locks[path] = max(locks[path], rules.click_share * accounts[path] - guaranteed)


@helper
def pay_out(rules: Rules, end: int, accounts: FloatArray, locks: FloatArray, payouts: FloatArray) -> None:
    """Write the `payouts` in euros of an exit after the month `end`."""
    kept, fee = rules.months[end - 1, KEPT_ON_EXIT], rules.months[end - 1, EXIT_FEE]
    guaranteed, matures = rules.months[end - 1, GUARANTEED], 1.0 if end == len(rules.months) else 0.0
    for path in range(len(accounts)):
        payouts[path] = max(kept * accounts[path] - fee, matures * (guaranteed + locks[path]))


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
    months, technical_growth = rules.months, rules.technical_growth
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
