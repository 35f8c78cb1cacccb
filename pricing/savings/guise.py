"""GUISE: the mean payout in the worst tenth of outcomes, for every year of the term."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtr, ndtri

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, Floats
from pricing.numerics.estimates import Estimate, by_batch, sorted_quantiles
from pricing.numerics.sampling import BATCHES, Sampling
from pricing.savings.afm import LogReturns, guise_class, prescribed_returns
from pricing.savings.economy import Economy, constant_rate
from pricing.savings.payouts import payout_distribution, payouts_at_constant_rates, simulated_payouts
from pricing.savings.products import Fund, SavingsProduct
from pricing.savings.returns import annual_return

TAIL = 0.1
_TAIL_END = float(ndtri(TAIL))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_TAIL_NORMALS = _TAIL_END - 3.5 * (1 + _NODES)
_TAIL_WEIGHTS = 3.5 * _WEIGHTS * np.exp(-(_TAIL_NORMALS**2) / 2) / math.sqrt(2 * math.pi) / TAIL

ByMethod = dict[str, Estimate]


@dataclass(frozen=True, kw_only=True)
class GuiseTerms:
    """A product's options for the GUISE calculation.

    If `debt` is given, the class is based on that debt in euros, instead of on the premiums paid. A guarantee counts
    only with a `supervised_guarantor`. `surrender_includes_put` adds the guarantee's value to the surrender value of
    an OBPI product. `points` is the number of quantiles in the method n_point.
    """

    debt: float | None = None
    supervised_guarantor: bool = True
    surrender_includes_put: bool = True
    points: int = 100


@dataclass(frozen=True)
class Guise:
    """The GUISE of one year by one method, which is a row of the view `guise`.

    `risk_class` is the same for all methods of a year. It comes from the method for which `decides_class` is true.
    """

    year: int
    method: str
    guise: float
    standard_error: float
    premiums_paid: float
    pessimistic_return: float
    pessimistic_return_standard_error: float
    risk_class: int
    decides_class: bool


def guise(
    product: SavingsProduct, *, returns: LogReturns, fund_charge: float, terms: GuiseTerms,
    curve: Discounting, sampling: Sampling,
) -> tuple[Guise, ...]:  # fmt: skip
    """The GUISE in euros, with its return and its class, for every year of the term and every method.

    `fund_charge` is a yearly decimal. `curve` is used only to value the guarantee of a surrendered OBPI product. The
    AFM has no investment class for a cover fund, so a safe pot earns only its technical rate.
    """
    if not returns.volatility > 0:
        raise PricingError(
            "GUISE needs a fund with a positive volatility. Check that the fund's prices change from month "
            "to month"
        )
    has_put = (
        _follows_formula(product) and product.has_closed_form and product.guaranteed_payout(product.term) > 0
    )
    has_put = has_put and terms.surrender_includes_put and terms.supervised_guarantor
    put_rates = tuple(curve.zero_rate(np.arange(product.term - 1, 0, -1)).tolist()) if has_put else ()
    return _guise(product, returns, fund_charge, terms, sampling, put_rates)


def yearly_premium_quantile(
    product: SavingsProduct, returns: LogReturns, fund_charge: float, *, years: int, normals: FloatArray
) -> FloatArray:
    """The payout in euros at each standard normal quantile in `normals`, by the AFM's approximation.

    The approximation is for yearly premiums, and can be 20 % too low.
    """
    mean_time_invested = (years + 1) / 2
    rates = returns.mean + normals * returns.volatility / math.sqrt(mean_time_invested)
    return payouts_at_constant_rates(product, rates, years, fund_charge=fund_charge, convention="annual")


def surrender_put(
    product: SavingsProduct, fund: Fund, *, spot: FloatArray, years: Floats, rate: Floats
) -> FloatArray:
    """The Black-Scholes value of the guarantee after `years`, in euros.

    The guarantee is a number of puts on the fund's value before charges, which is `spot` at that time.
    """
    count = product.kept_each_year(fund.ongoing_charge) ** product.term
    strike = product.guaranteed_payout(product.term) / count * np.exp(-rate * (product.term - years))
    std_dev = fund.volatility * np.sqrt(product.term - years)
    lower = np.log(spot / strike) / std_dev - std_dev / 2
    return count * (strike * ndtr(-lower) - spot * ndtr(-lower - std_dev))


def _follows_formula(product: SavingsProduct) -> bool:
    return product.kind in ("unit_linked", "obpi") and not product.payments_per_year


@lru_cache(maxsize=2048)  # Only `put_rates` depends on the valuation date, so most results can be reused.
def _guise(
    product: SavingsProduct, returns: LogReturns, fund_charge: float, terms: GuiseTerms, sampling: Sampling,
    put_rates: tuple[float, ...],
) -> tuple[Guise, ...]:  # fmt: skip
    fund = Fund(volatility=returns.volatility, charge=fund_charge)
    economy = constant_rate(sampling, returns.mean + returns.volatility**2 / 2, product.term, "annual")
    if protected := product.protected_fund:
        economy = replace(
            economy, protected_rate=prescribed_returns("equity").mean + protected.volatility**2 / 2
        )
    deciding = "three_point" if _follows_formula(product) else "simulation"
    counted = product if terms.supervised_guarantor else replace(product, guarantee_counts=False)
    years = range(1, product.term + 1)
    if product.has_closed_form:
        figures = _with_put(counted, fund, economy, terms.points, put_rates) if put_rates else []
        figures += [_exact(counted, fund, economy, year, terms.points) for year in years[len(put_rates) :]]
    else:
        figures = [
            _simulated(payouts, terms.points) for payouts in simulated_payouts(counted, fund, economy, years)
        ]
    if product.payments_per_year == 1 and product.kind == "unit_linked":
        for year, by_method in zip(years, figures, strict=True):
            quantile = partial(yearly_premium_quantile, product, returns, fund_charge, years=year)
            by_method |= _point_methods(quantile, terms.points)
    rows = []
    for year, by_method in zip(years, figures, strict=True):
        paid = product.premiums_paid(year)
        target_amount = terms.debt or paid
        risk_class = guise_class(
            guise_share=by_method[deciding].value / target_amount,
            guaranteed_share=counted.guaranteed_payout(year) / target_amount,
            purpose="debt" if terms.debt else "growth",
        )
        for method, found in by_method.items():
            earned = found.through(partial(annual_return, product, year))
            rows.append(
                Guise(
                    year=year,
                    method=method,
                    guise=found.value,
                    standard_error=found.standard_error,
                    premiums_paid=paid,
                    pessimistic_return=earned.value,
                    pessimistic_return_standard_error=earned.standard_error,
                    risk_class=risk_class,
                    decides_class=method == deciding,
                )
            )
    return tuple(rows)


@lru_cache(maxsize=8)
def _point_rules(points: int) -> dict[str, tuple[FloatArray, FloatArray]]:
    """For each point method, the probabilities of its quantiles and their weights."""
    return {
        "three_point": (np.array((0.01, 0.05, 0.10)), np.array((0.3125, 0.4375, 0.25))),
        "n_point": (TAIL * np.arange(1, points + 1) / points, np.full(points, 1 / points)),
    }


def _point_methods(quantile: Callable[..., FloatArray], points: int) -> ByMethod:
    return {
        method: Estimate.exact(float((quantile(normals=ndtri(probabilities)) * weights).sum()))
        for method, (probabilities, weights) in _point_rules(points).items()
    }


def _exact(product: SavingsProduct, fund: Fund, economy: Economy, year: int, points: int) -> ByMethod:
    distribution = payout_distribution(product, fund, economy, year)
    return _point_methods(distribution.at, points) | {
        "simulation": Estimate.exact(distribution.tail_mean(TAIL))
    }


def _with_put(
    product: SavingsProduct, fund: Fund, economy: Economy, points: int, rates: tuple[float, ...]
) -> list[ByMethod]:
    """The figures of the years before the term, in which a surrender pays the guarantee's value at those `rates`."""
    years = np.arange(1, len(rates) + 1)[:, None]
    _, scale, log_std_dev, _, kept, fee = np.array(
        [
            (*payout_distribution(product, fund, economy, year), *product.exit_terms(year))
            for year in range(1, len(rates) + 1)
        ]
    ).T[..., None]

    def mean(normals: FloatArray, weights: FloatArray) -> list[float]:
        account = scale * np.exp(log_std_dev * normals) / kept
        spot = account / product.kept_each_year(fund.ongoing_charge) ** years
        put = surrender_put(product, fund, spot=spot, years=years, rate=np.array(rates)[:, None])
        return (np.maximum(kept * (account + put) - fee, 0.0) * weights).sum(axis=1).tolist()

    means = {
        method: mean(ndtri(levels), weights) for method, (levels, weights) in _point_rules(points).items()
    }
    means["simulation"] = mean(_TAIL_NORMALS, _TAIL_WEIGHTS)
    return [
        {method: Estimate.exact(values[row]) for method, values in means.items()} for row in range(len(rates))
    ]


def _simulated(payouts: FloatArray, points: int) -> ByMethod:
    def statistics(ordered: FloatArray) -> dict[str, FloatArray]:
        tail_paths = TAIL * ordered.shape[-1]
        in_tail = np.clip(tail_paths - np.arange(math.ceil(tail_paths)), 0, 1)
        return {
            method: (sorted_quantiles(ordered, probabilities) * weights).sum(axis=-1)
            for method, (probabilities, weights) in _point_rules(points).items()
        } | {"simulation": (ordered[..., : len(in_tail)] * in_tail).sum(axis=-1) / tail_paths}

    batches = statistics(np.sort(by_batch(payouts)))
    return {
        method: Estimate.around(float(value), float(batches[method].std(ddof=1)) / math.sqrt(BATCHES))
        for method, value in statistics(np.sort(payouts)).items()
    }
