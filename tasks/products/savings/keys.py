"""The catalogue keys of a savings product, and the contract and the options that they describe."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from pricing.life.mortality import Sex
from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.savings.guise import GuiseTerms
from pricing.savings.kid import KidTerms
from pricing.savings.performance import Stress
from pricing.savings.products import (
    ByPolicyYear,
    CoverFund,
    Kind,
    ProtectedFund,
    SavingsProduct,
)
from pricing.savings.risk_class import HISTORY_YEARS, CreditMitigation
from tasks.config.fields import (
    OMITTED_IF_UNSET,
    ChargeByYear,
    Date,
    DistinctList,
    Label,
    NotNegative,
    OneOffCharge,
    Positive,
    Rate,
    Share,
    YearlyCharge,
    decimal_in,
)
from tasks.config.file_formats import InputFile
from tasks.config.model_settings import Calibrations, rising_pair
from tasks.needs import Needs
from tasks.products.entry import KidDates, ProductEntry
from tasks.products.fund_entry import ProtectedFundEntry

# The premiums that a KID assumes, in euros.
KID_SINGLE_PREMIUM, KID_YEARLY_PREMIUM = 10_000.0, 1000.0
# The years of returns to sample where category 3 stands in for category 2.
STAND_IN_BOOTSTRAP_YEARS = 15
# A KID's scenarios must be renewed each month, so older prices get a warning, and keep the KID a draft.
USUAL_PRICE_AGE_DAYS = 62


class SavingsKeys(ProductEntry):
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
    # None is the older method too. It lets `check` tell whether the user has chosen that method.
    stress: Annotated[Literal["equity", "whole_fund"] | None, OMITTED_IF_UNSET] = None
    market_risk: Annotated[Literal["simulated", "fund"] | None, OMITTED_IF_UNSET] = None
    category_reason: Annotated[Label | None, OMITTED_IF_UNSET] = None
    minimum_risk_class: Annotated[Annotated[int, Field(ge=1, le=7)] | None, OMITTED_IF_UNSET] = None
    minimum_risk_class_reason: Annotated[Label | None, OMITTED_IF_UNSET] = None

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

    @property
    def has_kid_amount(self) -> bool:
        """Whether the first year's premiums are those that a KID assumes."""
        usual = KID_YEARLY_PREMIUM if self.payments_per_year else KID_SINGLE_PREMIUM
        # The tolerance lets 83.33 a month stand for 1,000 a year.
        return abs(self.product().premiums_paid(1) - usual) < 0.5

    @property
    def lacks_reason_for_category_4(self) -> bool:
        """Whether the product is simulated although it shares no profit (annex II, points 5 to 7), and says not why."""
        return self.category == 4 and not (self.cover_fund or self.category_reason)

    @property
    def has_short_bootstrap(self) -> bool:
        """Whether category 3 stands in for category 2 on fewer years than annex IV, point 15, asks for."""
        stands_in = self.kind == "unit_linked" and self.category == 3
        return stands_in and self.bootstrap_years < STAND_IN_BOOTSTRAP_YEARS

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
            stress=Stress(
                volatility_factor=self.stress_volatility_factor,
                drift=self.stress_drift,
                whole_fund=self.stress == "whole_fund",
            ),
            takes_funds_vev=self.market_risk == "fund",
            minimum_risk_class=self.minimum_risk_class,
        )


def _by_year(shares: float | list[float]) -> ByPolicyYear:
    return tuple(shares) if isinstance(shares, list) else shares
