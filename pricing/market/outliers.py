"""Finds a market quote that stands out from its neighbours, which is how a typing error shows in any file."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.alerts import OUTLYING_QUOTE, Alert
from pricing.errors import PricingError
from pricing.market.curve import Curve, CurveShape, Svensson
from pricing.market.par_rates import ParRates
from pricing.phrases import term_name

# All limits are our own. docs/methods/guards.md has the real data that they were set on.
_RATE_WARNING, _RATE_REFUSAL = 0.0015, 0.005
# Real curves are nearly straight in ln(tenor + 3).
_TENOR_OFFSET = 3
# A smooth curve leaves a line in proportion to the product of the distances to the line's two points.
_WIDEST_USUAL_SPACING = 0.06
# Among three quotes, any one can be the wrong one.
_FEWEST_RATES = 4
_MOST_MENDED = 10
_MONTHS = np.arange(1, 12 * 150) / 12
# Shorter rates jump at a year's end, and the rounding of a discount factor alone can move them by a point.
_SHORTEST_JUDGED = 0.24


@dataclass(frozen=True)
class Outlier:
    """A quote that stands out. `finding` says how, as a sentence without its full stop.

    `position` is the quote's index, and `expected` the nearest value that its neighbours support, as a decimal.
    `is_gross` says that the gap is too wide for any market.
    """

    position: int
    quoted: float
    expected: float
    is_gross: bool
    finding: str

    def alert(self, source: str, *, is_accepted: bool = False) -> Alert:
        """The warning about this quote of `source`, or a notice if the user has accepted it."""
        advice = (
            "It is accepted as it is"
            if is_accepted
            else "Check it, since one wrong quote can distort every price"
        )
        return Alert(
            OUTLYING_QUOTE,
            f"{source}: {self.finding}. {advice}.",
            value=self.quoted,
            threshold=self.expected,
            severity="notice" if is_accepted else "warning",
        )


def outlying_rates(shape: CurveShape) -> Iterator[Outlier]:
    """The par or zero rates that lie too far from the line through two neighbours, the worst first."""
    if isinstance(shape, Svensson):
        return
    name, years = (
        ("par rate", shape.tenors) if isinstance(shape, ParRates) else ("zero rate", shape.maturities)
    )
    skipped = bisect.bisect_left(years, _SHORTEST_JUDGED)
    tenors, rates = years[skipped:], shape.rates[skipped:]
    if len(tenors) < _FEWEST_RATES:
        return
    lines, mended = _Lines(tenors), list(rates)
    for _ in range(_MOST_MENDED):
        excesses = lines.excesses(mended)
        if max(excesses) <= 1:
            return
        # A wrong quote also bends its neighbours' lines. It is the one whose mending leaves the smoothest curve.
        worst = excesses.index(max(excesses))
        position = min((worst, *lines.pairs[worst]), key=lambda each: lines.roughness_without(mended, each))
        expected = lines.at(mended, position)
        if excesses[position] > 1 and mended[position] == rates[position]:
            gap = rates[position] - expected
            finding = (
                f"the {term_name(tenors[position])} {name} of {rates[position]:.3%} lies {abs(gap) * 1e4:.0f} bp "
                f"{'above' if gap > 0 else 'below'} the {expected:.3%} that its neighbours suggest"
            )
            is_gross = excesses[position] * _RATE_WARNING >= _RATE_REFUSAL
            yield Outlier(skipped + position, rates[position], expected, is_gross, finding)
        mended[position] = expected


def affects(outlier: Outlier, curve: Curve) -> bool:
    """Whether the outlying rate has any effect on the curve. One beyond its last maturity may have none."""
    assert not isinstance(curve.shape, Svensson), "parameters have no outlying rate"
    rates = list(curve.shape.rates)
    rates[outlier.position] = outlier.expected
    try:
        mended = replace(curve, shape=replace(curve.shape, rates=tuple(rates)))
    except PricingError:
        return True
    return not np.array_equal(mended.log_discount(_MONTHS), curve.log_discount(_MONTHS))


def _leeway(tenor: float, *, is_at_an_end: bool) -> int:
    """The multiple of the usual limits for a rate. Policy rates bend the short end, and an end is extrapolated."""
    if tenor < 3:
        return 5 if tenor < 1 else 3
    return 2 if is_at_an_end else 1


class _Lines:
    """For each tenor, the line through its two neighbours. The first and the last take the two nearest quotes."""

    def __init__(self, tenors: Sequence[float]) -> None:
        last, places = len(tenors) - 1, [math.log(tenor + _TENOR_OFFSET) for tenor in tenors]
        self.pairs = [(1, 2), *((each - 1, each + 1) for each in range(1, last)), (last - 2, last - 1)]
        self._weights, self._limits = [], []
        for position, (left, right) in enumerate(self.pairs):
            to_left, to_right = places[position] - places[left], places[position] - places[right]
            leeway = _leeway(tenors[position], is_at_an_end=position in (0, last))
            self._weights.append(to_left / (to_left - to_right))
            self._limits.append(
                _RATE_WARNING * leeway * max(abs(to_left * to_right) / _WIDEST_USUAL_SPACING, 1)
            )

    def at(self, rates: Sequence[float], position: int) -> float:
        left, right = self.pairs[position]
        return rates[left] + self._weights[position] * (rates[right] - rates[left])

    def excesses(self, rates: Sequence[float]) -> list[float]:
        """Each rate's distance from its line, as a multiple of its limit for a warning."""
        return [abs(rate - self.at(rates, each)) / self._limits[each] for each, rate in enumerate(rates)]

    def roughness_without(self, rates: Sequence[float], position: int) -> float:
        return sum(self.excesses([*rates[:position], self.at(rates, position), *rates[position + 1 :]]))
