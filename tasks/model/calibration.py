"""A day's models as rows: fitted, or fixed in the settings."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache

from pricing.errors import PricingError
from pricing.model.calibration import Calibration, calibrate
from tasks.day import Day
from tasks.errors import about
from tasks.needs import Needs
from tasks.records.market import ModelRecord
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import SWAPTION_QUOTES
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS, SWAPTION_FIT

# A strip's base is the steady fit, so two of a day's models are often one.
_shared_fit = lru_cache(maxsize=2)(calibrate)


def calibration_tables(day: Day, needs: Mapping[str, Needs]) -> dict[Table, list[Row]]:
    """Each model's parameters and fit, and the risk premiums that go with the real-world one."""
    in_use = {*day.scenario_models.values(), *(name for each in needs.values() for name in each.model_years)}
    records, cells = {}, []
    for name, settings in day.settings.calibration.by_name.items():
        if settings.fixed:
            records[name] = ModelRecord(calibration=name, model=settings.fixed.model())
        elif fit := _fit(day, name, is_in_use=name in in_use):
            records[name] = _record(day, name, fit)
            cells += _cells(name, fit)
    premiums = day.settings.real_world.premiums_on(
        records[day.settings.calibration.real_world].model, day.curve
    )
    return {
        CALIBRATIONS: [record.row() for record in records.values()],
        SWAPTION_FIT: cells,
        RISK_PREMIUMS: [asdict(premiums)],
    }


def _fit(day: Day, name: str, *, is_in_use: bool) -> Calibration | None:
    """The fit, if there is one. A model that nothing uses serves only quotes, and the day can do without it."""
    if not day.surface:
        return None
    models = day.settings.calibration
    settings = models.by_name[name]
    try:
        with about(f"[calibration.{name}]"):
            method = "steady" if settings.fit_method == "strip" else settings.fit_method
            fit = _shared_fit(day.curve, day.surface, models.weights(name), method)
            if not fit.rmse * 1e4 <= settings.max_rmse_bp:
                raise PricingError(
                    f"the fit misses the volatilities by {fit.rmse * 1e4:.1f} bp, beyond the limit of "
                    f"{settings.max_rmse_bp:g}. Check the quotes, or raise max_rmse_bp"
                )
            return fit
    except PricingError as error:
        if is_in_use:
            raise
        logging.getLogger("floorline").warning("%s can give no quotes. %s.", day.date, error)
        return None


def _record(day: Day, name: str, fit: Calibration) -> ModelRecord:
    quotes = day.rows(SWAPTION_QUOTES)
    dropped = ("quotes_dropped",) if any(quote["dropped_reason"] for quote in quotes) else ()
    return ModelRecord(
        calibration=name,
        model=fit.model,
        method=day.settings.calibration.by_name[name].fit_method,
        # An estimate is itself made by this model, so of course it fits.
        rmse_bp=None if fit.surface.historical_level else fit.rmse * 1e4,
        volatility_source=quotes[0]["volatility_source"],
        volatility_date=quotes[0]["volatility_date"],
        flags=",".join(fit.flags + dropped),
    )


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
