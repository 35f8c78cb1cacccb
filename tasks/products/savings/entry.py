"""A savings product in the catalogue."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.savings.guise import GuiseTerms
from pricing.savings.kid import KidTerms
from pricing.savings.performance import Stress
from pricing.savings.products import Kind, SavingsProduct
from pricing.savings.risk_class import CreditMitigation
from tasks.config.fields import (
    Date,
    Label,
    NotNegative,
    OneOffCharge,
    OneOrMore,
    Positive,
    Rate,
    Share,
    YearlyCharge,
    decimal_in,
)
from tasks.config.model_settings import Calibrations, rising_pair
from tasks.products.entry import Fault, KidDates, Needs, ProductEntry

# The amounts that a KID is drawn up for, in euros.
KID_SINGLE_PREMIUM, KID_YEARLY_PREMIUM = 10_000.0, 1000.0
# An OBPI product buys its guarantee on the market, so only a promise that no real rate has funded is refused.
_HIGHEST_FUNDING_RATE = 0.06

_GUARANTEE_KEYS = {"guarantee", "supervised_guarantor", "var_from_guarantee"}
_KEYS_OF_KIND: dict[Kind, set[str]] = {
    "unit_linked": set(),
    "obpi": _GUARANTEE_KEYS | {"surrender_includes_put"},
    "cppi": _GUARANTEE_KEYS | {"multiplier", "technical_rate", "rebalancing", "max_exposure"},
    "click": _GUARANTEE_KEYS | {"click_share", "click_months"},
}
_NEEDED_BY_KIND = {"obpi": ("guarantee",), "cppi": ("guarantee", "multiplier"), "click": ("click_share",)}


class SavingsEntry(ProductEntry):
    kind: Kind
    funds: OneOrMore[Label]
    term: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)]
    single_premium: Positive | None = None
    regular_premium: Positive | None = None
    payments_per_year: Literal[1, 2, 4, 12] | None = None

    entry_charge: OneOffCharge = 0.0
    entry_fee: NotNegative = 0.0
    account_charge: YearlyCharge = 0.0
    exit_charge: OneOffCharge = 0.0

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
    def _a_limit_means_monthly_rebalancing(cls, raw: Any) -> Any:
        if isinstance(raw, dict) and raw.get("kind") == "cppi" and "max_exposure" in raw:
            return {"rebalancing": "monthly"} | raw
        return raw

    def faults(self) -> Iterator[Fault]:
        for key in sorted(set().union(*_KEYS_OF_KIND.values()) - _KEYS_OF_KIND[self.kind]):
            if getattr(self, key) != SavingsEntry.model_fields[key].default:
                yield key, f"this does not apply to a {self.kind} product", "Remove it, or change the kind"
        for key in _NEEDED_BY_KIND.get(self.kind, ()):
            if key not in self.model_fields_set:
                yield key, f"a {self.kind} product needs this key", "Add it"
        if self.var_from_guarantee and not self.guarantee:
            yield (
                "var_from_guarantee",
                "there is no guarantee to take the VaR from",
                "Add one, or remove this key",
            )
        yield from self._premium_faults()

    def warnings(self) -> Iterator[Fault]:
        if (
            self.kind == "cppi"
            and self.rebalancing == "continuous"
            and "max_exposure" in self.model_fields_set
        ):
            fault = "this has no effect, since continuous rebalancing borrows without limit"
            yield "max_exposure", fault, 'Set rebalancing = "monthly", or remove max_exposure'

    @property
    def has_kid_amount(self) -> bool:
        usual = KID_YEARLY_PREMIUM if self.payments_per_year else KID_SINGLE_PREMIUM
        # The slack lets 83.33 a month stand for 1,000 a year.
        return abs(self.product().premiums_paid(1) - usual) < 0.5

    def _premium_faults(self) -> Iterator[Fault]:
        if self.single_premium and (self.regular_premium or self.payments_per_year):
            yield "single_premium", "a single premium excludes regular payments", "Keep one of the two"
        elif self.regular_premium and not self.payments_per_year:
            yield "payments_per_year", "a regular premium needs this key", "Add it: 1, 2, 4 or 12"
        elif (product := self.product()).net_premium <= 0:
            yield "entry_fee", "the entry costs take the whole premium", "Lower them"
        else:
            rate = self.technical_rate if self.kind == "cppi" else _HIGHEST_FUNDING_RATE
            most = product.fundable_guarantee(rate)
            if self.guarantee > most:
                fault = (
                    f"the premium cannot fund {self.guarantee:g}: at {rate:.2%} a year it grows to {most:.4f}"
                )
                mend = ", or raise technical_rate" if self.kind == "cppi" else ""
                yield (
                    "guarantee",
                    f"{fault} of itself after charges",
                    f"Lower the guarantee or the charges{mend}",
                )

    def needs(self, models: Calibrations) -> Needs:
        return Needs({models.real_world: self.term})

    def kid_dates(self) -> KidDates:
        return KidDates(term_years=self.term, kid_published=self.kid_published)

    def product(self) -> SavingsProduct:
        kid_amount = (
            KID_YEARLY_PREMIUM / self.payments_per_year if self.payments_per_year else KID_SINGLE_PREMIUM
        )
        return SavingsProduct(
            kind=self.kind,
            term=self.term,
            premium=self.single_premium or self.regular_premium or kid_amount,
            payments_per_year=self.payments_per_year or 0,
            entry_charge=self.entry_charge,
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
