"""The swaptions that replicate a guarantee, and the swaps that offset the remaining key-rate sensitivities."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.fitting import fitted_for
from pricing.guarantee.smile import prices_on, smile_reach
from pricing.market.cube import option_price
from pricing.market.curve import Discounting
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.smile import Smile
from pricing.model.strip import strip_tenor
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.problems import Message, Setting
from pricing.valuation.changes import KeyRateShift, NoSmile
from pricing.valuation.market import Market

PortfolioSize = Literal["full", "small"]
SWAP_TENORS = np.array((1, 2, 3, 5, 10, 15, 20, 25, 30))
_STEPS = {"full": 0.005, "small": 0.01}
_REACH = 0.05
# The share of a guarantee's value by which a portfolio's cost may miss it.
COST_TOLERANCE = {"full": 0.005, "small": 0.04}
_PAST_THE_BOUND, _FARTHEST_REACH = 0.04, 0.15
_KEY_RATE_SHIFTS = [KeyRateShift(tenor, 1e-7, tuple(SWAP_TENORS.tolist())) for tenor in SWAP_TENORS.tolist()]


class HedgePosition(NamedTuple):
    """One instrument of a hedge, with its `notional` in euros. An annuity pays the notional once a year."""

    expiry_months: int
    instrument: Literal["annuity", "payer swap", "receiver", "payer"]
    strike: float | None
    notional: float
    unit_price: float


@dataclass(frozen=True, eq=False)
class ReplicatingPortfolio:
    """Swaptions, swaps and annuities that together pay a guarantee's net liability. All have `tenor` years."""

    tenor: int
    positions: list[HedgePosition]

    @property
    def cost(self) -> float:
        """The price of all positions today, in euros."""
        return sum((position.notional * position.unit_price for position in self.positions), 0.0)

    def value(self, curve: Discounting, *, month: int, deviations: FloatArray) -> float:
        """The value in euros, in `month` and on that month's `curve`, of the positions that expire later.

        `deviations` holds the swap rate's standard deviation for each number of months to expiry.
        """
        later = self._columns[:, self._columns[0] > month]
        return self._worth(later, curve, later[0] - month, deviations)

    def payoff(self, curve: Discounting, *, month: int) -> float:
        """The payoff in euros of the positions that expire in `month`, on that month's `curve`."""
        expiring = self._columns[:, self._columns[0] == month]
        return self._worth(expiring, curve, expiring[0] - month, np.zeros(1))

    def _worth(
        self, columns: FloatArray, curve: Discounting, months: FloatArray, deviations: FloatArray
    ) -> float:
        if not len(months):
            return 0.0
        left, row = np.unique(months.astype(np.int64), return_inverse=True)
        swaps = ForwardSwaps(curve, left / 12, self.tenor)
        _, strikes, annuities, payer_swaps, receivers, payers = columns
        offsets = strikes - swaps.forwards[row]
        time_values = option_price(offset=offsets, deviation=np.maximum(deviations[left], 1e-12)[row])
        options = receivers * (time_values + np.maximum(offsets, 0)) + payers * (
            time_values + np.maximum(-offsets, 0)
        )
        return float(swaps.annuities[row] @ (annuities - payer_swaps * offsets + options))

    @cached_property
    def _columns(self) -> FloatArray:
        kinds = ("annuity", "payer swap", "receiver", "payer")
        rows = [
            (
                each.expiry_months,
                each.strike or 0.0,
                *(each.notional * (each.instrument == kind) for kind in kinds),
            )
            for each in self.positions
        ]
        return np.array(rows, dtype=float).reshape(-1, 6).T


def require_one_cell_to_hedge(guarantee: PremiumGuarantee) -> None:
    """Raise unless swaptions can replicate the guarantee."""
    if guarantee.basis == "curve":
        reason = (
            "the curve basis depends on rates beyond the longest quoted swap, so no swaption hedges it. Use "
        )
        raise PricingError(Message(reason, Setting("basis", "reference")), field="basis")
    if len(cells := guarantee.cells()) > 1:
        raise PricingError(
            f"a hedge is for one guarantee, and these terms describe {len(cells)}. Give one floor, one cap and one "
            "number of payments a year"
        )


def net_liability_value(
    guarantee: PremiumGuarantee, market: Market, loading: float, *, after_month: int = 0
) -> float:
    """The present value in euros of the net liability, over the payments after that month."""
    remaining = replace(guarantee, after_month=after_month)
    if not len(remaining.payment_months):
        return 0.0
    prices = prices_on(remaining, market)
    return float((prices.guarantee_value - loading * prices.billed_premium_value)[0])


def net_liability(guarantee: PremiumGuarantee, zero_rates: FloatArray, loading: float) -> FloatArray:
    """The market premium less the bill with its loading, in euros for one year's accrual, at each reference rate.

    `zero_rates` are continuous.
    """
    market_premium, legs = guarantee.premiums(zero_rates[..., None])
    shortfall = legs[..., 0] - legs[..., 1]
    return shortfall - loading * (market_premium - shortfall)


