"""An endowment policy: its premium, its reserve, and the bonuses that a path of bonus rates gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.life.mortality import survival
from pricing.numerics.arrays import FloatArray


@dataclass(frozen=True, kw_only=True)
class Endowment:
    """An endowment policy with profit sharing, for a sum insured of 1.

    The sum insured is paid at the end of the term, or on earlier death, which is assumed to occur at mid-year.
    `death_rates` has one rate for each policy year, so its length is the term.

    At the end of each year the reserve earns a bonus: the excess of the u-yield over `technical_rate` + `margin`. A
    compound bonus raises the sum insured, and a cash bonus is paid out. By default a bonus is valued on the reserve
    before that bonus, as in the formula of Lei's thesis. With `bonus_base = "after_bonus"` a compound bonus is valued
    on the reserve that includes it, as in the thesis's tables.
    """

    death_rates: tuple[float, ...]
    technical_rate: float
    margin: float = 0.0
    bonus: Literal["compound", "cash"] = "compound"
    premium: Literal["yearly", "single"] = "yearly"
    bonus_base: Literal["before_bonus", "after_bonus"] = "before_bonus"

    def __post_init__(self) -> None:
        if not self.death_rates or not all(0 <= rate <= 1 for rate in self.death_rates):
            raise PricingError(
                "an endowment needs a death rate between 0 and 1 for each year of its term. Check the "
                "mortality table",
                field="mortality",
            )
        for key, rate in (("technical_rate", self.technical_rate), ("margin", self.margin)):
            if not abs(rate) < 1:
                raise PricingError(
                    f"{key} is {rate:g}, but rates are decimals: write 0.03 for 3 %", field=key
                )

    @property
    def term(self) -> int:
        return len(self.death_rates)

    @property
    def strike(self) -> float:
        return self.technical_rate + self.margin

    @cached_property
    def survival(self) -> FloatArray:
        """The probability of surviving to the end of each of the years 1 … term."""
        return survival(np.array(self.death_rates))[1:]

    @cached_property
    def single_premiums(self) -> FloatArray:
        """A(t): the net single premium for the remaining term, at t = 0 … term."""
        discount, values = 1 / (1 + self.technical_rate), [1.0]
        for rate in reversed(self.death_rates):
            values.append(rate * discount**0.5 + (1 - rate) * discount * values[-1])
        return np.array(values[::-1])

    @cached_property
    def annuities(self) -> FloatArray:
        """ä(t): the life annuity-due for the remaining term, at t = 0 … term."""
        values = [0.0]
        for rate in reversed(self.death_rates):
            values.append(1 + (1 - rate) * values[-1] / (1 + self.technical_rate))
        return np.array(values[::-1])

    @property
    def net_premium(self) -> float:
        return float(self.single_premiums[0] / (self.annuities[0] if self.premium == "yearly" else 1.0))

    def roll(self, bonus_rates: FloatArray) -> Iterator[tuple[FloatArray, FloatArray]]:
        """For each policy year, the reserve on which the bonus is valued, and the sum insured after that bonus.

        `bonus_rates` is shaped [year] or [year, path].
        """
        if len(bonus_rates) < self.term:
            raise PricingError(
                f"the bonus rates cover only {len(bonus_rates)} years of a term of {self.term} years. "
                "Calculate them for the whole term"
            )
        capital = np.ones(bonus_rates.shape[1:])
        still_due = self.net_premium * self.annuities * (self.premium == "yearly")
        for year in range(1, self.term + 1):
            reserve = capital * self.single_premiums[year] - still_due[year]
            if self.bonus == "compound":
                bonus = bonus_rates[year - 1] * reserve
                capital = capital + bonus / self.single_premiums[year]
                if self.bonus_base == "after_bonus":
                    reserve = reserve + bonus
            yield reserve, capital

    def bonus_value(self, bonus_rates: FloatArray, discounts: FloatArray) -> FloatArray:
        """The present value of all bonuses. Both arguments are shaped [year] or [year, path]."""
        total = np.zeros(bonus_rates.shape[1:])
        for year, (reserve, _) in enumerate(self.roll(bonus_rates)):
            total += self.survival[year] * discounts[year] * bonus_rates[year] * reserve
        return total
