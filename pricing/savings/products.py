"""Savings products and funds, as contract data. Charges are yearly decimals unless said otherwise."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import FloatArray, IntArray

Kind = Literal["unit_linked", "obpi", "cppi", "click", "with_profit", "static_hybrid", "three_pot"]
# Whether a single premium's payout can depend only on the fund's price at the exit, and increase with it. There is
# no default, because a kind that wrongly used the closed form would silently be priced as a plain fund.
HAS_CLOSED_FORM: dict[Kind, bool] = {
    "unit_linked": True,
    "obpi": True,
    "cppi": True,
    "click": False,
    "with_profit": False,
    "static_hybrid": False,
    "three_pot": False,
}
COVER_FUND_KINDS: tuple[Kind, ...] = ("with_profit", "static_hybrid", "three_pot")
# These kinds fund their guarantee with a safe pot that earns the technical rate. The other kinds buy it as an option.
SELF_FUNDED_KINDS: tuple[Kind, ...] = ("cppi", *COVER_FUND_KINDS)
# One share for all policy years, or a tuple with one for each year. The last value applies to all later years.
ByPolicyYear = float | tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Fund:
    """An investment fund: its volatility, its costs and its composition.

    `volatility` is the yearly volatility of the whole fund, as a decimal. The costs and the `rebate` are yearly
    decimals. The share `bond_share` is invested in a rolling zero-coupon bond of `duration` years. A mix instead
    holds its `parts`, which are pairs of a weight and a fund.
    """

    volatility: float
    charge: float = 0.0
    transaction_cost: float = 0.0
    performance_fee: float = 0.0
    rebate: float = 0.0
    bond_share: float = 0.0
    duration: float = 0.0
    parts: tuple[tuple[float, "Fund"], ...] = ()

    def __post_init__(self) -> None:
        for key in ("volatility", "charge", "transaction_cost", "performance_fee"):
            if not (value := getattr(self, key)) >= 0:
                raise PricingError(f"the fund's {key} is {value:g}, but must be 0 or more", field=key)
        if not self.ongoing_charge < 1:
            raise PricingError(
                f"the fund's charges add up to {self.ongoing_charge:.0%} a year. Charges are decimals: write "
                "0.015 for 1.5 %"
            )
        if not 0 <= self.rebate <= self.charge:
            raise PricingError(
                f"the fund's rebate is {self.rebate:g}, but must be between 0 and its charge of "
                f"{self.charge:g}",
                field="rebate",
            )
        if not 0 <= self.bond_share <= 1:
            raise PricingError(
                f"the fund's bond_share is {self.bond_share:g}, but must be between 0 and 1",
                field="bond_share",
            )
        if self.bond_share and not self.duration >= 1 / 12:
            raise PricingError(
                f"the fund's bonds have a duration of {self.duration:g} years, but need at least one month",
                field="duration",
            )

    @property
    def ongoing_charge(self) -> float:
        """The yearly cost to the policyholder: all the fund's costs, less the rebate."""
        return self.charge + self.transaction_cost + self.performance_fee - self.rebate

    @property
    def is_lognormal(self) -> bool:
        return not (self.bond_share or self.parts)


@dataclass(frozen=True, kw_only=True)
class CoverFund:
    """The insurer's general account, whose smoothed return, less its `deduction`, is credited to the policies.

    Its bonds earn a book yield: the mean, over the last 2·duration years, of the par rate for a maturity of
    2·duration years. `past_par_rates` are monthly and end with last month's. `past_returns` are the returns of the
    last two years. Both are ordered from oldest to newest.
    """

    equity_share: float
    equity_volatility: float
    duration: float
    past_par_rates: tuple[float, ...]
    past_returns: tuple[float, float]
    margin: float = 0.0
    charge: float = 0.0
    transaction_cost: float = 0.0

    def __post_init__(self) -> None:
        if self.duration <= 0 or 2 * self.duration % 1:
            raise PricingError(
                f"the cover fund's duration is {self.duration:g} years, but must be a positive multiple of 0.5",
                field="duration",
            )
        if len(self.past_par_rates) != (needed := self.past_months(self.duration)):
            raise PricingError(
                f"a cover fund of duration {self.duration:g} needs {needed} past par rates, one for each "
                f"month, but has {len(self.past_par_rates)}",
                field="past_par_rate",
            )

    @property
    def deduction(self) -> float:
        """The yearly return that the policies do not get: the insurer's margin and the cover fund's own costs."""
        return self.margin + self.charge + self.transaction_cost

    @staticmethod
    def past_months(duration: float) -> int:
        """The number of months before the current one whose par rates enter the book yield a year from now."""
        return max(round(24 * duration) - 13, 0)


@dataclass(frozen=True, kw_only=True)
class ProtectedFund:
    """A fund that keeps at least the share `level` of its value from each month to the next."""

    level: float
    volatility: float
    charge: float = 0.0


def after_deductions(account: float, fee: float, death_benefit: float, death_rate: float) -> float:
    """The account in euros after a month's fee and then its risk premium. It cannot fall below zero."""
    account -= fee
    return max(account - death_rate * max(death_benefit - account, 0.0), 0.0)