def replicate(
    guarantee: PremiumGuarantee, market: Market, *, loading: float = 0.0, size: PortfolioSize = "full",
    tenor: int | None = None, step: float | None = None, reach: float = _REACH,
) -> ReplicatingPortfolio:  # fmt: skip
    """The portfolio that pays the net liability at each payment but today's. `market` is fitted to the guarantee.

    Strikes and prices are those of the market's swap curve, and include the smile if there is one. The small portfolio
    has coarser strikes, and hedges each year's payments together at their middle.
    """
    guarantee = replace(guarantee, after_month=0)
    require_one_cell_to_hedge(guarantee)
    curve, model = market.hedge_curve, _on_swap_curve(guarantee, market).model("guarantee")
    exact = (
        model.strip.tenor
        if model.strip
        else strip_tenor(curve, reference_term=guarantee.reference_years(market.curve), years=guarantee.years)
    )
    tenor, steps = tenor or max(round(exact), 1), round(reach / (step or _STEPS[size]))
    offsets: FloatArray = np.arange(-steps, steps + 1.0) * (reach / steps)
    positions = []
    for month, share in zip(*_expiries(guarantee, size), strict=True):
        line = SwapLine(ForwardSwaps(curve, np.array([month / 12]), tenor), model.g2)
        found = _positions(guarantee, market.curve, model.smile, line, offsets, loading)
        positions += [
            HedgePosition(int(month), kind, strike, share * notional, price)
            for kind, strike, notional, price in found
        ]
    # Where the payoff is a straight line, the notionals are only rounding errors.
    negligible = 1e-9 * max((abs(position.notional) for position in positions), default=0)
    return ReplicatingPortfolio(tenor, [each for each in positions if abs(each.notional) > negligible])


def closest_replication(
    guarantee: PremiumGuarantee, market: Market, *, loading: float, size: PortfolioSize
) -> tuple[ReplicatingPortfolio, float]:
    """The replicating portfolio, and the share of the floor's and the cap's value by which its cost misses them.

    If the usual strikes miss by more than `COST_TOLERANCE`, strikes that reach past the bounds are tried, and then
    strikes that lie closer together. That is judged on the pricing curve, on which the two should agree.
    """
    own, later = replace(market, swap_curve=None), replace(guarantee, after_month=0)
    if not len(later.payment_months):
        return replicate(guarantee, market, loading=loading, size=size), 0.0
    value = net_liability_value(guarantee, market, loading)
    legs = replace(guarantee, caps=(math.inf,)), replace(guarantee, floors=(-math.inf,))
    scale = max(sum(abs(net_liability_value(leg, market, 0.0)) for leg in legs), abs(value), 1e-300)
    step, misses = _STEPS[size], {}
    wide = step * math.ceil(_reach_past_bounds(later, market) / step - 1e-9)
    for grid in dict.fromkeys(((step, _REACH), (step, wide), (step / 2, wide))):
        cost = replicate(guarantee, own, loading=loading, size=size, step=grid[0], reach=grid[1]).cost
        misses[grid] = (cost - value) / scale
        if abs(misses[grid]) <= COST_TOLERANCE[size]:
            break
    step, reach = min(misses, key=lambda grid: round(abs(misses[grid]) / COST_TOLERANCE[size] + 0.5))
    return replicate(guarantee, market, loading=loading, size=size, step=step, reach=reach), misses[
        step, reach
    ]


def _reach_past_bounds(guarantee: PremiumGuarantee, market: Market) -> float:
    """The distance from the forward rate, as a decimal, that takes the strikes well past the floor and the cap."""
    (rates, sides), times, term = (
        guarantee.legs,
        guarantee.payment_months / 12,
        guarantee.tariff_terms(market.curve),
    )
    forwards = (market.curve.log_discount(times) - market.curve.log_discount(times + term)) / term
    farthest = np.abs(rates[sides != 0, None] + guarantee.spread - forwards).max(initial=0)
    if market.model("guarantee").smile:  # The price takes the smile as far as this, and no further.
        return smile_reach(float(farthest))
    return min(max(_REACH, farthest + _PAST_THE_BOUND), _FARTHEST_REACH)


def _on_swap_curve(guarantee: PremiumGuarantee, market: Market) -> Market:
    """The market whose model matches the swaption quotes on the swap curve."""
    if market.hedge_curve == market.curve:
        return market
    swaps = replace(market, curve=market.hedge_curve, swap_curve=None, calibration_curve=None)
    return fitted_for(swaps, reference_term=guarantee.reference_years(market.curve), years=guarantee.years)


