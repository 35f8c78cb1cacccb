"""Surfaces and calibration."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal

import numpy as np

from floorline.arguments import File, as_date, checked, content_on, figures_by_key, keys_of, years_of
from floorline.wording import public, warn
from pricing.alerts import BLACK_OFF_SWAP_CURVE, Alert, input_alerts
from pricing.errors import PricingError
from pricing.market.curve import Curve, Svensson
from pricing.market.plausibility import quote_faults
from pricing.market.swaptions import UNIT_SIZE, QuoteType, QuoteUnit, Surface, SwaptionQuotes, to_surface
from pricing.market.volatility_outliers import outlying_volatilities
from pricing.model import calibration
from pricing.model.calibration import Calibration, FitMethod
from pricing.problems import Code, Problem
from tasks.config.examples import example_settings
from tasks.config.market_settings import VolatilitySettings
from tasks.config.model_settings import Calibrations, CalibrationSettings
from tasks.config.settings import load_settings
from tasks.errors import InputError
from tasks.market.curves import get_curves
from tasks.market.outliers import outlier_alerts
from tasks.market.quote_feed import read_quotes
from tasks.market.volatilities import VolatilityFinder, off_swap_curve


@public
def example_market() -> tuple[Curve, Surface]:
    """The bundled market of 2012-06-05: the ECB's AAA curve, and 210 swaption volatilities.

    >>> curve, surface = example_market()
    >>> print(f"{curve.zero_rate(10):.2%} and {len(surface.normal_vols)} quotes")
    1.84% and 210 quotes
    """
    settings = load_settings(example_settings("demo"))
    history = get_curves(settings, None, date.max)
    day = max(history.days)
    return history.curve(day), VolatilityFinder(settings, history).as_of(day).surface


@public
def swaption_surface(
    quotes: Mapping[Any, float], curve: Curve, *, type: QuoteType, unit: QuoteUnit, shift: float | None = None
) -> Surface:
    """At-the-money normal volatilities, as decimals, from quotes of any type.

    Args:
        quotes: A dict or a pandas series with a quote for each (expiry, tenor). Tenors are whole years.
        curve: The curve of the quotes' own date. Black quotes need the swap curve. A regulator's adjustments and
            extrapolation are left out of the conversion.
        type: "normal", "black", "shifted_black" or "premium". A premium is paid today, on a notional of 1.
        unit: "bp", "percent" or "decimal".
        shift: The shift of shifted Black quotes, as a decimal.

    >>> curve = zero_curve({1: 0.03}, compounding="annual")
    >>> surface = swaption_surface({("1Y", "10Y"): 20.0}, curve, type="black", unit="percent")
    >>> print(f"{surface.normal_vols[0] * 1e4:.1f} bp")
    59.9 bp
    """
    # The settings' rules ask for type and unit once a source is named.
    checked(VolatilitySettings, "swaption_surface", locals() | {"path": "quotes", "curve": None})
    items = figures_by_key(quotes, "quotes")
    if not all(isinstance(cell, tuple) and len(cell) == 2 for cell, _ in items):
        raise PricingError("give quotes by (expiry, tenor), or pass a table to read_surface()")
    cells = np.array(sorted((*map(years_of, cell), quote) for cell, quote in items), dtype=float).reshape(
        -1, 3
    )
    if not (len(cells) and np.all((cells > 0) & np.isfinite(cells))) or np.any(cells[:, 1] % 1):
        raise PricingError("expiries and quotes must be positive, and tenors whole years")
    if len(np.unique(cells[:, :2], axis=0)) < len(cells):
        raise PricingError("two quotes have the same expiry and tenor. Keep the right one")
    expiries, tenors, values = cells.T
    found = SwaptionQuotes(expiries, tenors.astype(np.int64), values * UNIT_SIZE[unit], type, shift or 0.0)
    if wrong := next(quote_faults(found, unit), None):
        cell = "" if wrong.cell is None else f"expiry {expiries[wrong.cell]:g}, tenor {tenors[wrong.cell]:g} "
        raise PricingError(f"{cell}{wrong.fault}. {wrong.remedy}")
    surface = to_surface(found, curve.market)
    outliers = (each.alert("swaption_surface()") for each in outlying_volatilities(found, surface))
    warn([*outliers, *_conversion_alerts(type, curve)])
    return surface


def _conversion_alerts(quote_type: QuoteType, curve: Curve) -> list[Alert]:
    """A caller is asked for the swap curve, so only Svensson parameters show that the curve is a government's."""
    message = isinstance(curve.shape, Svensson) and off_swap_curve(quote_type, curve)
    return [Alert(BLACK_OFF_SWAP_CURVE, message, severity="notice")] if message else []