@dataclass(frozen=True, kw_only=True)
class SavingsProduct:
    """The contract terms of a savings product. Amounts are in euros, and `term` is in years.

    Regular premiums are paid at the start of each period. `payments_per_year` is 0 for a single premium.

    `guarantee` is the minimum payout as a share of the gross premiums, and applies only at the end of the term. A
    click fund raises the guaranteed amount to `click_share` of the account every `click_months` months. If
    `guarantee_counts` is false, the product invests in the same way, but nobody makes up a shortfall.

    A CPPI product holds `multiplier` times its cushion in the fund, and the rest in a safe pot. The safe pot earns
    `technical_rate`, or the rate that a `cover_fund` declares if that is higher.
    """

    kind: Kind
    term: int
    premium: float
    payments_per_year: int = 0
    indexation: float = 0.0  # The yearly increase of the premium.
    entry_charge: ByPolicyYear = 0.0  # A share of each premium.
    entry_fee: float = 0.0  # Euros for each premium.
    acquisition_charge: float = 0.0  # A share of the sum of all agreed premiums, without indexation.
    acquisition_years: int = 5
    yearly_fee: float = 0.0
    account_charge: float = 0.0
    exit_charge: float = 0.0  # A share of every payout.
    surrender_charge: ByPolicyYear = 0.0  # A share of a payout before the end of the term.
    surrender_fee: float = 0.0
    death_benefit: float | None = (
        None  # Death pays the account, but at least this share of the premiums paid.
    )
    death_rates: tuple[float, ...] = ()  # By policy year.
    guarantee: float = 0.0
    guarantee_counts: bool = True
    multiplier: float = 1.0
    technical_rate: float = 0.0
    rebalancing: Literal["continuous", "monthly"] = "continuous"
    max_exposure: float = 1.0
    click_share: float = 0.0
    click_months: int = 12
    cover_fund: CoverFund | None = None
    protected_fund: ProtectedFund | None = None

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """The hash of the terms. A date's figures look up cached results by the product thousands of times."""
        return hash(tuple(getattr(self, each.name) for each in fields(self)))

    @property
    def net_premium(self) -> float:
        """The first premium after entry and acquisition costs, in euros."""
        return float(self.net_premiums[0])

    @cached_property
    def net_premiums(self) -> FloatArray:
        """Each premium of the term after entry and acquisition costs, in euros."""
        years = self.premium_months(self.term) // 12
        instalments = years < self.acquisition_years
        acquisition = self.acquisition_charge * self.premium * len(years) * instalments / instalments.sum()
        kept = 1 - _in_years(self.entry_charge, years)
        return self.premiums(self.term) * kept - self.entry_fee - acquisition

    @property
    def is_monthly_cppi(self) -> bool:
        return self.kind == "cppi" and self.rebalancing == "monthly"

    @property
    def is_continuous_cppi(self) -> bool:
        return self.kind == "cppi" and self.rebalancing == "continuous"

    @property
    def deducts_monthly(self) -> bool:
        """Whether a fee or a risk premium is deducted from the account each month."""
        return bool(self.yearly_fee or self.death_benefit)

    @property
    def has_closed_form(self) -> bool:
        """Whether the payout depends only on the fund's price at the exit, and increases with it."""
        if self.kind not in HAS_CLOSED_FORM:
            raise PricingError(
                f"the product kind {self.kind!r} does not state whether it has a closed form. Add it to "
                "HAS_CLOSED_FORM",
                field="kind",
            )
        return HAS_CLOSED_FORM[self.kind] and not (
            self.payments_per_year or self.is_monthly_cppi or self.deducts_monthly
        )

    def exit_terms(self, years: int) -> tuple[float, float]:
        """For an exit after `years`: the share of the account left after charges, and the fee in euros."""
        if years == self.term:
            return 1 - self.exit_charge, 0.0
        charges = self.surrender_charge
        surrender = charges[min(years, len(charges)) - 1] if isinstance(charges, tuple) else charges
        return (1 - self.exit_charge) * (1 - surrender), self.surrender_fee

    @property
    def has_surrender_costs(self) -> bool:
        return bool(self.surrender_fee or np.any(self.surrender_charge))

    def entry_costs(self, years: int) -> float:
        """The entry and acquisition costs, in euros, on the premiums of the first `years`."""
        return self._entry_costs[self.premium_count(years) - 1]

    @cached_property
    def _entry_costs(self) -> list[float]:
        return np.cumsum(self.premiums(self.term) - self.net_premiums).tolist()

    def account_behind(self, payout: float, years: int) -> float:
        """The account in euros that gives `payout`, after the charges and fee for an exit after `years`."""
        kept, fee = self.exit_terms(years)
        return (payout + fee) / kept

    def kept_each_year(self, fund_charge: float) -> float:
        """The share of the account that remains after a year's running charges, under GUISE's convention."""
        return 1 - self.account_charge - fund_charge

    def premium_count(self, years: int) -> int:
        return self.payments_per_year * years or 1

    def premium_months(self, years: int) -> IntArray:
        return np.arange(self.premium_count(years)) * (12 // (self.payments_per_year or 1))

    def premiums(self, years: int) -> FloatArray:
        """The gross premiums in euros, one for each of `premium_months`."""
        return self.premium * (1.0 + self.indexation) ** (self.premium_months(years) // 12)

    def premiums_paid(self, years: int) -> float:
        if self.indexation:
            return float(self.premiums(years).sum())
        return self.premium * self.premium_count(years)

    def by_month(self, by_premium: FloatArray) -> FloatArray:
        """An array over the months of the term, with each premium's amount in its month and 0 elsewhere."""
        amounts = np.zeros(12 * self.term)
        amounts[self.premium_months(self.term)] = by_premium
        return amounts

    @cached_property
    def paid_by_month(self) -> FloatArray:
        """The cumulative gross premiums in euros, up to and including each month of the term."""
        return np.cumsum(self.by_month(self.premiums(self.term)))

    @property
    def monthly_death_rates(self) -> FloatArray:
        return (
            np.repeat(self.death_rates[: self.term] if self.death_benefit else np.zeros(self.term), 12) / 12
        )

    def guaranteed_payout(self, years: int) -> float:
        return (
            self.guarantee * self.premiums_paid(years)
            if years == self.term and self.guarantee_counts
            else 0.0
        )

    def validate(self) -> None:
        """Raise a `PricingError` if the terms cannot be priced.

        This runs at pricing and not at construction, so that the catalogue's check can build an invalid product and
        list all its problems.
        """
        for key in ("term", "click_months", "acquisition_years"):
            if getattr(self, key) < 1:
                raise PricingError(f"{key} is {getattr(self, key)}, but must be at least 1", field=key)
        if self.payments_per_year not in (0, 1, 2, 3, 4, 6, 12):
            raise PricingError(
                f"payments_per_year is {self.payments_per_year}, but must divide 12, or be 0 for a single "
                "premium",
                field="payments_per_year",
            )
        for key in ("entry_charge", "surrender_charge", "account_charge", "exit_charge"):
            if not all(0 <= share < 1 for share in np.atleast_1d(getattr(self, key))):
                raise PricingError(
                    f"{key} must be at least 0 and below 1. Charges are decimals: write 0.015 for 1.5 %",
                    field=key,
                )
        for key in ("entry_fee", "acquisition_charge", "yearly_fee", "surrender_fee"):
            if getattr(self, key) < 0:
                raise PricingError(f"{key} is {getattr(self, key):g}, but must be 0 or more", field=key)
        if not self.net_premiums.min() > 0:
            raise PricingError(
                "the entry and acquisition costs use up a whole premium. Lower entry_charge, entry_fee or "
                "acquisition_charge, so that they leave something to invest"
            )
        if self.death_benefit and len(self.death_rates) < self.term:
            raise PricingError(
                f"a death benefit needs a death rate for each of the {self.term} policy years, but the "
                f"product has {len(self.death_rates)}",
                field="mortality",
            )
        self._validate_pots()

    def _validate_pots(self) -> None:
        if self.cover_fund and not (self.kind in COVER_FUND_KINDS or self.is_monthly_cppi):
            raise PricingError(
                "a cover fund applies only to with-profit, hybrid and monthly CPPI products. Remove "
                "cover_fund, or change the kind",
                field="cover_fund",
            )
        if (self.kind == "three_pot") != bool(self.protected_fund):
            raise PricingError(
                "a three-pot product needs a protected fund, and no other kind of product can have one. Add "
                "or remove protected_fund",
                field="protected_fund",
            )
        if self.kind not in SELF_FUNDED_KINDS:
            return
        for key in ("multiplier", "max_exposure"):
            if not getattr(self, key) > 0:
                raise PricingError(f"{key} is {getattr(self, key):g}, but must be positive", field=key)
        fundable = self.fundable_guarantee(self.technical_rate)
        if self.guarantee > fundable * (1 + 1e-12):
            raise PricingError(
                f"the premiums cannot fund a guarantee of {self.guarantee:.1%}: at the technical rate and "
                f"after charges, they grow to only {fundable:.1%} of the amount paid. Lower the guarantee or "
                "the charges, or raise technical_rate",
                field="guarantee",
            )

    def fundable_guarantee(self, rate: float) -> float:
        """The highest `guarantee` that the premiums reach at the annual effective `rate`."""
        return self.riskless_payout(rate) / self.premiums_paid(self.term)

    def riskless_payout(self, rate: float) -> float:
        """The account at the end of the term, after the policy's own charges, at the annual effective `rate`."""
        account, growth = 0.0, math.exp((math.log1p(rate) - self.account_charge) / 12)
        benefits = (self.death_benefit or 0.0) * self.paid_by_month
        months = np.column_stack((self.by_month(self.net_premiums), benefits, self.monthly_death_rates))
        for premium, benefit, death_rate in months.tolist():
            account = growth * after_deductions(account + premium, self.yearly_fee / 12, benefit, death_rate)
        return account


def _in_years(shares: ByPolicyYear, years: IntArray) -> FloatArray:
    """The share in each of these policy years, which count from 0."""
    return np.take(np.atleast_1d(shares), years, mode="clip")
