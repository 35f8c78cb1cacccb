"""Plausibility checks of market data, from a file or from Python. Most of the errors they find are wrong units."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.market.curve import Svensson
from pricing.market.prices import PriceHistory
from pricing.market.swaptions import PLAUSIBLE_MEDIAN_NORMAL_VOL, SwaptionQuotes
from pricing.numerics.arrays import FloatArray

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.3
# Every euro curve so far has had a rate at least 0.53 % away from zero. Divided by 100, none passes 0.07 %.
SMALLEST_PEAK_RATE = 0.001
LARGEST_TAU = 1000
# A total return shows as a lead of over 0.5 % in all, at under 20 % a year, on at least a dozen prices.
_SMALLEST_INCOME, _HIGHEST_INCOME, _FEWEST_TO_COMPARE = 0.005, 0.2, 12
# The median of real euro surfaces has been between 10 % and 100 %. A wrong unit is off by a factor of 100.
PLAUSIBLE_MEDIAN_BLACK_VOL = (0.02, 3.0)
# Black volatilities near a zero forward rate reach twenty times the median. A wrong unit goes well beyond that.
LARGEST_RATIO_TO_MEDIAN = 40
# A log price may move by 0.22 + 0.03·√days between two prices. That allows a fall of 22 % in a day and 32 % in a
# month, which is more than on 19 October 1987 and in October 2008, but less than a three-for-two split.
LARGEST_LOG_MOVE = (0.22, 0.03)
# A bad tick is a move that the next price reverses. It is over 15 times the mean of the 10 moves on either side,
# and over 2 %.
_TICK_RATIO, _SMALLEST_TICK, _MOVES_AROUND = 15, 0.02, 10

_CHECKED_MATURITIES = np.array([1.0, 5.0, 10.0, 30.0])


class Implausible(NamedTuple):
    """A failed plausibility check: the reason (`fault`) and the remedy.

    `cell` is the index of the quote that failed, or None if the data as a whole failed.
    """

    fault: str
    remedy: str
    cell: int | None = None


class Jump(NamedTuple):
    """An implausible move in a price history.

    `position` is the index of the price after the move. `fault` completes a sentence whose subject is that price.
    """

    position: int
    fault: str


def implausible_moves(history: PriceHistory) -> Iterator[Jump]:
    """The moves that look like a split or a bad tick. The reversal of a bad tick is not reported separately."""
    moves = np.diff(np.log(history.prices))
    sizes, days = np.abs(moves), np.diff(history.dates).astype(float)
    too_large = sizes > LARGEST_LOG_MOVE[0] + LARGEST_LOG_MOVE[1] * np.sqrt(days)
    turns_back = np.append(np.abs(moves[:-1] + moves[1:]) < sizes[:-1] / 4, False)
    way_back = None
    for move in np.flatnonzero(too_large | (turns_back & (sizes > _SMALLEST_TICK))).tolist():
        around = np.append(sizes[max(move - _MOVES_AROUND, 0) : move], sizes[move + 2 :][:_MOVES_AROUND])
        stands_out = len(around) >= _MOVES_AROUND and sizes[move] > _TICK_RATIO * around.mean()
        if move != way_back and (too_large[move] or stands_out):
            kind = "a bad tick" if turns_back[move] else "a split or an error"
            way_back = move + 1 if turns_back[move] else None
            yield Jump(
                move + 1, f"looks like {kind}: it is {np.expm1(moves[move]):+.0%} from the price before"
            )


def svensson_faults(parameters: Sequence[float], name: str) -> Iterator[Implausible]:
    """The failed plausibility checks of the Svensson parameters (β0 … β3, τ1, τ2) of the curve called `name`.

    The betas are judged by the rates that they give, because published betas can be huge and cancel each other.
    """
    if not all(0 < tau < LARGEST_TAU for tau in parameters[4:]):
        yield Implausible(
            f"a tau of {name} is not between 0 and {LARGEST_TAU} years",
            "Give tau1 and tau2 as positive numbers of years",
        )
        return
    with np.errstate(all="ignore"):
        rates = Svensson(*parameters).rate(_CHECKED_MATURITIES).tolist()
    peak = max(rates, key=abs)
    if not all(LOWEST_RATE <= rate <= HIGHEST_RATE for rate in rates):
        yield Implausible(f"the parameters of {name} give a rate of {peak:.1%}", "Give the betas in percent")
    elif 0 < abs(peak) < SMALLEST_PEAK_RATE:
        fault = f"the betas of {name} seem already divided by 100: no rate is beyond {peak:.4%}"
        yield Implausible(fault, "Give the betas in percent, as they are published")


def implausible_rate(rates: Sequence[float]) -> float | None:
    """The largest of the decimal zero `rates` that lie outside the plausible range, or None if there is none."""
    return max((rate for rate in rates if not LOWEST_RATE <= rate <= HIGHEST_RATE), key=abs, default=None)


def quote_faults(quotes: SwaptionQuotes, unit: str) -> Iterator[Implausible]:
    """The failed plausibility checks of one day's positive swaption `quotes`, which were given in `unit`."""
    volatilities, is_black = _volatilities(quotes), quotes.type in ("black", "shifted_black")
    low, high = PLAUSIBLE_MEDIAN_BLACK_VOL if is_black else PLAUSIBLE_MEDIAN_NORMAL_VOL
    median = float(np.median(volatilities))
    if not low <= median <= high:
        scale, sign = (100, "%") if is_black else (10_000, "bp")
        fault = (
            f"as {quotes.type} quotes in {unit}, these imply a median volatility of {median * scale:,.4g} "
            f"{sign}, "
            f"outside {low * scale:g} to {high * scale:g} {sign}"
        )
        yield Implausible(fault, "Check type and unit")
        return
    ratios = volatilities / median
    for cell in np.flatnonzero((ratios > LARGEST_RATIO_TO_MEDIAN) | (ratios < 1 / LARGEST_RATIO_TO_MEDIAN)):
        fault = f"implies {ratios[cell]:.3g} times the median volatility"
        yield Implausible(fault, "Give this quote in the same unit as the others, or leave it out", int(cell))


def _volatilities(quotes: SwaptionQuotes) -> FloatArray:
    if quotes.type != "premium":
        return quotes.values
    # A flat 2 % curve is accurate enough: it is off by a factor of three at most, and a wrong unit by a hundred.
    annuities = 1.02**-quotes.expiries * (1 - 1.02**-quotes.tenors) / 0.02
    return quotes.values / annuities * np.sqrt(2 * np.pi / quotes.expiries)


def income_left_out(history: PriceHistory, other: FloatArray) -> float:
    """The yearly rate at which `other` outgrows the prices as their total return would, or else 0.

    A total return moves with the price and never falls behind it. `other` has a value, or NaN, for each price.
    """
    known = np.nan_to_num(other) > 0
    if known.sum() < _FEWEST_TO_COMPARE:
        return 0.0
    ours, theirs = np.log(history.prices[known]), np.log(other[known])
    lead = theirs - ours
    gain, setback = lead[-1] - lead[0], (np.maximum.accumulate(lead) - lead).max()
    rate = gain / (np.ptp(history.dates[known]).astype(float) / 365.25)
    is_steady = gain > _SMALLEST_INCOME and setback < gain / 4 and rate < _HIGHEST_INCOME
    # In most periods the two move alike, whatever happens on the days of a distribution.
    is_alike = np.median(np.abs(np.diff(lead))) < np.median(np.abs(np.diff(theirs))) / 2
    return float(np.expm1(rate)) if is_steady and is_alike else 0.0