@public
def read_surface(
    path: File,
    curve: Curve,
    day: date | str | None = None,
    *,
    type: QuoteType,
    unit: QuoteUnit,
    shift: float | None = None,
    transposed: bool = False,
    smile: bool = False,
    premium_of: Literal["payer", "straddle"] | None = None,
    premium_paid: Literal["today", "expiry"] | None = None,
    accept_outliers: bool | Sequence[date | str] = False,
) -> Surface:
    """At-the-money normal volatilities, as decimals, from a matrix, a list or a cube in a file or a data frame.

    Args:
        day: The date to read, if the table holds several.
        curve, type, unit, shift: As for `swaption_surface`.
        transposed: The matrix has tenors down and expiries across.
        smile: Also read a cube's other strikes. A calibration by the method "strip" then prices with the smile.
        premium_of, premium_paid: The option that a premium buys, and when it is paid. By default a payer, paid today.
        accept_outliers: A quote that lies far from its neighbours is refused, unless this is true or lists its date.

    >>> import pandas as pd
    >>> matrix = pd.DataFrame({"5Y": [70, 75], "20Y": [65, 60]}, index=["1Y", "5Y"])
    >>> surface = read_surface(matrix, example_market()[0], type="normal", unit="bp")
    >>> print(surface.expiries, surface.tenors, surface.normal_vols)
    [1. 1. 5. 5.] [ 5 20  5 20] [0.007  0.0065 0.0075 0.006 ]
    """
    settings = checked(VolatilitySettings, "read_surface", locals() | {"curve": None})
    if not (file := settings.path):
        raise InputError(
            Problem(
                Code.MISSING,
                "read_surface()",
                "path",
                "no table is given",
                "Give a path or a data frame",
                "path",
            )
        )
    reading = read_quotes(file.source, settings)
    quotes = content_on(day, reading.value, file.path)
    surface = to_surface(quotes, curve.market)
    when = as_date(day) if day else next(iter(reading.value))
    outliers = outlier_alerts(
        outlying_volatilities(quotes, surface),
        file.path,
        when,
        accepted=settings.accept_outliers,
        section="volatility",
    )
    warn([*input_alerts(reading.doubts(file.path)), *outliers, *_conversion_alerts(type, curve)])
    if smile and not surface.cube:
        warn(
            [Alert("no_smile", f"{file.path}: the table has only at-the-money quotes, so there is no smile.")]
        )
    return surface


@public
def calibrate(
    curve: Curve,
    surface: Surface,
    purpose: Literal["surface", "guarantee", "savings"],
    *,
    method: FitMethod = "global",
    weights: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    other_weight: float | None = None,
) -> Calibration:
    """G2++ calibrated to the surface. Every function that takes a model also takes this result.

    Args:
        purpose: "guarantee" gives full weight to expiries up to 5 years on tenors from 20 years. "surface" and
            "savings" weigh all quotes equally.
        method: "global" finds the smallest error. "steady" is a regularised calibration, whose parameters do not jump
            from day to day; it takes no weights. "strip" starts from the same model, and each guarantee then adds
            volatility multipliers that match its own swaptions exactly.
        weights: Blocks of quotes with their weight, such as {"expiries": [0.25, 20], "tenors": [20, 30], "weight": 1}.
        other_weight: The weight of the quotes that are in no block. The default is 0.001.

    Returns:
        A `Calibration`. It has the `model`, the root mean square error `rmse` in normal volatility as a decimal, the
        `model_normal_vols` to compare with `surface.normal_vols`, and `flags` for each parameter that ended on a bound.

    >>> fit = calibrate(*example_market(), "surface", method="steady")
    >>> print(f"a = {fit.model.a:.3f}, error {fit.rmse * 1e4:.2f} bp")
    a = 0.470, error 12.66 bp
    """
    models = checked(Calibrations, "calibrate", {purpose: keys_of(CalibrationSettings, locals())})
    if purpose not in Calibrations.model_fields:
        remedy = 'Give "guarantee", "surface" or "savings"'
        raise InputError(
            Problem(
                Code.UNKNOWN, "calibrate()", "purpose", f"{purpose!r} is not a purpose", remedy, "purpose"
            )
        )
    if surface.cube and purpose == "guarantee" and method != "strip":
        warn(
            [
                Alert(
                    "no_smile",
                    'Prices on this fit ignore the smile. To use it, calibrate with method="strip".',
                )
            ]
        )
    return calibration.calibrate(curve, surface, models.weights(purpose), models.by_name[purpose].fit_method)
