"""At-the-money swaption quotes, and their conversion to normal volatilities."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import erf, erfinv, ndtr

from pricing.errors import PricingError
from pricing.market.cube import Cube, normal_vol_of_option
from pricing.market.curve import Discounting
from pricing.numerics.arrays import FloatArray, Floats, IntArray

QuoteType = Literal["normal", "black", "shifted_black", "premium"]
QuoteUnit = Literal["bp", "percent", "decimal"]
UNIT_SIZE: dict[QuoteUnit, float] = {"bp": 1e-4, "percent": 1e-2, "decimal": 1.0}

# The median of real euro surfaces has been between 30 and 130 bp. A wrong unit is off by a factor of 100 or more.
PLAUSIBLE_MEDIAN_NORMAL_VOL = (5e-4, 400e-4)


class Wings(NamedTuple):
    """Swaption quotes away from the money, of the same type as the at-the-money quotes.

    The arrays have one entry for each quote. `offsets` are the strike less the forward swap rate.
    """

    expiries: FloatArray
    tenors: IntArray
    offsets: FloatArray
    values: FloatArray
    shift: Floats = 0.0


@dataclass(frozen=True, eq=False)
class SwaptionQuotes:
    """One day's at-the-money swaption quotes, as decimals, in the convention that `type` names.

    The arrays have one entry for each quote. `shift` is that of shifted Black quotes: one number, or one for each
    quote. A premium is that of a payer swaption on a notional of 1. It is paid today, unless `paid_at_expiry` is set.
    `wings` holds the quotes at other strikes.
    """

    expiries: FloatArray
    tenors: IntArray
    values: FloatArray
    type: QuoteType
    shift: Floats = 0.0
    paid_at_expiry: bool = False
    wings: Wings | None = None


@dataclass(frozen=True)
class DroppedQuote:
    """A quote that has no normal volatility: its expiry and tenor in years, and the reason."""

    expiry: float
    tenor: int
    reason: str


@dataclass(frozen=True, eq=False)
class Surface:
    """One day's at-the-money swaption volatilities, by expiry and tenor.

    `swaption_surface` and `read_surface` build a surface, and convert any type of quote to normal (Bachelier)
    volatilities. The three arrays have one entry for each swaption, and need not form a full grid.

    Attributes:
        expiries: The time to each swaption's expiry, in years.
        tenors: The tenor of each underlying swap, in whole years.
        normal_vols: The normal volatilities, as decimals. For example, 0.007 is 70 bp.
        dropped: The quotes that could not be converted, each with its `expiry`, `tenor` and `reason`. A Black quote
            is dropped if its forward swap rate plus its shift is not positive.
        historical_level: None for market quotes. If the surface is an estimate from past yield curves, this is the
            observed normal volatility to which the estimate is scaled.
        cube: The volatilities at all strikes, if the smile was read, and otherwise None.
    """

    expiries: FloatArray
    tenors: IntArray
    normal_vols: FloatArray
    dropped: tuple[DroppedQuote, ...] = ()
    historical_level: float | None = None
    cube: Cube | None = None

    def __post_init__(self) -> None:
        valid = (self.expiries > 0) & (self.tenors >= 1) & (self.normal_vols > 0) & (self.normal_vols < 1)
        if not valid.all():
            cell = np.argmin(valid)
            raise PricingError(
                f"the swaption with expiry {self.expiries[cell]:g}, tenor {self.tenors[cell]} has a normal "
                f"volatility of {self.normal_vols[cell]:g}. Each expiry must be positive, each tenor at "
                "least 1 year, and each volatility a decimal between 0 and 1, such as 0.007 for 70 bp"
            )

    def normal_vol(self, *, expiry: FloatArray, tenor: float) -> FloatArray:
        """The interpolated normal volatility, as a decimal, at each `expiry` for one `tenor`, both in years.

        The interpolation is linear in the tenor, and then linear in total variance between expiries. Beyond the
        quoted expiries and tenors the volatility is flat.
        """
        quoted = np.unique(self.expiries)
        vols = np.empty(len(quoted))
        for index, time in enumerate(quoted):
            row = np.flatnonzero(self.expiries == time)
            row = row[np.argsort(self.tenors[row])]
            vols[index] = np.interp(tenor, self.tenors[row], self.normal_vols[row])
        return interpolate_total_variance(expiry, quoted, vols)


def interpolate_total_variance(expiry: FloatArray, quoted: FloatArray, vols: FloatArray) -> FloatArray:
    """The volatility at each `expiry`: linear in σ²·t between the `quoted` expiries, and flat beyond them."""
    inside = np.clip(expiry, quoted[0], quoted[-1])
    return np.sqrt(np.interp(inside, quoted, vols**2 * quoted) / inside)


def normal_vol_of_price(*, price: Floats, annuity: Floats, expiry: Floats) -> FloatArray:
    """The normal volatility, as a decimal, that gives an at-the-money swaption this `price`."""
    return np.divide(price, annuity) * np.sqrt(2 * np.pi / np.asarray(expiry))


def normal_vol_of_black(*, black_vol: Floats, forward: Floats, expiry: Floats) -> FloatArray:
    """The normal volatility that gives an at-the-money swaption the same price as `black_vol`."""
    price = np.multiply(forward, erf(black_vol * np.sqrt(np.divide(expiry, 8))))
    return normal_vol_of_price(price=price, annuity=1.0, expiry=expiry)


def black_vol_of_normal(*, normal_vol: Floats, forward: Floats, expiry: Floats) -> FloatArray:
    """The Black volatility that gives an at-the-money swaption the same price as `normal_vol`.

    It is NaN if there is none, because Black's price for an annuity of 1 is always below the forward rate.
    """
    price = normal_vol * np.sqrt(np.divide(expiry, 2 * np.pi))
    share = price / np.where(np.greater(forward, price), forward, np.nan)
    return erfinv(share) * np.sqrt(8 / np.asarray(expiry))


def to_surface(quotes: SwaptionQuotes, curve: Discounting) -> Surface:
    """The `quotes` converted to normal volatilities. `curve` must be the yield curve of the quotes' own date."""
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
        raise PricingError(
            "no Black quote has a price, because every forward swap rate plus the shift is zero or "
            "negative. Use normal volatilities, or shifted Black volatilities with the shift that they were "
            "quoted with",
            field="type",
        )
    low, high = PLAUSIBLE_MEDIAN_NORMAL_VOL
    if not low <= (median := np.median(vols[priced])) <= high:
        raise PricingError(
            f"read as {quotes.type} quotes, the swaptions have a median normal volatility of "
            f"{median * 1e4:.4g} bp. That is outside the plausible range of {low * 1e4:.0f} to "
            f"{high * 1e4:.0f} bp, so their type or unit is probably wrong"
        )
    # The reason is stored and compared with older runs, so its wording must not change.
    dropped = tuple(
        DroppedQuote(float(expiry), int(tenor), f"no Black price: forward plus shift is {rate:.4%}")
        for expiry, tenor, rate in zip(
            quotes.expiries[~priced], quotes.tenors[~priced], forward[~priced], strict=True
        )
    )
    surface = Surface(quotes.expiries[priced], quotes.tenors[priced], vols[priced], dropped)
    return (
        replace(surface, cube=_cube(surface, quotes.wings, quotes.type, curve)) if quotes.wings else surface
    )


def _cube(surface: Surface, wings: Wings, quote_type: QuoteType, curve: Discounting) -> Cube:
    vols = wings.values if quote_type == "normal" else _normal_wings(wings, curve)
    priced = np.isfinite(vols)
    return Cube(
        np.append(surface.expiries, wings.expiries[priced]),
        np.append(surface.tenors, wings.tenors[priced]),
        np.append(np.zeros(len(surface.expiries)), wings.offsets[priced]),
        np.append(surface.normal_vols, vols[priced]),
    )


@np.errstate(all="ignore")
def _normal_wings(wings: Wings, curve: Discounting) -> FloatArray:
    """The normal volatilities of Black quotes, or NaN where a shifted forward rate or strike is not positive."""
    forward = curve.swap(wings.expiries, wings.tenors)[0] + wings.shift
    strike, std_dev = forward + wings.offsets, wings.values * np.sqrt(wings.expiries)
    d1, side = np.log(forward / strike) / std_dev + std_dev / 2, np.sign(wings.offsets)
    price = side * (forward * ndtr(side * d1) - strike * ndtr(side * (d1 - std_dev)))
    return normal_vol_of_option(
        price=np.where(forward > 0, price, np.nan), offset=wings.offsets, expiry=wings.expiries
    )