def _expiries(guarantee: PremiumGuarantee, size: PortfolioSize) -> tuple[IntArray, list[float]]:
    months, shares = guarantee.payment_months, guarantee.purchases[0]
    if size == "small":
        _, year = np.unique(months // 12, return_inverse=True)
        months = np.floor(np.bincount(year, months) / np.bincount(year) + 0.5).astype(np.int64)
        shares = np.bincount(year, shares).astype(float)
    return months, shares.tolist()


def _positions(
    guarantee: PremiumGuarantee,
    tariff_curve: Discounting,
    smile: Smile | None,
    line: SwapLine,
    offsets: FloatArray,
    loading: float,
) -> list[tuple[Any, ...]]:
    """For one year's accrual at the line's one expiry: instrument, strike, notional and unit price."""
    forward = float(line.swaps.forwards[0])
    term, expiry = guarantee.tariff_terms(tariff_curve), line.swaps.expiries
    # The reference rate moves with the swap curve, at the distance that the two curves' forward rates have today.
    on_swaps, on_tariff = (
        (each.log_discount(expiry) - each.log_discount(expiry + term)).item()
        for each in (line.swaps.curve, tariff_curve)
    )
    guarantee = replace(guarantee, spread=guarantee.spread + (on_swaps - on_tariff) / term.item())
    kinks = [
        kink
        for kink in (_binding_rates(guarantee, line, term) - forward).tolist()
        if offsets[0] < kink < offsets[-1] and np.abs(offsets - kink).min() > 1e-7
    ]
    offsets = np.unique((*offsets, *kinks))
    states = line.states(forward + offsets[None])
    offsets, states = offsets[np.isfinite(states[0])], states[:, np.isfinite(states[0])]
    if not (len(offsets) and offsets[0] < 0 < offsets[-1]):
        raise PricingError("the model's rates do not move, so there is nothing to hedge")
    per_annuity = (
        net_liability(guarantee, -line.log_bonds(states, term)[..., 0] / term, loading)
        / line.annuities(states)
    )[0]
    slopes, middle = np.diff(per_annuity) / np.diff(offsets), int(np.searchsorted(offsets, 0))
    inner = offsets[1:-1]
    prices = (
        smile.out_of_the_money_prices(line, inner)
        if smile
        else line.out_of_the_money_prices(forward + inner[None])
    )
    options = zip(inner.tolist(), np.diff(slopes).tolist(), prices[0].tolist(), strict=True)
    return [
        ("annuity", None, float(per_annuity[middle]), float(line.swaps.annuities[0])),
        ("payer swap", forward, float(slopes[middle - 1]), 0.0),
        *(
            ("receiver" if offset < 0 else "payer", forward + offset, notional, price)
            for offset, notional, price in options
        ),
    ]


def _binding_rates(guarantee: PremiumGuarantee, line: SwapLine, term: FloatArray) -> FloatArray:
    """The swap rates on the line at which the floor and the cap start to bind."""
    rates, sides = guarantee.legs
    at_rest = line.log_bonds(np.zeros((1, 1)), term).item()
    states = ((rates[sides != 0] + guarantee.spread) * term + at_rest)[None] / max(
        line.along(term).item(), 1e-12
    )
    with np.errstate(all="ignore"):  # A bound far out of reach gives no rate, and needs no strike.
        return ((1 - np.exp(line.log_bonds(states, line.swaps.times[-1:])[..., 0])) / line.annuities(states))[
            0
        ]


def par_rates(curve: Discounting) -> FloatArray:
    """The par rates of the swaps in `SWAP_TENORS`, as decimals."""
    return curve.swap(np.zeros(len(SWAP_TENORS)), SWAP_TENORS)[0]


def coupon_bonds(curve: Discounting, coupons: FloatArray, *, years_gone: float = 0.0) -> FloatArray:
    """The value of the fixed leg, with its notional of 1, of each swap in `SWAP_TENORS`."""
    bonds = curve.discount(np.arange(1, SWAP_TENORS[-1] + 1) - years_gone)
    return coupons * np.cumsum(bonds)[SWAP_TENORS - 1] + bonds[SWAP_TENORS - 1]


def swap_notionals(
    guarantee: PremiumGuarantee, market: Market, portfolios: Sequence[ReplicatingPortfolio], *,
    loading: float = 0.0, month: int = 0,
) -> FloatArray:  # fmt: skip
    """Receiver swap notionals that offset the key-rate sensitivities left by each swaption portfolio.

    The result is in euros, shaped [portfolio, swap tenor]. The net liability and the swaptions are valued without the
    smile, and the swaptions with a normal swap rate that is as volatile as the reference rate.
    """
    market = NoSmile().apply(market)
    term, coupons = guarantee.reference_years(market.curve), par_rates(market.hedge_curve)
    times = np.arange(12 * guarantee.years + 1) / 12
    deviations = np.sqrt(market.model("guarantee").g2.log_bond_variance(time=times, maturity=term)) / term
    guarantee = replace(guarantee, reference_term=term)

    def values(on: Market) -> FloatArray:
        liability = net_liability_value(guarantee, on, loading, after_month=month)
        unhedged = [
            liability - each.value(on.hedge_curve, month=month, deviations=deviations) for each in portfolios
        ]
        return np.append(coupon_bonds(on.hedge_curve, coupons), unhedged)

    moves = np.array([values(shift.apply(market)) for shift in _KEY_RATE_SHIFTS]) - values(market)
    return np.linalg.solve(*np.hsplit(moves, [len(SWAP_TENORS)])).T
