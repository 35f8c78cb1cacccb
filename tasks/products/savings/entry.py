"""The catalogue entry of a savings product: the rules between its keys."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pricing.problems import Code, Message, Problem, Setting
from pricing.savings.products import (
    COVER_FUND_KINDS,
    SELF_FUNDED_KINDS,
    Kind,
    SavingsProduct,
)
from tasks.products.savings.keys import SavingsKeys

# OBPI and click products buy their guarantee on the market, so it is refused only if even this rate cannot fund it.
_HIGHEST_FUNDING_RATE = 0.06

_GUARANTEE_KEYS = {"guarantee", "supervised_guarantor", "var_from_guarantee"}
_PROFIT_KEYS = _GUARANTEE_KEYS | {"technical_rate", "cover_fund"}
_KEYS_OF_KIND: dict[Kind, set[str]] = {
    "unit_linked": {"charge_range", "market_risk"},
    "obpi": _GUARANTEE_KEYS | {"charge_range", "surrender_includes_put"},
    "cppi": _PROFIT_KEYS | {"charge_range", "multiplier", "rebalancing", "max_exposure"},
    "click": _GUARANTEE_KEYS | {"charge_range", "click_share", "click_months"},
    "with_profit": _PROFIT_KEYS,
    "static_hybrid": _PROFIT_KEYS | {"charge_range"},
    "three_pot": _PROFIT_KEYS | {"charge_range", "protected_fund"},
}
_NEEDED_BY_KIND: dict[Kind, tuple[str, ...]] = {
    "unit_linked": ("funds",),
    "obpi": ("funds", "guarantee"),
    "cppi": ("funds", "guarantee", "multiplier"),
    "click": ("funds", "click_share"),
    "with_profit": ("cover_fund",),
    "static_hybrid": ("funds", "guarantee", "cover_fund"),
    "three_pot": ("funds", "guarantee", "cover_fund", "protected_fund"),
}
# For each key that some kinds need: its meaning, and an example if one can be pasted into any catalogue.
_NEEDED_KEYS: dict[str, tuple[str, Any]] = {
    "funds": ("List the funds that the product offers", None),
    "guarantee": ("Give the share of the premiums that is guaranteed at the term", 0.8),
    "multiplier": ("Give the multiple of the cushion that is invested in the fund", 3),
    "click_share": ("Give the share of the account that is locked in", 0.8),
    "cover_fund": ("Name the cover fund whose profits the product shares", None),
    "protected_fund": ("Describe the protected fund", {"level": 0.8, "volatility": 0.2, "charge": 0.015}),
}
_CHARGES_BEFORE_PAYOUT = (
    "entry_charge",
    "entry_fee",
    "acquisition_charge",
    "yearly_fee",
    "account_charge",
    "death_benefit",
)
_MONTHLY = Setting("rebalancing", "monthly")
_KEYS_OF_CATEGORY = {
    2: set(),
    3: {"bootstrap_years"},
    4: {
        "charge_range",
        "stress_volatility_factor",
        "stress_drift",
        "stress",
        "market_risk",
        "category_reason",
    },
}


class SavingsEntry(SavingsKeys):
    """A savings product that can tell which of its keys conflict or have no effect."""

    def problems(self) -> Iterator[Problem]:
        yield from self._kind_problems()
        yield from self._death_benefit_problems()
        yield from self._category_problems()
        yield from self._risk_problems()
        yield from self._premium_problems()

    def _risk_problems(self) -> Iterator[Problem]:
        unused = ("stress_volatility_factor", "stress_drift") if self.stress == "whole_fund" else ()
        for key in self._changed(unused):
            reason = (
                "this key has no effect, because the stress of the whole fund has fixed factors and no drift"
            )
            remedy = Message(f"Remove {key}, or set ", Setting("stress", "equity"))
            yield Problem.of_field(Code.CONFLICT, key, reason, remedy)
        if self.minimum_risk_class and not self.minimum_risk_class_reason:
            reason = "a risk class that is raised by judgement needs a documented reason, which is missing"
            remedy = Message(
                "Name the decision, such as ",
                Setting("minimum_risk_class_reason", "Product committee, 4 May"),
            )
            yield Problem.of_field(Code.MISSING, "minimum_risk_class_reason", reason, remedy)
        if self.minimum_risk_class_reason and not self.minimum_risk_class:
            reason, remedy = (
                "this key has no effect without minimum_risk_class",
                Message("Remove it, or set that class"),
            )
            yield Problem.of_field(Code.CONFLICT, "minimum_risk_class_reason", reason, remedy)

    def _changed(self, keys: Iterable[str]) -> list[str]:
        """Those of `keys` whose value differs from the default."""
        return [key for key in sorted(keys) if getattr(self, key) != SavingsEntry.model_fields[key].default]

    def _kind_problems(self) -> Iterator[Problem]:
        own_keys = _KEYS_OF_KIND[self.kind]
        for key in self._changed(set().union(*_KEYS_OF_KIND.values()) - own_keys):
            kinds = ", ".join(kind for kind, keys in _KEYS_OF_KIND.items() if key in keys)
            reason = f"this key does not apply to {self._a_product} (it is for {kinds})"
            yield Problem.of_field(Code.CONFLICT, key, reason, f"Remove {key}")
        for key in _NEEDED_BY_KIND[self.kind]:
            if key not in self.model_fields_set:
                advice, example = _NEEDED_KEYS[key]
                remedy = Message(advice, ", such as ", Setting(key, example)) if example else advice
                reason = f"{self._a_product} needs this key, but it is missing"
                yield Problem.of_field(Code.MISSING, key, reason, remedy)
        if self.var_from_guarantee and not self.guarantee and "var_from_guarantee" in own_keys:
            yield Problem.of_field(
                Code.CONFLICT,
                "var_from_guarantee",
                "the value at risk cannot be taken from the guarantee, because the product has none",
                "Set guarantee above 0, or remove var_from_guarantee",
            )
        if self.kind == "cppi" and self.cover_fund:
            if self.rebalancing == "continuous":
                reason = (
                    "a CPPI product with a cover fund is a two-pot hybrid, which is always rebalanced monthly"
                )
                yield Problem.of_field(Code.CONFLICT, "rebalancing", reason, Message("Set ", _MONTHLY))
            if self.max_exposure > 1:
                yield Problem.of_field(
                    Code.CONFLICT,
                    "max_exposure",
                    "an exposure above 1 means borrowing, and a two-pot hybrid cannot borrow from its cover fund",
                    Message("Set ", Setting("max_exposure", 1.0), " or less"),
                )

    @property
    def _a_product(self) -> str:
        return f"{'an' if self.kind == 'obpi' else 'a'} {self.kind} product"

    def _death_benefit_problems(self) -> Iterator[Problem]:
        if self.death_benefit and self.age is None:
            yield Problem.of_field(
                Code.MISSING,
                "age",
                "the risk premium for the death benefit depends on the insured's age, which is missing",
                Message("Give the age at entry, such as ", Setting("age", 40)),
            )
        with_age = (" with ", Setting("age", 40)) if self.age is None else ()
        for key in self._changed(() if self.death_benefit else ("age", "sex", "mortality")):
            yield Problem.of_field(
                Code.CONFLICT,
                key,
                "this key has no effect without a death benefit above 0",
                Message(
                    f"Remove {key}, or add a death benefit, such as ",
                    Setting("death_benefit", 1.0),
                    *with_age,
                ),
            )

    def _category_problems(self) -> Iterator[Problem]:
        for category, keys in _KEYS_OF_CATEGORY.items():
            for key in self._changed(keys if category != self.category else ()):
                reason = f"this key has no effect in category {self.category}, because only category {category} uses it"
                yield Problem.of_field(Code.CONFLICT, key, reason, f"Remove {key}")
        is_continuous = self.kind == "cppi" and self.rebalancing == "continuous"
        if self.category != 4 and (self.cover_fund or self.kind in COVER_FUND_KINDS):
            yield Problem.of_field(
                Code.CONFLICT,
                "category",
                "a product that shares in a cover fund's profits belongs in category 4, "
                "because those profits have no market price",
                Message(
                    "Set ",
                    Setting("category", 4),
                    " and remove bootstrap_years" if self._changed(["bootstrap_years"]) else "",
                ),
            )
        elif self.category == 2 and self.kind != "unit_linked":
            yield Problem.of_field(
                Code.CONFLICT,
                "category",
                "category 2 is for a payout that moves in proportion to the fund, "
                f"and the payout of {self._a_product} does not",
                Message("Set ", Setting("category", 3), *((" and ", _MONTHLY) if is_continuous else ())),
            )
        elif self.category == 3 and is_continuous:
            yield Problem.of_field(
                Code.CONFLICT,
                "rebalancing",
                "category 3 samples past returns, on which a product cannot be rebalanced continuously",
                Message("Set ", _MONTHLY),
            )

    def warnings(self) -> Iterator[Problem]:
        if (
            self.kind == "cppi"
            and self.rebalancing == "continuous"
            and "max_exposure" in self.model_fields_set
        ):
            yield Problem.of_field(
                Code.CONFLICT,
                "max_exposure",
                "this has no effect, because continuous rebalancing borrows without limit",
                Message("Set ", _MONTHLY, ", or remove max_exposure"),
            )
        if self.kind == "with_profit" and self.funds:
            yield Problem.of_field(
                Code.CONFLICT,
                "funds",
                "this has no effect, because a with_profit product invests only in its cover fund",
                "Remove funds",
            )
        if "acquisition_years" in self.model_fields_set and not (
            self.acquisition_charge and self.payments_per_year
        ):
            yield Problem.of_field(
                Code.CONFLICT,
                "acquisition_years",
                "this has no effect, unless the product has both regular premiums and an acquisition_charge",
                "Remove acquisition_years",
            )
        years_used = {
            "entry_charge": (self.term if self.payments_per_year else 1, "no premium is paid in those years"),
            "surrender_charge": (self.term - 1, "surrender is valued only at the year ends before the term"),
        }
        for key, (years, why) in years_used.items():
            if any(np.atleast_1d(getattr(self, key))[years:]):
                yield Problem.of_field(
                    Code.CONFLICT,
                    key,
                    f"this has no effect from policy year {years + 1}, because {why}",
                    f"End the list with policy year {years}" if years else f"Remove {key}",
                )
        if self.surrender_fee and self.term == 1:
            yield Problem.of_field(
                Code.CONFLICT,
                "surrender_fee",
                "this has no effect, because a product with a term of one year has no figures for an earlier exit",
                "Remove surrender_fee",
            )
        has_put = self.kind == "obpi" and self.surrender_includes_put and not self.payments_per_year
        if has_put and (self.yearly_fee or self.death_benefit):
            yield Problem.of_field(
                Code.UNSUPPORTED,
                "surrender_includes_put",
                "GUISE before the term leaves out the put, because floorline has no formula for its value "
                "in a product with a yearly fee or a death benefit",
                Message("To accept that, set ", Setting("surrender_includes_put", False)),
            )

    def _premium_problems(self) -> Iterator[Problem]:
        if self.single_premium and (self.regular_premium or self.payments_per_year):
            regular_keys = " and ".join(
                key for key in ("regular_premium", "payments_per_year") if getattr(self, key)
            )
            yield Problem.of_field(
                Code.CONFLICT,
                "single_premium",
                "a product cannot have both a single premium and regular premiums",
                f"Remove single_premium, or remove {regular_keys}",
            )
        elif self.regular_premium and not self.payments_per_year:
            yield Problem.of_field(
                Code.MISSING,
                "payments_per_year",
                "a regular premium needs this key, but it is missing",
                Message("Give 1, 2, 4 or 12 payments a year, such as ", Setting("payments_per_year", 12)),
            )
        elif self.indexation and not self.payments_per_year:
            yield Problem.of_field(
                Code.CONFLICT,
                "indexation",
                "this key has no effect on a single premium",
                Message(
                    "Remove indexation. Or, for regular premiums, ",
                    "remove single_premium and " if self.single_premium else "",
                    "set a frequency such as ",
                    Setting("payments_per_year", 1),
                ),
            )
        elif (product := self.product()).net_premiums.min() <= 0:
            keys = self._changed(("acquisition_charge", "entry_charge", "entry_fee"))
            yield Problem.of_field(
                Code.CONFLICT,
                "acquisition_charge" if self.acquisition_charge else "entry_fee",
                "the entry costs take the whole premium, so nothing is left to invest",
                f"Lower {' or '.join(keys)}",
            )
        elif self.surrender_fee >= (first_year := product.premiums_paid(1)):
            yield Problem.of_field(
                Code.CONFLICT,
                "surrender_fee",
                "the fee takes all of the first year's premiums",
                f"Lower surrender_fee to less than {first_year:g}",
            )
        elif (
            not self.death_benefit
        ):  # With a death benefit, this check waits until the mortality table is read.
            yield from self.funding_problems(product)

    def funding_problems(self, product: SavingsProduct) -> Iterator[Problem]:
        """The problem, if any, that the premiums after charges cannot pay for the guarantee, or run out."""
        is_self_funded = self.kind in SELF_FUNDED_KINDS
        rate = self.technical_rate if is_self_funded else _HIGHEST_FUNDING_RATE
        at_rate = (
            f"at the technical rate of {rate:.2%}" if is_self_funded else f"even at a return of {rate:.0%}"
        )
        fundable = product.fundable_guarantee(rate)
        if not fundable:
            key = "death_benefit" if self.death_benefit else "yearly_fee"
            yield Problem.of_field(
                Code.CONFLICT,
                key,
                f"the charges empty the account before the term, {at_rate} a year",
                f"Lower {'death_benefit or yearly_fee' if self.death_benefit and self.yearly_fee else key}",
            )
        elif self.guarantee > fundable:
            # Rounded down, so that the suggested guarantee passes.
            highest = math.floor(fundable * 10_000) / 10_000
            free = self.model_copy(update=dict.fromkeys(_CHARGES_BEFORE_PAYOUT, 0.0)).product()
            yield Problem.of_field(
                Code.CONFLICT,
                "guarantee",
                f"the premiums cannot fund a guarantee of {self.guarantee:.2%} of their sum: "
                f"{at_rate} a year, they grow to only {highest:.2%} of their sum after charges",
                Message(
                    "Set ",
                    Setting("guarantee", highest),
                    " or less",
                    ", or lower the charges" if self.guarantee <= free.fundable_guarantee(rate) else "",
                    ", or raise technical_rate" if is_self_funded else "",
                ),
            )
