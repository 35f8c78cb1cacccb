"""The swaptions that replicate a guarantee, and the swaps that cover what they leave of the curve's shape."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from pricing.errors import PricingError
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.valuation import Valuation
from pricing.market.cube import option_price
from pricing.market.curve import Discounting
from pricing.model.forward_swaps import ForwardSwaps, SwapLine
from pricing.model.strip import strip_tenor
from pricing.numerics.arrays import FloatArray, IntArray

BookSize = Literal["full", "small"]
SWAP_TENORS = np.array((1, 2, 3, 5, 10, 15, 20, 25, 30))
_STEPS = {"full": 0.005, "small": 0.01}
_REACH = 0.05
_SHIFT = 1e-7


class Position(NamedTuple):
    """In euros of `notional`. An annuity is zero bonds that each pay that much, on the swap's yearly dates."""

    expiry_months: int
    instrument: Literal["annuity", "payer swap", "receiver", "payer"]
    strike: float | None
    notional: float
    unit_price: float


@dataclass(frozen=True, eq=False)
class Book:
    """Positions on swaps of `tenor` years."""

    tenor: int
    positions: list[Position]

    @property
    def cost(self) -> float:
        """In euros today."""
        return sum(position.notional * position.unit_price for position in self.positions)

    def value(self, curve: Discounting, *, month: int, deviations: FloatArray) -> float:
        """In euros in `month`, on its `curve`, of what expires later. `deviations` go by the months left."""
        later = self._columns[:, self._columns[0] > month]
        return self._worth(later, curve, later[0] - month, deviations)

    def payoff(self, curve: Discounting, *, month: int) -> float:
        """In euros, of what expires in `month`, on that month's `curve`."""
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
    if guarantee.basis == "curve":
        raise PricingError("the curve basis rests on rates beyond the quoted swaps, so no swaption hedges it")
    if len(guarantee.cells()) > 1:
        raise PricingError("a hedge is for one floor, one cap and one number of payments a year")


def owed_value(valuation: Valuation, loading: float, *, after_month: int = 0) -> float:
    """The value in euros of M − (1 + loading)·B, over the payments after that month, on the valuation's curve."""
    remaining = replace(valuation.guarantee, after_month=after_month)
    if not len(remaining.payment_months):
        return 0.0
    prices = valuation._replace(guarantee=remaining).prices()
    return float((prices.guarantee_value - loading * prices.billed_premium_value)[0])


def owed(guarantee: PremiumGuarantee, zero_rates: FloatArray, loading: float) -> FloatArray:
    """M − (1 + loading)·B in euros for one year's accrual, at each continuous reference rate."""
    market, legs = guarantee.premiums(zero_rates[..., None])
    shortfall = legs[..., 0] - legs[..., 1]
    return shortfall - loading * (market - shortfall)


def replicate(
    valuation: Valuation, *, loading: float = 0.0, size: BookSize = "full", tenor: int | None = None,
    step: float | None = None, reach: float = _REACH,
) -> Book:  # fmt: skip
    """The book that pays what the seller owes at each payment but today's, priced with the smile if there is one.

    The small book has coarser strikes, and hedges each year's payments together at their middle.
    """
    guarantee = replace(valuation.guarantee, after_month=0)
    require_one_cell_to_hedge(guarantee)
    curve, strip = valuation.curve, valuation.strip
    exact = (
        strip.tenor
        if strip
        else strip_tenor(curve, reference_term=guarantee.reference_years(curve), years=guarantee.years)
    )
    tenor, steps = tenor or max(round(exact), 1), round(reach / (step or _STEPS[size]))
    offsets: FloatArray = np.arange(-steps, steps + 1.0) * (reach / steps)
    positions = []
    for month, share in zip(*_expiries(guarantee, size), strict=True):
        line = SwapLine(ForwardSwaps(curve, np.array([month / 12]), tenor), valuation.model)
        found = _positions(valuation, line, offsets, loading)
        positions += [
            Position(int(month), kind, strike, share * notional, price)
            for kind, strike, notional, price in found
        ]
    # Where the payoff is a straight line, rounding leaves dust.
    dust = 1e-9 * max((abs(position.notional) for position in positions), default=0)
    return Book(tenor, [position for position in positions if abs(position.notional) > dust])


def _expiries(guarantee: PremiumGuarantee, size: BookSize) -> tuple[IntArray, list[float]]:
    months, shares = guarantee.payment_months, guarantee.purchases[0]
    if size == "small":
        _, year = np.unique(months // 12, return_inverse=True)
        months = np.floor(np.bincount(year, months) / np.bincount(year) + 0.5).astype(np.int64)
        shares = np.bincount(year, shares).astype(float)
    return months, shares.tolist()


def _positions(
    valuation: Valuation, line: SwapLine, offsets: FloatArray, loading: float
) -> list[tuple[Any, ...]]:
    """For one year's accrual at the line's one expiry: instrument, strike, notional and unit price."""
    guarantee, forward = valuation.guarantee, float(line.swaps.forwards[0])
    term = guarantee.tariff_terms(valuation.curve)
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
        owed(guarantee, -line.log_bonds(states, term)[..., 0] / term, loading) / line.annuities(states)
    )[0]
    slopes, middle = np.diff(per_annuity) / np.diff(offsets), int(np.searchsorted(offsets, 0))
    inner, smile = offsets[1:-1], valuation.smile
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
    """Of the swaps in `SWAP_TENORS`, as decimals."""
    return curve.swap(np.zeros(len(SWAP_TENORS)), SWAP_TENORS)[0]


def coupon_bonds(curve: Discounting, coupons: FloatArray, *, years_gone: float = 0.0) -> FloatArray:
    """The value of the fixed leg, with its notional of 1, of each swap in `SWAP_TENORS`."""
    bonds = curve.discount(np.arange(1, SWAP_TENORS[-1] + 1) - years_gone)
    return coupons * np.cumsum(bonds)[SWAP_TENORS - 1] + bonds[SWAP_TENORS - 1]


def swap_notionals(
    valuation: Valuation, books: Sequence[Book], *, loading: float = 0.0, month: int = 0
) -> FloatArray:
    """Euros of par receiver swaps, shaped [book, tenor], that move with the curve as what is owed less each book.

    Both are valued without the smile, and the swaptions with a normal swap rate as volatile as the reference rate.
    """
    guarantee, curve = valuation.guarantee, valuation.curve
    term, coupons = guarantee.reference_years(curve), par_rates(curve)
    times = np.arange(12 * guarantee.years + 1) / 12
    deviations = np.sqrt(valuation.model.log_bond_variance(time=times, maturity=term)) / term
    fixed = Valuation(replace(guarantee, reference_term=term), valuation.model, curve)

    def values(on: Discounting) -> FloatArray:
        still_owed = owed_value(fixed._replace(curve=on), loading, after_month=month)
        open_values = [still_owed - book.value(on, month=month, deviations=deviations) for book in books]
        return np.append(coupon_bonds(on, coupons), open_values)

    def tent(peak: FloatArray) -> Discounting:
        return curve.shifted(lambda time: np.interp(time, SWAP_TENORS, peak))

    moves = np.array([values(tent(peak)) for peak in _SHIFT * np.eye(len(SWAP_TENORS))]) - values(curve)
    return np.linalg.solve(*np.hsplit(moves, [len(SWAP_TENORS)])).T
