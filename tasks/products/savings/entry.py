"""The catalogue entry of a savings product: its keys, and the rules between them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from pricing.life.mortality import Sex
from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Message, Problem, Setting
from pricing.savings.guise import GuiseTerms
from pricing.savings.kid import KidTerms
from pricing.savings.performance import Stress
from pricing.savings.products import (
    COVER_FUND_KINDS,
    SELF_FUNDED_KINDS,
    ByPolicyYear,
    CoverFund,
    Kind,
    ProtectedFund,
    SavingsProduct,
)
from pricing.savings.risk_class import HISTORY_YEARS, CreditMitigation
from tasks.config.fields import (
    ChargeByYear,
    Date,
    DistinctList,
    InputFile,
    Label,
    NotNegative,
    OneOffCharge,
    Positive,
    Rate,
    Share,
    YearlyCharge,
    decimal_in,
)
from tasks.config.model_settings import Calibrations, rising_pair
from tasks.needs import Needs
from tasks.products.entry import KidDates, ProductEntry
from tasks.products.fund_entry import ProtectedFundEntry

# The premiums that a KID assumes, in euros.
KID_SINGLE_PREMIUM, KID_YEARLY_PREMIUM = 10_000.0, 1000.0
# OBPI and click products buy their guarantee on the market, so it is refused only if even this rate cannot fund it.
_HIGHEST_FUNDING_RATE = 0.06

_GUARANTEE_KEYS = {"guarantee", "supervised_guarantor", "var_from_guarantee"}
_PROFIT_KEYS = _GUARANTEE_KEYS | {"technical_rate", "cover_fund"}
_KEYS_OF_KIND: dict[Kind, set[str]] = {
    "unit_linked": {"charge_range"},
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
    4: {"charge_range", "stress_volatility_factor", "stress_drift"},
}


class SavingsEntry(ProductEntry):
    """A savings product of any kind. docs/catalogue.md describes each key."""

    kind: Kind
    funds: DistinctList[Label] | None = None
    term: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)]
    category: Literal[2, 3, 4] = 4
    bootstrap_years: Annotated[int, Field(ge=HISTORY_YEARS, le=30)] = HISTORY_YEARS
    single_premium: Positive | None = None
    regular_premium: Positive | None = None
    payments_per_year: Literal[1, 2, 4, 12] | None = None
    indexation: Annotated[float, decimal_in(0, 0.15)] = 0.0

    entry_charge: ChargeByYear = 0.0
    entry_fee: NotNegative = 0.0
    acquisition_charge: Annotated[float, decimal_in(0, 0.1)] = 0.0
    acquisition_years: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)] = SavingsProduct.acquisition_years
    yearly_fee: NotNegative = 0.0
    account_charge: YearlyCharge = 0.0
    exit_charge: OneOffCharge = 0.0
    surrender_charge: ChargeByYear = 0.0
    surrender_fee: NotNegative = 0.0

    death_benefit: Annotated[float, decimal_in(0, 20)] | None = None
    age: Annotated[int, Field(ge=0, le=100)] | None = None
    sex: Sex = "male"
    mortality: InputFile | None = None

    cover_fund: Label | None = None
    protected_fund: ProtectedFundEntry | None = None
    guarantee: Annotated[float, decimal_in(0, 10)] = 0.0
    multiplier: Annotated[float, Field(gt=0, le=20)] = 1.0
    technical_rate: Rate = 0.0
    rebalancing: Literal["continuous", "monthly"] = "continuous"
    max_exposure: Annotated[float, decimal_in(0.01, 5)] = 1.0
    click_share: Share = 0.0
    click_months: Literal[1, 3, 6, 12, 24, 36, 48, 60] = 12

    debt: Positive | None = None
    supervised_guarantor: bool = True
    surrender_includes_put: bool = True
    guise_points: Annotated[int, Field(ge=1, le=1000)] = GuiseTerms.points

    credit_quality_step: Annotated[int, Field(ge=0, le=6)] = KidTerms.credit_quality_step
    credit_mitigation: CreditMitigation = "none"
    var_from_guarantee: bool = False
    charge_range: Annotated[list[YearlyCharge], AfterValidator(rising_pair)] | None = None
    stress_volatility_factor: Annotated[float, Field(ge=1, le=5)] = Stress.volatility_factor
    stress_drift: Annotated[float, decimal_in(-0.2, 0.2)] = Stress.drift
    kid_published: Date | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_limit_or_a_cover_fund_means_monthly_rebalancing(cls, raw: Any) -> Any:
        if (
            isinstance(raw, dict)
            and raw.get("kind") == "cppi"
            and raw.keys() & {"max_exposure", "cover_fund"}
        ):
            return {"rebalancing": "monthly"} | raw
        return raw

    @property
    def fund_ids(self) -> list[str]:
        """The ids under which the product's results are listed. A with-profit product has its cover fund's."""
        return [self.cover_fund or ""] if self.kind == "with_profit" else self.funds or []

    def problems(self) -> Iterator[Problem]:
        yield from self._kind_problems()
        yield from self._death_benefit_problems()
        yield from self._category_problems()
        yield from self._premium_problems()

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

    @property
    def has_kid_amount(self) -> bool:
        """Whether the first year's premiums are those that a KID assumes."""
        usual = KID_YEARLY_PREMIUM if self.payments_per_year else KID_SINGLE_PREMIUM
        # The tolerance lets 83.33 a month stand for 1,000 a year.
        return abs(self.product().premiums_paid(1) - usual) < 0.5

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

    def needs(self, models: Calibrations) -> Needs:
        return Needs({models.real_world: self.term} if self.category == 4 else {})

    def kid_dates(self) -> KidDates:
        return KidDates(term_years=self.term, kid_published=self.kid_published)

    def product(
        self, cover_fund: CoverFund | None = None, death_rates: Sequence[float] = ()
    ) -> SavingsProduct:
        """The contract. To be priced, it needs its `cover_fund` and yearly `death_rates` as of the valuation date."""
        kid_amount = (
            KID_YEARLY_PREMIUM / self.payments_per_year if self.payments_per_year else KID_SINGLE_PREMIUM
        )
        return SavingsProduct(
            kind=self.kind,
            term=self.term,
            premium=self.single_premium or self.regular_premium or kid_amount,
            payments_per_year=self.payments_per_year or 0,
            indexation=self.indexation,
            entry_charge=_by_year(self.entry_charge),
            acquisition_charge=self.acquisition_charge,
            acquisition_years=self.acquisition_years,
            yearly_fee=self.yearly_fee,
            surrender_charge=_by_year(self.surrender_charge),
            surrender_fee=self.surrender_fee,
            death_benefit=self.death_benefit,
            death_rates=tuple(death_rates),
            cover_fund=cover_fund,
            protected_fund=ProtectedFund(**dict(self.protected_fund)) if self.protected_fund else None,
            entry_fee=self.entry_fee,
            account_charge=self.account_charge,
            exit_charge=self.exit_charge,
            guarantee=self.guarantee,
            multiplier=self.multiplier,
            technical_rate=self.technical_rate,
            rebalancing=self.rebalancing,
            max_exposure=self.max_exposure,
            click_share=self.click_share,
            click_months=self.click_months,
        )

    def guise_terms(self) -> GuiseTerms:
        return GuiseTerms(
            debt=self.debt,
            supervised_guarantor=self.supervised_guarantor,
            surrender_includes_put=self.surrender_includes_put,
            points=self.guise_points,
        )

    def kid_terms(self) -> KidTerms:
        return KidTerms(
            credit_quality_step=self.credit_quality_step,
            credit_mitigation=self.credit_mitigation,
            var_from_guarantee=self.var_from_guarantee,
            charge_range=(self.charge_range[0], self.charge_range[1]) if self.charge_range else None,
            stress=Stress(volatility_factor=self.stress_volatility_factor, drift=self.stress_drift),
        )


def _by_year(shares: float | list[float]) -> ByPolicyYear:
    return tuple(shares) if isinstance(shares, list) else shares
