"""Each fund's parameters on a valuation date, from its catalogue entry and its prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import PricingError
from pricing.market.prices import PriceHistory
from pricing.problems import Code, Problem
from pricing.savings.afm import AfmClass, LogReturns, mixed_returns, own_returns, prescribed_returns
from pricing.savings.fund_history import FundPrices
from pricing.savings.risk_class import fund_risk, is_coarser_than_listed, price_frequency
from tasks.errors import InputError
from tasks.products.files import InputFiles
from tasks.products.fund_entry import FundEntry
from tasks.products.savings.entry import SavingsEntry
from tasks.sources.readers.prices import read_prices

# A price history that ends longer ago than this says too little about the valuation date.
_OLDEST_LAST_PRICE_DAYS = 366
_WEIGHTED = ("volatility", "charge", "transaction_cost", "performance_fee", "rebate", "bond_share")


@dataclass(frozen=True, kw_only=True)
class FundRecord:
    """A fund's parameters on one date: a row of the table `funds`, whose schema describes each field."""

    fund_id: str
    name: str
    volatility: float
    charge: float = 0.0
    transaction_cost: float = 0.0
    afm_class: AfmClass | None = None
    guise_mean: float | None = None
    guise_volatility: float | None = None
    guise_parameters: str | None = None
    own_vev: float | None = None
    own_market_risk_class: int | None = None
    kind: str = "fund"
    performance_fee: float = 0.0
    rebate: float = 0.0
    bond_share: float = 0.0
    duration: float = 0.0

    @property
    def guise_returns(self) -> LogReturns | None:
        """The distribution of the fund's yearly log returns in GUISE, or None if it has no AFM class."""
        if self.guise_mean is None or self.guise_volatility is None:
            return None
        return LogReturns(mean=self.guise_mean, volatility=self.guise_volatility)


def prices_on(entry: FundEntry, files: InputFiles, day: date) -> FundPrices:
    """The fund's own prices and those of its benchmark, up to and including `day`."""
    own, benchmark = (
        files.read(kind, file, read_prices) if file else None
        for kind, file in (("prices", entry.prices), ("benchmark", entry.benchmark))
    )
    return FundPrices(own, benchmark, entry.yearly_cost).up_to(day)


def risk_history(prices: FundPrices) -> PriceHistory:
    """The prices from which a fund's own VEV and stressed volatility are measured."""
    return prices.finest() if prices.benchmark or not prices.own else prices.own


def fund_on(entry: FundEntry, files: InputFiles, day: date) -> FundRecord:
    """The parameters of a plain fund on `day`. Later prices are not used."""
    returns, own, risk = _prescribed(entry), None, None
    if entry.has_prices:
        prices = prices_on(entry, files, day)
        try:
            history = risk_history(prices)
            risk = fund_risk(history, holding_years=entry.holding_years)
            if history.dates[-1] < np.datetime64(day) - _OLDEST_LAST_PRICE_DAYS:
                raise PricingError(f"the last price is dated {history.dates[-1]}, over a year before {day}")
            if is_coarser_than_listed(history) and (file := entry.prices or entry.benchmark):
                used = f"only its {price_frequency(history)} prices are used"
                files.warn_on(
                    day,
                    file,
                    f"part of the last five years has fewer prices, or only repeats them, so {used}",
                )
            own = own_returns(prices.own, returns) if returns and prices.own else None
        except PricingError as error:
            key, remedy = "prices" if entry.prices else "benchmark", _remedy_for_bad_prices(entry, files, day)
            problem = Problem.of_field(Code.MISSING, key, error.reason, remedy)
            raise InputError(files.catalogue.placed(entry, problem)) from None
    volatility = risk.vev if risk and entry.volatility is None else entry.volatility
    if volatility is None:
        raise InputError(*(files.catalogue.placed(entry, problem) for problem in entry.problems()))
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
        performance_fee=entry.performance_fee,
        rebate=entry.rebate,
        bond_share=entry.bond_share,
        duration=entry.duration or 0.0,
    )


def _remedy_for_bad_prices(entry: FundEntry, files: InputFiles, day: date) -> str:
    """Better prices; or else none at all, unless a product in category 2 or 3 needs them."""
    remedy = f"Give prices or a benchmark that cover the five years up to {day} without gaps"
    holders = {entry.id, *(fund.id for fund in files.catalogue.funds if entry.id in (fund.mix or ()))}
    products = files.catalogue.products_of(SavingsEntry)
    if any(product.category != 4 and holders.intersection(product.fund_ids) for product in products):
        return remedy
    keys = " and ".join(key for key in ("prices", "benchmark") if getattr(entry, key))
    if entry.volatility is None:
        return f"{remedy}, or replace {keys} with the key volatility"
    return f"{remedy}, or remove {keys} from the fund's entry"


def mix_of(entry: FundEntry, funds: Mapping[str, FundRecord]) -> FundRecord:
    """The parameters of a mix: the weighted means of its funds' parameters.

    GUISE uses the mix's own AFM class. Without one it mixes the funds' returns, provided that each fund has a class.
    """
    parts = [(weight, funds[fund_id]) for fund_id, weight in (entry.mix or {}).items()]
    means = {name: sum(weight * getattr(part, name) for weight, part in parts) for name in _WEIGHTED}
    duration_share = sum(weight * part.bond_share * part.duration for weight, part in parts)
    distributions = [(weight, part.guise_returns) for weight, part in parts if part.guise_returns]
    returns = _prescribed(entry) or (
        mixed_returns(distributions) if len(distributions) == len(parts) else None
    )
    return FundRecord(
        fund_id=entry.id,
        name=entry.name or entry.id,
        kind="mix",
        afm_class=entry.afm_class,
        guise_mean=returns.mean if returns else None,
        guise_volatility=returns.volatility if returns else None,
        guise_parameters="prescribed" if entry.afm_class else "mixed" if returns else None,
        duration=duration_share and duration_share / means["bond_share"],
        **means,
    )


def _prescribed(entry: FundEntry) -> LogReturns | None:
    return prescribed_returns(entry.afm_class, currency_risk=entry.currency_risk) if entry.afm_class else None
