"""Savings products and funds, as contract data. Charges are yearly decimals unless said otherwise."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.numerics.arrays import IntArray

Kind = Literal["unit_linked", "obpi", "cppi", "click"]
# Whether a single premium's payout can be a rising function of the fund's level on that date alone. There is no
# default: a kind that wrongly took the closed form would be priced, without a word, as a plain fund.
HAS_CLOSED_FORM: dict[Kind, bool] = {"unit_linked": True, "obpi": True, "cppi": True, "click": False}


@dataclass(frozen=True, kw_only=True)
class Fund:
    """`volatility` is a decimal per root year; `charge` and `transaction_cost` are decimals a year."""

    volatility: float
    charge: float = 0.0
    transaction_cost: float = 0.0

    def __post_init__(self) -> None:
        if not (self.volatility >= 0 and min(self.charge, self.transaction_cost) >= 0):
            raise PricingError("a fund's volatility and charges must not be negative")
        if not self.ongoing_charge < 1:
            raise PricingError("a fund's charges are decimals: write 0.015 for 1.5 %")

    @property
    def ongoing_charge(self) -> float:
        return self.charge + self.transaction_cost


@dataclass(frozen=True, kw_only=True)
class SavingsProduct:
    """`payments_per_year` is 0 for a single premium. Regular premiums fall at the start of each period.

    `guarantee` is the share of the gross premiums that is paid at least, at the term only. A click fund
    raises it to `click_share` of the account every `click_months`. A CPPI product holds `multiplier` times
    its cushion in the fund and the rest at `technical_rate`. Without `guarantee_counts` it invests the same
    way, but nobody makes up a shortfall.
    """

    kind: Kind
    term: int
    premium: float
    payments_per_year: int = 0
    entry_charge: float = 0.0
    entry_fee: float = 0.0
    account_charge: float = 0.0
    exit_charge: float = 0.0
    guarantee: float = 0.0
    guarantee_counts: bool = True
    multiplier: float = 1.0
    technical_rate: float = 0.0
    rebalancing: Literal["continuous", "monthly"] = "continuous"
    max_exposure: float = 1.0
    click_share: float = 0.0
    click_months: int = 12

    @property
    def net_premium(self) -> float:
        return self.premium * (1 - self.entry_charge) - self.entry_fee

    @property
    def is_monthly_cppi(self) -> bool:
        return self.kind == "cppi" and self.rebalancing == "monthly"

    @property
    def has_closed_form(self) -> bool:
        """Whether the payout is a rising function of the fund's level at that date alone."""
        if self.kind not in HAS_CLOSED_FORM:
            raise PricingError(f"the kind {self.kind!r} does not state whether it has a closed form")
        return HAS_CLOSED_FORM[self.kind] and not (self.payments_per_year or self.is_monthly_cppi)

    @property
    def kept_on_exit(self) -> float:
        """The share of the account that the exit charge leaves."""
        return 1 - self.exit_charge

    def kept_each_year(self, fund_charge: float) -> float:
        """The share of the account that the running charges leave in GUISE, which deducts them once a year."""
        return 1 - self.account_charge - fund_charge

    def premium_count(self, years: int) -> int:
        return self.payments_per_year * years or 1

    def premium_months(self, years: int) -> IntArray:
        return np.arange(self.premium_count(years)) * (12 // (self.payments_per_year or 1))

    def premiums_paid(self, years: int) -> float:
        return self.premium * self.premium_count(years)

    def guaranteed_payout(self, years: int) -> float:
        return (
            self.guarantee * self.premiums_paid(years)
            if years == self.term and self.guarantee_counts
            else 0.0
        )

    def refuse_if_unsound(self) -> None:
        """Called when the product is priced, so that a catalogue can build it and list all its faults."""
        if self.term < 1 or self.click_months < 1 or self.payments_per_year not in (0, 1, 2, 3, 4, 6, 12):
            raise PricingError("term and click_months must be positive, and payments_per_year divide 12")
        if not all(0 <= charge < 1 for charge in (self.entry_charge, self.account_charge, self.exit_charge)):
            raise PricingError("charges are decimals from 0 to 1: write 0.015 for 1.5 %")
        if not 0 < self.net_premium <= self.premium:
            raise PricingError("the entry fee must not be negative, and must leave something to invest")
        if self.kind != "cppi":
            return
        if not (self.multiplier > 0 and self.max_exposure > 0):
            raise PricingError("multiplier and max_exposure must be positive")
        fundable = self.fundable_guarantee(self.technical_rate)
        if self.guarantee > fundable * (1 + 1e-12):
            raise PricingError(
                f"the premium cannot fund a guarantee of {self.guarantee:.1%}: at the technical rate, after "
                f"charges, it grows to {fundable:.1%}. Lower the guarantee or the charges"
            )

    def fundable_guarantee(self, rate: float) -> float:
        """The highest `guarantee` that the premiums reach at the annual effective `rate`."""
        return self.riskless_payout(rate) / self.premiums_paid(self.term)

    def riskless_payout(self, rate: float) -> float:
        """The account at the term if it earns the annual effective `rate`, less the account charge."""
        invested = self.term - self.premium_months(self.term) / 12
        return float(self.net_premium * np.exp((np.log1p(rate) - self.account_charge) * invested).sum())
