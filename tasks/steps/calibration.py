"""Fit the models, or take their fixed parameters."""

import logging
from dataclasses import asdict

from pricing.errors import PricingError
from pricing.model.calibration import Calibration
from pricing.model.calibration import calibrate as fit_model
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.config.model_settings import CalibrationSettings
from tasks.day import Day
from tasks.steps.batch import Batch, Tables, about, step
from warehouse.schema.columns import Row
from warehouse.schema.market import SWAPTION_QUOTES
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS, SWAPTION_FIT

_FIXED = {
    "method": "fixed",
    "rmse_bp": None,
    "volatility_source": "fixed",
    "volatility_date": None,
    "flags": "",
}


@step
def calibrate(batch: Batch) -> Batch:
    return batch.each_day("calibrate", _tables)


def _tables(day: Day) -> Tables:
    calibrations, fits, models = [], [], {}
    for name, settings in day.settings.calibration.by_name.items():
        if settings.fixed:
            models[name] = settings.fixed.model()
            calibrations.append({"calibration": name} | asdict(models[name]) | _FIXED)
        elif fit := _fit(day, name, settings):
            models[name] = fit.model
            calibrations.append(
                {"calibration": name, "method": settings.fit_method} | asdict(fit.model) | _quality(day, fit)
            )
            fits += _cells(name, fit)
    premiums = day.settings.real_world.premiums()
    if forecasts := day.settings.real_world.rate_forecasts():
        model = models[day.settings.calibration.real_world]
        premiums = premiums.matching(forecasts, model=model, curve=day.curve)
    return {CALIBRATIONS: calibrations, SWAPTION_FIT: fits, RISK_PREMIUMS: [asdict(premiums)]}


def _fit(day: Day, name: str, settings: CalibrationSettings) -> Calibration | None:
    """With no guarantee in the catalogue, its model serves only quotes, and the day can do without."""
    if not day.surface:
        return None
    try:
        with about(f"[calibration.{name}]"):
            fit = fit_model(
                day.curve, day.surface, day.settings.calibration.weights(name), settings.fit_method
            )
            if not fit.rmse * 1e4 <= settings.max_rmse_bp:
                raise PricingError(
                    f"the fit misses the volatilities by {fit.rmse * 1e4:.1f} bp, beyond the limit of "
                    f"{settings.max_rmse_bp:g}. Check the quotes, or raise max_rmse_bp"
                )
            return fit
    except PricingError as error:
        if name != "guarantee" or day.products_of(GuaranteeEntry):
            raise
        logging.getLogger("floorline").warning("%s can give no quotes. %s.", day.date, error)
        return None


def _quality(day: Day, fit: Calibration) -> Row:
    quotes = day.rows(SWAPTION_QUOTES)
    dropped = ("quotes_dropped",) if any(quote["dropped_reason"] for quote in quotes) else ()
    return {
        # An estimate is itself made by this model, so of course it fits.
        "rmse_bp": None if fit.surface.historical_level else fit.rmse * 1e4,
        "volatility_source": quotes[0]["volatility_source"],
        "volatility_date": quotes[0]["volatility_date"],
        "flags": ",".join(fit.flags + dropped),
    }


def _cells(name: str, fit: Calibration) -> list[Row]:
    columns = {
        "expiry_years": fit.surface.expiries,
        "tenor_years": fit.surface.tenors,
        "weight": fit.weights,
        "market_normal_vol": fit.surface.normal_vols,
        "model_normal_vol": fit.model_normal_vols,
    }
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [{"calibration": name} | dict(zip(columns, cell, strict=True)) for cell in cells]
