"""A profit-sharing endowment in the catalogue."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from pricing.life.endowment import Endowment
from pricing.life.mortality import Sex
from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Problem
from tasks.config.fields import DistinctList, InputFile, Rate, Volatility, decimal_in
from tasks.config.model_settings import Calibrations
from tasks.needs import Needs
from tasks.products.entry import ProductEntry

Method = Literal["black", "normal", "g2"]


class EndowmentEntry(ProductEntry):
    kind: Literal["endowment"]
    ages: DistinctList[Annotated[int, Field(ge=0, le=100)]]
    terms: DistinctList[Annotated[int, Field(ge=1, le=LONGEST_HORIZON)]]
    technical_rate: Rate
    margin: Annotated[float, decimal_in(0, 0.05)] = Endowment.margin
    mortality: InputFile | None = None
    sex: Sex = "male"
    premium: Literal["yearly", "single"] = Endowment.premium
    bonus: Literal["compound", "cash"] = Endowment.bonus
    bonus_base: Literal["before_bonus", "after_bonus"] = Endowment.bonus_base
    methods: DistinctList[Method] = Field(default=["g2", "normal"])
    convexity: Literal["hull", "pelsser"] = "hull"
    volatility: Volatility | None = None

    def problems(self) -> Iterator[Problem]:
        if "black" not in self.methods:
            remedy = 'Add "black" to methods, or remove this key'
            if self.convexity == "pelsser":
                yield Problem.of_field(
                    Code.CONFLICT, "convexity", "Pelsser's correction is for the method black only", remedy
                )
            if self.volatility:
                yield Problem.of_field(
                    Code.CONFLICT, "volatility", "a flat volatility is for the method black only", remedy
                )

    def needs(self, models: Calibrations) -> Needs:
        simulated = {"surface": max(self.terms)} if "g2" in self.methods else {}
        return Needs(simulated, quotes=any(map(self.reads_surface, self.methods)))

    def reads_surface(self, method: Method) -> bool:
        return method == "normal" or (method == "black" and self.volatility is None)

    def policy(self, death_rates: Sequence[float]) -> Endowment:
        return Endowment(
            death_rates=tuple(death_rates),
            technical_rate=self.technical_rate,
            margin=self.margin,
            bonus=self.bonus,
            premium=self.premium,
            bonus_base=self.bonus_base,
        )
