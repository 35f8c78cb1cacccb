"""A savings product in the catalogue."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from pricing.life.mortality import Sex
from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Problem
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

# The amounts that a KID is drawn up for, in euros.
KID_SINGLE_PREMIUM, KID_YEARLY_PREMIUM = 10_000.0, 1000.0
# An OBPI product buys its guarantee on the market, so only a promise that no real rate has funded is refused.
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
_KEYS_OF_CATEGORY = {
    2: set(),
    3: {"bootstrap_years"},
    4: {"charge_range", "stress_volatility_factor", "stress_drift"},
}


class SavingsEntry(ProductEntry):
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
        """Those that its results are listed under: for a with-profit product, its cover fund's."""
        return [self.cover_fund or ""] if self.kind == "with_profit" else self.funds or []

    def problems(self) -> Iterator[Problem]:
        others = set().union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[self.kind]
        for key in self._changed(others):
            yield Problem.of_field(
                Code.CONFLICT,
                key,
                f"this does not apply to a {self.kind} product",
                "Remove it, or change the kind",
            )
        for key in _NEEDED_BY_KIND[self.kind]:
            if key not in self.model_fields_set:
                yield Problem.of_field(
                    Code.CONFLICT,
                    key,
                    "this key is missing" if key == "funds" else f"a {self.kind} product needs this key",
                    "Add it",
                )
        if self.var_from_guarantee and not self.guarantee:
            yield Problem.of_field(
                Code.CONFLICT,
                "var_from_guarantee",
                "there is no guarantee to take the VaR from",
                "Add one, or remove this key",
            )
        if (
            self.kind == "cppi"
            and self.cover_fund
            and (self.rebalancing == "continuous" or self.max_exposure > 1)
        ):
            fault = "a two-pot product is rebalanced monthly, and cannot borrow from its cover fund"
            yield Problem.of_field(
                Code.CONFLICT,
                "cover_fund",
                fault,
                'Set rebalancing = "monthly", and max_exposure to 1 at most',
            )
        if self.death_benefit and self.age is None:
            yield Problem.of_field(
                Code.CONFLICT, "age", "the risk premium of a death benefit needs the age at entry", "Add it"
            )
        for key in self._changed(() if self.death_benefit else ("age", "sex", "mortality")):
            yield Problem.of_field(
                Code.CONFLICT,
                key,
                "this has no effect without a death benefit above 0",
                "Add death_benefit, or remove this key",
            )
        yield from self._category_problems()
        yield from self._premium_problems()

    def _changed(self, keys: Iterable[str]) -> list[str]:
        return [key for key in sorted(keys) if getattr(self, key) != SavingsEntry.model_fields[key].default]

    def _category_problems(self) -> Iterator[Problem]:
        for key in self._changed(set().union(*_KEYS_OF_CATEGORY.values()) - _KEYS_OF_CATEGORY[self.category]):
            yield Problem.of_field(
                Code.CONFLICT,
                key,
                f"this has no effect in category {self.category}",
                "Remove it, or change the category",
            )
        if self.category != 4 and (self.cover_fund or self.kind in COVER_FUND_KINDS):
            yield Problem.of_field(
                Code.CONFLICT,
                "category",
                "profit sharing has no market price, which makes a product category 4",
                "Remove this key",
            )
        elif self.category == 2 and self.kind != "unit_linked":
            yield Problem.of_field(
                Code.CONFLICT,
                "category",
                f"category 2 is for a payout in line with the fund, and a {self.kind} product has none",
                "Use 3",
            )
        elif self.category == 3 and self.kind == "cppi" and self.rebalancing == "continuous":
            yield Problem.of_field(
                Code.CONFLICT,
                "rebalancing",
                "past returns cannot be traded continuously",
                'Set it to "monthly"',
            )

    def warnings(self) -> Iterator[Problem]:
        if (
            self.kind == "cppi"
            and self.rebalancing == "continuous"
            and "max_exposure" in self.model_fields_set
        ):
            fault = "this has no effect, since continuous rebalancing borrows without limit"
            yield Problem.of_field(
                Code.CONFLICT, "max_exposure", fault, 'Set rebalancing = "monthly", or remove max_exposure'
            )
        if self.kind == "with_profit" and self.funds:
            yield Problem.of_field(
                Code.CONFLICT,
                "funds",
                "this has no effect, since a with_profit product holds its cover fund alone",
                "Remove it",
            )
        if "acquisition_years" in self.model_fields_set and not (
            self.acquisition_charge and self.payments_per_year
        ):
            yield Problem.of_field(
                Code.CONFLICT,
                "acquisition_years",
                "this has no effect without regular premiums and an acquisition_charge",
                "Remove it",
            )
        years_used = {
            "entry_charge": self.term if self.payments_per_year else 1,
            "surrender_charge": self.term - 1,
        }
        for key, years in years_used.items():
            if any(np.atleast_1d(getattr(self, key))[years:]):
                yield Problem.of_field(
                    Code.CONFLICT,
                    key,
                    f"this has no effect from policy year {years + 1}",
                    "Shorten it, or remove it",
                )
        if self.surrender_fee and self.term == 1:
            yield Problem.of_field(
                Code.CONFLICT,
                "surrender_fee",
                "this has no effect, since no figure is for an exit before the term",
                "Remove it",
            )
        has_put = self.kind == "obpi" and self.surrender_includes_put and not self.payments_per_year
        if has_put and (self.yearly_fee or self.death_benefit):
            fault = "GUISE leaves out the put, which has no formula beside a fee or a risk premium"
            yield Problem.of_field(Code.CONFLICT, "surrender_includes_put", fault, "Set it to false")

    @property
    def has_kid_amount(self) -> bool:
        usual = KID_YEARLY_PREMIUM if self.payments_per_year else KID_SINGLE_PREMIUM
        # The slack lets 83.33 a month stand for 1,000 a year.
        return abs(self.product().premiums_paid(1) - usual) < 0.5

    def _premium_problems(self) -> Iterator[Problem]:
        if self.single_premium and (self.regular_premium or self.payments_per_year):
            yield Problem.of_field(
                Code.CONFLICT,
                "single_premium",
                "a single premium excludes regular payments",
                "Keep one of the two",
            )
        elif self.regular_premium and not self.payments_per_year:
            yield Problem.of_field(
                Code.CONFLICT,
                "payments_per_year",
                "a regular premium needs this key",
                "Add it: 1, 2, 4 or 12",
            )
        elif self.indexation and not self.payments_per_year:
            yield Problem.of_field(
                Code.CONFLICT,
                "indexation",
                "this has no effect on a single premium",
                "Remove it, or add payments_per_year",
            )
        elif (product := self.product()).net_premiums.min() <= 0:
            key = "acquisition_charge" if self.acquisition_charge else "entry_fee"
            yield Problem.of_field(Code.CONFLICT, key, "the entry costs take the whole premium", "Lower them")
        elif self.surrender_fee >= product.premiums_paid(1):
            yield Problem.of_field(
                Code.CONFLICT, "surrender_fee", "this takes all of the first year's premiums", "Lower it"
            )
        elif not self.death_benefit:  # With one, this waits for the mortality table.
            yield from self.funding_problems(product)

    def funding_problems(self, product: SavingsProduct) -> Iterator[Problem]:
        is_self_funded = self.kind in SELF_FUNDED_KINDS
        rate = self.technical_rate if is_self_funded else _HIGHEST_FUNDING_RATE
        most = product.fundable_guarantee(rate)
        if self.guarantee > most:
            fault = f"the premium cannot fund {self.guarantee:g}: at {rate:.2%} a year it grows to {most:.4f}"
            remedy = ", or raise technical_rate" if is_self_funded else ""
            yield Problem.of_field(
                Code.CONFLICT,
                "guarantee",
                f"{fault} of itself after charges",
                f"Lower the guarantee or the charges{remedy}",
            )
        elif not most:
            key = "death_benefit" if self.death_benefit else "yearly_fee"
            yield Problem.of_field(
                Code.CONFLICT, key, f"the charges empty the account, even at {rate:.2%} a year", "Lower them"
            )

    def needs(self, models: Calibrations) -> Needs:
        return Needs({models.real_world: self.term} if self.category == 4 else {})

    def kid_dates(self) -> KidDates:
        return KidDates(term_years=self.term, kid_published=self.kid_published)

    def product(
        self, cover_fund: CoverFund | None = None, death_rates: Sequence[float] = ()
    ) -> SavingsProduct:
        """With what its cover fund and its mortality come to on a date, where it is to be priced."""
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
