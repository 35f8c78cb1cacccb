"""The catalogue entries of funds, mixes, fund lists, protected funds and cover funds."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Message, Problem, Setting
from pricing.savings.afm import AfmClass
from tasks.config.fields import (
    InvalidValue,
    Label,
    Rate,
    Section,
    Share,
    Volatility,
    YearlyCharge,
    decimal_in,
)
from tasks.config.file_formats import InputFile, RateOrFile
from tasks.products.entry import Entry
from tasks.sources.readers.ept import EptFigures

EVERY_FUND = "*"
ProtectionLevel = Annotated[float, decimal_in(0.5, 0.95)]
# Beyond this, a protected fund's cushion is wiped out in nearly every month and multiplied in a rare one.
_HIGHEST_LEVERED_VOLATILITY = 2.5
_KEYS_OF_A_MIX = {"id", "name", "mix", "afm_class", "currency_risk"}


class FundEntry(Entry):
    """A fund, or a fixed mix of funds. docs/catalogue.md describes each key."""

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
    credit_risk_class: Annotated[int, Field(ge=1, le=6)] | None = None
    _ept: EptFigures | None = None

    @property
    def ept(self) -> EptFigures | None:
        """The manager's figures, for a fund that comes from a European PRIIPs Template."""
        return self._ept

    def with_ept(self, figures: EptFigures | None) -> Self:
        fund = self.model_copy()
        fund._ept = figures
        return fund

    @property
    def has_prices(self) -> bool:
        return bool(self.prices or self.benchmark)

    @property
    def yearly_cost(self) -> float:
        """The yearly costs that are already deducted from the fund's prices, as a decimal."""
        return self.charge + self.transaction_cost + self.performance_fee

    def problems(self) -> Iterator[Problem]:
        if self.id == EVERY_FUND:
            reason = f"{EVERY_FUND!r} cannot be an id, because in a product's funds it means every fund"
            yield Problem.of_field(Code.INVALID, "id", reason, "Choose another id")
        if self.mix is not None:
            yield from self._mix_problems(self.mix)
            return
        if self.volatility is None and not self.has_prices:
            yield Problem.of_field(
                Code.MISSING,
                "volatility",
                "the fund has neither a volatility nor prices",
                Message(
                    "Give its yearly volatility, such as ",
                    Setting("volatility", 0.15),
                    ", or a price file in prices",
                ),
            )
        if self.rebate > self.charge:
            yield Problem.of_field(
                Code.CONFLICT,
                "rebate",
                f"the rebate of {self.rebate:g} is more than the charge of {self.charge:g}, out of which it is paid",
                Message("Set ", Setting("rebate", self.charge), " or less, or raise charge"),
            )
        if self.bond_share and not self.duration:
            yield Problem.of_field(
                Code.MISSING,
                "duration",
                "a fund with a bond_share needs this key, but it is missing",
                Message("Give the duration of its bonds in years, such as ", Setting("duration", 5)),
            )
        if self.duration and not self.bond_share:
            yield Problem.of_field(
                Code.CONFLICT,
                "duration",
                "this key has no effect on a fund without bonds",
                Message(
                    "Remove duration, or give the fund's share in bonds, such as ", Setting("bond_share", 0.5)
                ),
            )

    def _mix_problems(self, weights: dict[str, float]) -> Iterator[Problem]:
        if abs((total := sum(weights.values())) - 1) > 1e-6:
            yield Problem.of_field(
                Code.INVALID,
                "mix",
                f"the weights add up to {total:g}",
                "Change them so that they add up to 1",
            )
        for key in sorted(self.model_fields_set - _KEYS_OF_A_MIX):
            reason = "a mix takes this from its funds, and cannot have a value of its own"
            yield Problem.of_field(Code.CONFLICT, key, reason, f"Remove {key} from the mix's entry")
        if self.currency_risk and not self.afm_class:
            yield Problem.of_field(
                Code.CONFLICT,
                "currency_risk",
                "a mix without an afm_class takes its currency risk from its funds",
                Message(
                    "Remove currency_risk, or give the mix a class, such as ", Setting("afm_class", "mixed")
                ),
            )


class FundListEntry(InputFile):
    """A file that lists funds. `afm_class` is the class of those funds that have none in the file."""

    afm_class: AfmClass | None = None
    category_4_fields: bool = False


class ProtectedFundEntry(Section):
    """The protected fund of a three-pot hybrid. `level` is the share of its value that it keeps each month."""

    level: ProtectionLevel
    volatility: Volatility
    charge: YearlyCharge = 0.0

    @model_validator(mode="after")
    def _its_cushion_can_bear_its_volatility(self) -> Self:
        if self.volatility > (limit := _HIGHEST_LEVERED_VOLATILITY * (1 - self.level)):
            raise InvalidValue(
                f"a fund that keeps {self.level:.0%} of its value each month cannot be this volatile",
                f"Lower its volatility from {self.volatility:g} to less than {limit:g}, or lower its level",
                Code.CONFLICT,
            )
        return self


class CoverFundEntry(Entry):
    """The insurer's general account, whose profits are shared. docs/catalogue.md describes each key."""

    section = "cover_fund"
    equity_share: Share = 0.0
    equity_volatility: Volatility = 0.2
    duration: Annotated[float, Field(ge=0.5, le=25, multiple_of=0.5)]
    past_par_rate: RateOrFile | None = None
    past_returns: Annotated[list[Rate], Field(min_length=2, max_length=2)] | None = None
    margin: Annotated[float, decimal_in(0, 0.05)] = 0.0
    charge: Annotated[float, decimal_in(0, 0.05)] = 0.0
    transaction_cost: Annotated[float, decimal_in(0, 0.05)] = 0.0

    def problems(self) -> Iterator[Problem]:
        if self.past_par_rate is None:
            years = 2 * self.duration
            yield Problem.of_field(
                Code.MISSING,
                "past_par_rate",
                f"the book yield of the cover fund needs the {years:g}-year par rates of the last {years:g} years",
                Message(
                    "Give their mean, such as ",
                    Setting("past_par_rate", 0.03),
                    ", or the path of a file with the columns month and rate",
                ),
            )
        if self.past_returns is None:
            yield Problem.of_field(
                Code.MISSING,
                "past_returns",
                "the cover fund's return is smoothed over three years, so the returns of the last two are needed",
                Message(
                    "Give them with the older one first, such as ", Setting("past_returns", [0.03, 0.028])
                ),
            )
        if "equity_volatility" in self.model_fields_set and "equity_share" not in self.model_fields_set:
            yield Problem.of_field(
                Code.CONFLICT,
                "equity_volatility",
                "this key has no effect on a cover fund without equity",
                Message(
                    "Remove equity_volatility, or give the share in equity, such as ",
                    Setting("equity_share", 0.1),
                ),
            )
