"""At-the-money swaption quotes, and their conversion to normal volatilities."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import erf, erfinv

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, Floats, IntArray

QuoteType = Literal["normal", "black", "shifted_black", "premium"]
QuoteUnit = Literal["bp", "percent", "decimal"]
UNIT_SIZE: dict[QuoteUnit, float] = {"bp": 1e-4, "percent": 1e-2, "decimal": 1.0}

# The median of a real euro surface has lain between 30 and 130 bp; a wrong unit is off a hundredfold.
PLAUSIBLE_MEDIAN_NORMAL_VOL = (5e-4, 400e-4)


@dataclass(frozen=True, eq=False)
class SwaptionQuotes:
    """One day's quotes as decimals, one entry a cell. `shift` is one for all, or one for each.

    A premium is a payer's, on a notional of 1. It is paid today, unless it is `paid_at_expiry`.
    """

    expiries: FloatArray
    tenors: IntArray
    values: FloatArray
    type: QuoteType
    shift: Floats = 0.0
    paid_at_expiry: bool = False


@dataclass(frozen=True)
class DroppedQuote:
    expiry: float
    tenor: int
    reason: str


@dataclass(frozen=True, eq=False)
class Surface:
    """At-the-money normal volatilities as decimals, one entry a cell.

    A surface with a `historical_level` holds no quotes: it is a fixed shape, scaled to that level.
    """

    expiries: FloatArray
    tenors: IntArray
    normal_vols: FloatArray
    dropped: tuple[DroppedQuote, ...] = ()
    historical_level: float | None = None

    def __post_init__(self) -> None:
        sound = (self.expiries > 0) & (self.tenors >= 1) & (self.normal_vols > 0) & (self.normal_vols < 1)
        if not sound.all():
            cell = np.argmin(sound)
            raise PricingError(
                f"expiry {self.expiries[cell]:g}, tenor {self.tenors[cell]} has a normal volatility of "
                f"{self.normal_vols[cell]:g}: all three must be positive, and the volatility a decimal"
            )

    def normal_vol(self, *, expiry: FloatArray, tenor: int) -> FloatArray:
        """The volatility at each `expiry`: linear in tenor, then in total variance, and flat beyond the quotes."""
        quoted = np.unique(self.expiries)
        vols = np.empty(len(quoted))
        for index, time in enumerate(quoted):
            row = np.flatnonzero(self.expiries == time)
            row = row[np.argsort(self.tenors[row])]
            vols[index] = np.interp(tenor, self.tenors[row], self.normal_vols[row])
        return interpolate_total_variance(expiry, quoted, vols)


def interpolate_total_variance(expiry: FloatArray, quoted: FloatArray, vols: FloatArray) -> FloatArray:
    inside = np.clip(expiry, quoted[0], quoted[-1])
    return np.sqrt(np.interp(inside, quoted, vols**2 * quoted) / inside)


def normal_vol_of_price(*, price: Floats, annuity: Floats, expiry: Floats) -> FloatArray:
    return np.divide(price, annuity) * np.sqrt(2 * np.pi / np.asarray(expiry))


def normal_vol_of_black(*, black_vol: Floats, forward: Floats, expiry: Floats) -> FloatArray:
    price = np.multiply(forward, erf(black_vol * np.sqrt(np.divide(expiry, 8))))
    return normal_vol_of_price(price=price, annuity=1.0, expiry=expiry)


def black_vol_of_normal(*, normal_vol: Floats, forward: Floats, expiry: Floats) -> FloatArray:
    """The Black volatility of the same price, or NaN: a Black price is below the forward, which must be positive."""
    price = normal_vol * np.sqrt(np.divide(expiry, 2 * np.pi))
    share = price / np.where(np.greater(forward, price), forward, np.nan)
    return erfinv(share) * np.sqrt(8 / np.asarray(expiry))


def to_surface(quotes: SwaptionQuotes, curve: Discounting) -> Surface:
    """The normal volatilities of `quotes`, as decimals. `curve` is that of the quotes' own date."""
    forward, annuity = curve.swap(quotes.expiries, quotes.tenors)
    priced = np.ones(len(forward), dtype=bool)
    if quotes.type == "normal":
        vols = quotes.values
    elif quotes.type == "premium":
        today = quotes.values * (curve.discount(quotes.expiries) if quotes.paid_at_expiry else 1)
        vols = normal_vol_of_price(price=today, annuity=annuity, expiry=quotes.expiries)
    else:
        forward = forward + quotes.shift
        priced = forward > 0
        vols = normal_vol_of_black(black_vol=quotes.values, forward=forward, expiry=quotes.expiries)
    if not priced.any():
        raise PricingError("no Black quote has a price, since every shifted forward rate is negative")
    low, high = PLAUSIBLE_MEDIAN_NORMAL_VOL
    if not low <= (median := np.median(vols[priced])) <= high:
        raise PricingError(
            f"as {quotes.type} quotes these imply a median normal volatility of {median * 1e4:.4g} bp, "
            f"outside {low * 1e4:.0f} to {high * 1e4:.0f} bp"
        )
    dropped = tuple(
        DroppedQuote(float(expiry), int(tenor), f"no Black price: forward plus shift is {rate:.4%}")
        for expiry, tenor, rate in zip(
            quotes.expiries[~priced], quotes.tenors[~priced], forward[~priced], strict=True
        )
    )
    return Surface(quotes.expiries[priced], quotes.tenors[priced], vols[priced], dropped)
