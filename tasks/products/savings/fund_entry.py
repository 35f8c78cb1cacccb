"""A fund in the catalogue, and a list of them."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from pricing.numerics.sampling import LONGEST_HORIZON
from pricing.savings.afm import AfmClass
from tasks.config.fields import InputFile, Share, YearlyCharge
from tasks.products.entry import Entry, Fault

EVERY_FUND = "*"


class FundEntry(Entry):
    section = "fund"
    volatility: Share | None = None
    charge: YearlyCharge = 0.0
    transaction_cost: YearlyCharge = 0.0
    afm_class: AfmClass | None = None
    currency_risk: bool = False
    prices: InputFile | None = None
    holding_years: Annotated[float, Field(ge=0.1, le=LONGEST_HORIZON)] = 5.0

    def faults(self) -> Iterator[Fault]:
        if self.volatility is None and self.prices is None:
            yield "volatility", "the fund has neither a volatility nor prices", "Add one of them"
        if self.id == EVERY_FUND:
            yield "id", f"{EVERY_FUND!r} stands for every fund", "Choose another id"


class FundListEntry(InputFile):
    afm_class: AfmClass | None = None
