"""A fund's parameters on a date: from its entry and its prices, into the warehouse, and back."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.savings.afm import AfmClass, LogReturns, own_returns, prescribed_returns
from pricing.savings.products import Fund
from pricing.savings.risk_class import fund_risk
from tasks.day import Day
from tasks.errors import InputError
from tasks.products.files import InputFiles
from tasks.products.savings.fund_entry import FundEntry
from tasks.sources.readers.prices import read_prices
from warehouse.schema.catalogue import FUNDS

# Beyond this, a fund's last price says too little about the valuation date.
_OLDEST_LAST_PRICE_DAYS = 366


@dataclass(frozen=True, kw_only=True)
class FundRecord:
    """A row of `funds`, where the columns are described."""

    fund_id: str
    name: str
    volatility: float
    charge: float
    transaction_cost: float
    afm_class: AfmClass | None
    guise_mean: float | None
    guise_volatility: float | None
    guise_parameters: str | None
    own_vev: float | None
    own_market_risk_class: int | None

    @property
    def fund(self) -> Fund:
        return Fund(volatility=self.volatility, charge=self.charge, transaction_cost=self.transaction_cost)

    @property
    def guise_returns(self) -> LogReturns | None:
        """The law of its returns in GUISE; None for a fund with no AFM class."""
        if self.guise_mean is None or self.guise_volatility is None:
            return None
        return LogReturns(mean=self.guise_mean, volatility=self.guise_volatility)


def fund_on(entry: FundEntry, files: InputFiles, day: date) -> FundRecord:
    """The fund as it stands on `day`. Later prices play no part."""
    returns = (
        prescribed_returns(entry.afm_class, currency_risk=entry.currency_risk) if entry.afm_class else None
    )
    own = risk = None
    if entry.prices:
        history = files.read("prices", entry.prices, read_prices).up_to(day)
        with files.blaming(
            entry, "prices", f"Give prices for the five years up to {day}, or remove this key"
        ):
            risk = fund_risk(history, holding_years=entry.holding_years)
            if history.dates[-1] < np.datetime64(day) - _OLDEST_LAST_PRICE_DAYS:
                raise PricingError(f"the last price is of {history.dates[-1]}, over a year before {day}")
            own = own_returns(history, returns) if returns else None
    volatility = risk.vev if risk and entry.volatility is None else entry.volatility
    if volatility is None:
        raise InputError(*(files.catalogue.problem(entry, *fault) for fault in entry.faults()))
    returns = own or returns
    return FundRecord(
        fund_id=entry.id,
        name=entry.name or entry.id,
        volatility=volatility,
        charge=entry.charge,
        transaction_cost=entry.transaction_cost,
        afm_class=entry.afm_class,
        guise_mean=returns.mean if returns else None,
        guise_volatility=returns.volatility if returns else None,
        guise_parameters="own" if own else "prescribed" if returns else None,
        own_vev=risk.vev if risk else None,
        own_market_risk_class=risk.market_risk_class if risk else None,
    )


def stored_funds(day: Day) -> dict[str, FundRecord]:
    return {row["fund_id"]: FundRecord(**row) for row in day.rows(FUNDS)}
