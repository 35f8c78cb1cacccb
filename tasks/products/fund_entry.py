"""The funds in the catalogue: plain ones and mixes, lists of them, and protected and cover funds."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Problem
from pricing.savings.afm import AfmClass
from tasks.config.fields import (
    InputFile,
    InvalidValue,
    Label,
    Rate,
    RateOrFile,
    Section,
    Share,
    Volatility,
    YearlyCharge,
    decimal_in,
)
from tasks.products.entry import Entry

EVERY_FUND = "*"
ProtectionLevel = Annotated[float, decimal_in(0.5, 0.95)]
# Beyond this, a protected fund's cushion is wiped out in nearly every month and multiplied in a rare one.
_HIGHEST_LEVERED_VOLATILITY = 2.5
_OF_A_MIX = {"id", "name", "mix", "afm_class", "currency_risk"}


class FundEntry(Entry):
    section = "fund"
    volatility: Share | None = None
    charge: YearlyCharge = 0.0
    transaction_cost: YearlyCharge = 0.0
    performance_fee: YearlyCharge = 0.0
    rebate: YearlyCharge = 0.0
    bond_share: Share = 0.0
    duration: Annotated[float, Field(ge=0.1, le=50)] | None = None
    protection_level: ProtectionLevel | None = None
    mix: dict[Label, Annotated[float, decimal_in(0.001, 1)]] | None = None
    afm_class: AfmClass | None = None
    currency_risk: bool = False
    prices: InputFile | None = None
    benchmark: InputFile | None = None
    holding_years: Annotated[float, Field(ge=0.1, le=LONGEST_HORIZON)] = 5.0

    @property
    def has_prices(self) -> bool:
        return bool(self.prices or self.benchmark)

    @property
    def yearly_cost(self) -> float:
        """What its prices are net of, as a decimal."""
        return self.charge + self.transaction_cost + self.performance_fee

    def problems(self) -> Iterator[Problem]:
        if self.id == EVERY_FUND:
            yield Problem.of_field(
                Code.CONFLICT, "id", f"{EVERY_FUND!r} stands for every fund", "Choose another id"
            )
        if self.mix is not None:
            yield from self._mix_problems(self.mix)
            return
        if self.volatility is None and not self.has_prices:
            yield Problem.of_field(
                Code.CONFLICT, "volatility", "the fund has neither a volatility nor prices", "Add one of them"
            )
        if self.rebate > self.charge:
            yield Problem.of_field(
                Code.CONFLICT, "rebate", "this is more than the charge that it comes out of", "Lower it"
            )
        if self.bond_share and not self.duration:
            yield Problem.of_field(
                Code.CONFLICT, "duration", "a fund with bonds needs this key", "Add it, in years"
            )
        if self.duration and not self.bond_share:
            yield Problem.of_field(
                Code.CONFLICT,
                "duration",
                "this has no effect on a fund without bonds",
                "Add bond_share, or remove this key",
            )

    def _mix_problems(self, weights: dict[str, float]) -> Iterator[Problem]:
        if abs(sum(weights.values()) - 1) > 1e-6:
            yield Problem.of_field(
                Code.CONFLICT,
                "mix",
                f"the weights add up to {sum(weights.values()):g}",
                "Make them add up to 1",
            )
        for key in sorted(self.model_fields_set - _OF_A_MIX):
            yield Problem.of_field(Code.CONFLICT, key, "a mix takes this from its funds", "Remove it")
        if self.currency_risk and not self.afm_class:
            yield Problem.of_field(
                Code.CONFLICT,
                "currency_risk",
                "a mix without an afm_class takes this from its funds",
                "Remove it",
            )


class FundListEntry(InputFile):
    afm_class: AfmClass | None = None
    category_4_fields: bool = False


class ProtectedFundEntry(Section):
    level: ProtectionLevel
    volatility: Volatility
    charge: YearlyCharge = 0.0

    @model_validator(mode="after")
    def _its_cushion_can_bear_its_volatility(self) -> Self:
        if self.volatility > (most := _HIGHEST_LEVERED_VOLATILITY * (1 - self.level)):
            fault = f"a fund that keeps {self.level:.0%} of its value each month cannot be this volatile"
            raise InvalidValue(fault, f"Lower the level, or the volatility to {most:.3g} at most")
        return self


class CoverFundEntry(Entry):
    section = "cover_fund"
    equity_share: Share = 0.0
    equity_volatility: Volatility = 0.2
    duration: Annotated[float, Field(ge=0.5, le=25, multiple_of=0.5)]
    past_par_rate: RateOrFile | None = None
    past_returns: Annotated[list[Rate], Field(min_length=2, max_length=2)] | None = None
    margin: Annotated[float, decimal_in(0, 0.05)] = 0.0

    def problems(self) -> Iterator[Problem]:
        if self.past_par_rate is None:
            fault = f"its book yield needs the {2 * self.duration:g}-year par rates of as many past years"
            yield Problem.of_field(
                Code.CONFLICT,
                "past_par_rate",
                fault,
                "Add their mean, such as 0.03, or a file with month and rate",
            )
        if self.past_returns is None:
            fault = "its smoothing needs its returns of the last two years"
            yield Problem.of_field(
                Code.CONFLICT, "past_returns", fault, "Add them, the older first, such as [0.03, 0.028]"
            )
        if "equity_volatility" in self.model_fields_set and "equity_share" not in self.model_fields_set:
            yield Problem.of_field(
                Code.CONFLICT,
                "equity_volatility",
                "this has no effect without equity",
                "Add equity_share, or remove this key",
            )
