"""Curves, surfaces and calibration."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypeVar

import numpy as np

from floorline.arguments import (
    File,
    OneOrMore,
    Term,
    as_date,
    checked,
    figures_by_key,
    keys_of,
    warn,
    years_of,
)
from pricing.errors import PricingError
from pricing.market.curve import Compounding, Curve, Extrapolation, Svensson, ZeroRates
from pricing.market.plausibility import implausible_rate, quote_faults, svensson_faults
from pricing.market.swaptions import UNIT_SIZE, QuoteType, QuoteUnit, Surface, SwaptionQuotes, to_surface
from pricing.model import calibration
from pricing.model.calibration import Calibration, FitMethod
from tasks.config.examples import example_settings
from tasks.config.market_settings import CurveSettings, VolatilitySettings
from tasks.config.model_settings import Calibrations, CalibrationSettings
from tasks.config.settings import Settings, load_settings
from tasks.errors import InputError, NoMarketData, Problem
from tasks.market.curves import compounding_of, curve_doubts, get_curves
from tasks.market.quote_feed import read_quotes
from tasks.market.volatilities import VolatilityFinder
from tasks.sources.readers.curves import read_curves

Content = TypeVar("Content")


def example_market() -> tuple[Curve, Surface]:
    """The bundled market of 2012-06-05: the ECB's AAA curve, and 210 swaption volatilities.

    >>> curve, surface = example_market()
    >>> print(f"{curve.zero_rate(10):.2%} and {len(surface.normal_vols)} quotes")
    1.84% and 210 quotes
    """
    settings = load_settings(example_settings("demo"))
    history = get_curves(settings, None, date.max)
    (day,) = history.days
    return history.curve(day), VolatilityFinder(settings, history).as_of(day).surface


def svensson_curve(
    *,
    beta0: float,
    beta1: float,
    beta2: float,
    beta3: float,
    tau1: float,
    tau2: float,
    compounding: Compounding = "continuous",
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:
    """The curve of Svensson parameters as the ECB publishes them: the betas in percent, the taus in years.

    Args:
        compounding: Of the rates that the parameters give. The Bundesbank's are "annual".
        last_maturity: Where extrapolation starts; by default at 30 years.
        extrapolation: "flat_forward" repeats the last forward rate, and "flat_spot" the last zero rate.

    >>> curve = svensson_curve(beta0=3.0, beta1=-1.0, beta2=0, beta3=0, tau1=2, tau2=9)
    >>> print(f"{curve.zero_rate(10):.2%}")
    2.80%
    """
    parameters = beta0, beta1, beta2, beta3, tau1, tau2
    if wrong := next(svensson_faults(parameters, "the curve"), None):
        raise PricingError(f"{wrong.fault}. {wrong.mend}")
    last = None if last_maturity is None else years_of(last_maturity)
    curve = Curve(Svensson(*parameters), compounding, last, extrapolation)
    checked(CurveSettings, "svensson_curve", {"last_maturity": last})
    return curve


def zero_curve(
    rates: Mapping[Any, float], *, compounding: Compounding, extrapolation: Extrapolation = "flat_forward"
) -> Curve:
    """The curve through zero rates, with log-linear discount factors between them.

    Args:
        rates: Decimals by maturity, as a dict or a pandas series.
        compounding: "annual" or "continuous".
        extrapolation: Beyond the last maturity: "flat_forward" or "flat_spot".

    >>> curve = zero_curve({"6M": 0.02, "10Y": 0.03}, compounding="annual")
    >>> print(f"{curve.discount(10):.4f}")
    0.7441
    """
    nodes = sorted((float(years_of(term)), rate) for term, rate in figures_by_key(rates, "zero rates"))
    if implausible_rate([rate for _, rate in nodes]) is not None:
        raise PricingError("zero rates are decimals: write 0.02 for 2 %")
    shape = ZeroRates(tuple(maturity for maturity, _ in nodes), tuple(rate for _, rate in nodes))
    return Curve(shape, compounding, extrapolation=extrapolation)


def read_curve(
    path: OneOrMore[File],
    day: date | str | None = None,
    *,
    unit: Literal["percent", "decimal"] | None = None,
    compounding: Compounding | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    date: date | str | None = None,
    url: str | None = None,
    timeout_seconds: float | None = None,
) -> Curve:
    """The curve in a file or a data frame of Svensson parameters or zero rates, or in a publisher's download.

    Args:
        path: The table; or a list of them, each with some of the series.
        day: Which date, where there are several.
        unit: Of zero rates, where the table leaves that open.
        compounding: Needed for zero rates, unless the file shows its publisher.
        last_maturity, extrapolation: As for `svensson_curve`; zero rates end by default at their last.
        date, url, timeout_seconds: Taken so that all of [curve] can be passed on. A file needs none of them.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"maturity": ["1Y", "10Y", "30Y"], "zero rate (%)": [2.0, 2.6, 2.8]})
    >>> print(f"{read_curve(table, compounding='continuous').zero_rate(10):.2%}")
    2.60%
    """
    settings = checked(CurveSettings, "read_curve", locals() | {"source": "file"})
    assert settings.path, "the settings' own rules ask for it"
    file = settings.path[0]
    sources, formats = [each.source for each in settings.path], [each.table_format for each in settings.path]
    found = (reading := read_curves(sources, formats, unit=settings.unit)).value
    warn(curve_doubts(settings, reading, file.path))
    shape = _on(day, found.curves, file.path)
    compounding = compounding_of([shape], settings, found, file.path)
    return Curve(shape, compounding, settings.last_maturity, settings.extrapolation)


def fetch_curve(
    day: date | str,
    *,
    source: Literal["ecb", "bundesbank", "file"] = "ecb",
    url: str | None = None,
    timeout_seconds: float = 60,
    compounding: Compounding | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    path: "OneOrMore[File] | None" = None,
    date: date | str | None = None,
    unit: Literal["percent", "decimal"] | None = None,
) -> Curve:
    """The government curve that a central bank published for `day`. This alone uses the network.

    Args:
        source: "ecb" for the euro area's AAA curve, or "bundesbank" for Germany's.
        url: Another address for that service.
        timeout_seconds: How long the server may stay silent.
        compounding, last_maturity, extrapolation: As for `read_curve`.
        path, date, unit: With source="file", as under [curve] in the settings.

    >>> curve = fetch_curve("2012-06-05")
    >>> print(curve.compounding, curve.horizon)
    continuous 30.0
    """
    settings, wanted = checked(CurveSettings, "fetch_curve", locals()), as_date(day)
    history = get_curves(Settings(curve=settings), wanted, wanted)
    warn(history.doubts.get(wanted, ()))
    return history.curve(wanted)


def swaption_surface(
    quotes: Mapping[Any, float], curve: Curve, *, type: QuoteType, unit: QuoteUnit, shift: float | None = None
) -> Surface:
    """At-the-money normal volatilities, as decimals, from quotes of any type.

    Args:
        quotes: By (expiry, tenor), as a dict or a pandas series. Tenors are whole years.
        curve: That of the quotes' own date.
        type: "normal", "black", "shifted_black", or "premium": paid today, on a notional of 1.
        unit: "bp", "percent" or "decimal".
        shift: Of shifted Black quotes, as a decimal.

    >>> curve = zero_curve({1: 0.03}, compounding="annual")
    >>> surface = swaption_surface({("1Y", "10Y"): 20.0}, curve, type="black", unit="percent")
    >>> print(f"{surface.normal_vols[0] * 1e4:.1f} bp")
    59.9 bp
    """
    # The settings' rules ask for type and unit once a source is named.
    checked(VolatilitySettings, "swaption_surface", locals() | {"path": "quotes"})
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
        raise PricingError(f"{cell}{wrong.fault}. {wrong.mend}")
    return to_surface(found, curve)


def read_surface(
    path: File,
    curve: Curve,
    day: date | str | None = None,
    *,
    type: QuoteType,
    unit: QuoteUnit,
    shift: float | None = None,
    transposed: bool = False,
    premium_of: Literal["payer", "straddle"] | None = None,
    premium_paid: Literal["today", "expiry"] | None = None,
) -> Surface:
    """At-the-money normal volatilities, as decimals, from a matrix, a list or a cube in a file or a data frame.

    Args:
        day: Which date, where there are several.
        curve, type, unit, shift: As for `swaption_surface`.
        transposed: The matrix has tenors down and expiries across.
        premium_of, premium_paid: Of premiums; by default they are a payer's, paid today.

    >>> import pandas as pd
    >>> matrix = pd.DataFrame({"5Y": [70, 75], "20Y": [65, 60]}, index=["1Y", "5Y"])
    >>> surface = read_surface(matrix, example_market()[0], type="normal", unit="bp")
    >>> print(surface.expiries, surface.tenors, surface.normal_vols)
    [1. 1. 5. 5.] [ 5 20  5 20] [0.007  0.0065 0.0075 0.006 ]
    """
    settings = checked(VolatilitySettings, "read_surface", locals())
    if not (file := settings.path):
        raise InputError(
            Problem("read_surface()", "path", "there is no table", "Give a path or a data frame")
        )
    reading = read_quotes(file.source, settings)
    warn(reading.doubts(file.path))
    return to_surface(_on(day, reading.value, file.path), curve)


def calibrate(
    curve: Curve,
    surface: Surface,
    purpose: Literal["surface", "guarantee", "savings"],
    *,
    method: FitMethod = "global",
    weights: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    other_weight: float | None = None,
) -> Calibration:
    """G2++ fitted to the surface. Every function that takes a model takes this fit as well.

    Args:
        purpose: "guarantee" weighs expiries up to 5 years on tenors from 20; the others weigh all quotes equally.
        method: "global" finds the smallest error. "steady" does not jump from day to day, and takes no weights.
        weights: Blocks such as {"expiries": [0.25, 20], "tenors": [20, 30], "weight": 1}.
        other_weight: That of the quotes in no block; by default 0.001.

    Returns:
        A fit with `model`, its error `rmse` in normal volatility as a decimal, `model_normal_vols` beside
        `surface.normal_vols`, and `flags`, which name each parameter that ended on a bound.

    >>> fit = calibrate(*example_market(), "surface", method="steady")
    >>> print(f"a = {fit.model.a:.3f}, error {fit.rmse * 1e4:.2f} bp")
    a = 0.470, error 12.66 bp
    """
    models = checked(Calibrations, "calibrate", {purpose: keys_of(CalibrationSettings, locals())})
    if purpose not in Calibrations.model_fields:
        mend = 'Give "guarantee", "surface" or "savings"'
        raise InputError(Problem("calibrate()", "purpose", f"{purpose!r} is not known", mend))
    return calibration.calibrate(curve, surface, models.weights(purpose), models.by_name[purpose].fit_method)


def _on(day: date | str | None, contents: Mapping[date | None, Content], file: str) -> Content:
    if None in contents or (day is None and len(contents) == 1):
        return next(iter(contents.values()))
    if day is not None and as_date(day) in contents:
        return contents[as_date(day)]
    dates = sorted(filter(None, contents))
    raise NoMarketData(
        f"{file} holds {len(dates)} dates from {dates[0]} to {dates[-1]}. Give one of them as `day`."
    )
