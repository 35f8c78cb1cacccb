"""Curves, surfaces and calibration."""

from collections.abc import Mapping
from datetime import date
from typing import Literal, TypeVar

import numpy as np

from floorline.arguments import File, as_date, checked
from pricing.errors import PricingError
from pricing.market.curve import Compounding, Curve, Extrapolation, Svensson, ZeroRates
from pricing.market.plausibility import implausible_rate, quote_faults, svensson_faults
from pricing.market.swaptions import UNIT_SIZE, QuoteType, QuoteUnit, Surface, SwaptionQuotes, to_surface
from pricing.model import calibration
from tasks.config.examples import example_settings
from tasks.config.market_settings import CurveSettings, VolatilitySettings
from tasks.config.model_settings import Calibrations
from tasks.config.settings import Settings, load_settings
from tasks.errors import NoMarketData
from tasks.market.curves import compounding_of, get_curves
from tasks.market.volatilities import VolatilityFinder
from tasks.preflight import LATEST_DATE
from tasks.sources.readers.curves import read_curves
from tasks.sources.readers.swaptions import read_swaptions

Content = TypeVar("Content")


def example_market() -> tuple[Curve, Surface]:
    """The bundled market of 2012-06-05."""
    settings = load_settings(example_settings("demo"))
    history = get_curves(settings, None, LATEST_DATE)
    (day,) = history.days
    return history.curve(day), VolatilityFinder(settings, history).as_of(day).surface


def svensson_curve(
    *, beta0: float, beta1: float, beta2: float, beta3: float, tau1: float, tau2: float,
    compounding: Compounding = "continuous", last_maturity: float | None = None,
    extrapolation: Extrapolation = "flat_forward",
) -> Curve:  # fmt: skip
    """From parameters as the ECB publishes them: the betas in percent, the taus in years."""
    parameters = beta0, beta1, beta2, beta3, tau1, tau2
    if wrong := next(svensson_faults(parameters, "the curve"), None):
        raise PricingError(f"{wrong.fault}. {wrong.mend}")
    curve = Curve(Svensson(*parameters), compounding, last_maturity, extrapolation)
    checked(CurveSettings, "svensson_curve", last_maturity=last_maturity)
    return curve


def zero_curve(
    rates: Mapping[float, float], *, compounding: Compounding, extrapolation: Extrapolation = "flat_forward"
) -> Curve:
    """From decimal zero rates by maturity in years."""
    nodes = sorted((float(maturity), float(rate)) for maturity, rate in rates.items())
    if implausible_rate([rate for _, rate in nodes]) is not None:
        raise PricingError("zero rates are decimals: write 0.02 for 2 %")
    shape = ZeroRates(tuple(maturity for maturity, _ in nodes), tuple(rate for _, rate in nodes))
    return Curve(shape, compounding, extrapolation=extrapolation)


def read_curve(path: File, day: date | str | None = None, **keys: object) -> Curve:
    """From a file; `day` chooses among several dates. `keys` are those of [curve] in the settings."""
    settings = checked(CurveSettings, "read_curve", source="file", path=path, **keys)
    assert settings.path
    file = settings.path[0]
    found = read_curves(
        [each.location for each in settings.path], file.table_format, unit=settings.unit
    ).value
    shape = _on(day, found.curves, file.path)
    compounding = compounding_of([shape], settings, found, file.path)
    return Curve(shape, compounding, settings.last_maturity, settings.extrapolation)


def fetch_curve(day: date | str, **keys: object) -> Curve:
    """From the ECB, or whichever service `keys` name; they are those of [curve] in the settings."""
    day = as_date(day)
    return get_curves(Settings(curve=checked(CurveSettings, "fetch_curve", **keys)), day, day).curve(day)


def swaption_surface(
    quotes: Mapping[tuple[float, int], float],
    curve: Curve,
    *,
    type: QuoteType,
    unit: QuoteUnit,
    shift: float | None = None,
) -> Surface:
    """From at-the-money quotes by (expiry, tenor) in years, and the curve of their own date."""
    # The settings' rules ask for type and unit once a source is named.
    checked(VolatilitySettings, "swaption_surface", path="quotes", type=type, unit=unit, shift=shift)
    cells = np.array(sorted((*cell, quote) for cell, quote in quotes.items()), dtype=float).reshape(-1, 3)
    if not (len(cells) and np.all((cells > 0) & np.isfinite(cells))) or np.any(cells[:, 1] % 1):
        raise PricingError("expiries and quotes must be positive, and tenors whole years")
    expiries, tenors, values = cells.T
    found = SwaptionQuotes(expiries, tenors.astype(np.int64), values * UNIT_SIZE[unit], type, shift or 0.0)
    if wrong := next(quote_faults(found, unit), None):
        cell = "" if wrong.cell is None else f"expiry {expiries[wrong.cell]:g}, tenor {tenors[wrong.cell]:g} "
        raise PricingError(f"{cell}{wrong.fault}. {wrong.mend}")
    return to_surface(found, curve)


def read_surface(
    path: File, curve: Curve, day: date | str | None = None, *, type: QuoteType, unit: QuoteUnit,
    shift: float | None = None, transposed: bool = False,
) -> Surface:  # fmt: skip
    """From a file, and the curve of the quotes' own date; `day` chooses among several dates."""
    file = checked(VolatilitySettings, "read_surface", path=path, type=type, unit=unit, shift=shift).path
    assert file
    reading = read_swaptions(
        file.location,
        file.table_format,
        quote_type=type,
        unit=unit,
        shift=shift or 0.0,
        transposed=transposed,
    )
    return to_surface(_on(day, reading.value, file.path), curve)


def calibrate(
    curve: Curve, surface: Surface, purpose: Literal["surface", "guarantee"], **keys: object
) -> calibration.Calibration:
    """Fit G2++. `keys` are `method`, `weights` and `other_weight`, as under [calibration] in the settings."""
    if unknown := keys.keys() - {"method", "weights", "other_weight"}:
        raise TypeError(f"calibrate() takes no {', '.join(sorted(unknown))}")
    models = checked(Calibrations, "calibrate", **{str(purpose): keys})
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
