"""The catalogue entry of a profit-sharing endowment: its keys, and the rules between them."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from pricing.life.endowment import Endowment
from pricing.life.mortality import Sex
from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.problems import Code, Message, Problem, Setting
from tasks.config.fields import DistinctList, Rate, Volatility, decimal_in
from tasks.config.file_formats import InputFile
from tasks.config.model_settings import Calibrations
from tasks.needs import Needs
from tasks.products.entry import ProductEntry

Method = Literal["black", "normal", "g2"]


class EndowmentEntry(ProductEntry):
    """A profit-sharing endowment, for several ages and terms. docs/catalogue.md describes each key."""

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
        if "black" in self.methods:
            return
        for key, subject, is_set in (
            ("convexity", "Pelsser's convexity correction", self.convexity == "pelsser"),
            ("volatility", "a flat volatility", self.volatility),
        ):
            if is_set:
                yield Problem.of_field(
                    Code.CONFLICT,
                    key,
                    f'{subject} applies only to the method "black", which is not among the methods',
                    Message(f"Remove {key}, or set ", Setting("methods", [*self.methods, "black"])),
                )

    def needs(self, models: Calibrations) -> Needs:
        simulated = {"surface": max(self.terms)} if "g2" in self.methods else {}
        return Needs(simulated, quotes=any(map(self.reads_surface, self.methods)))

    def reads_surface(self, method: Method) -> bool:
        """Whether `method` takes its volatilities directly from the swaption surface."""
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
