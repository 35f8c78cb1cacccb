"""A day's models as rows: calibrated, or fixed in the settings."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache

from pricing.errors import PricingError
from pricing.model.calibration import Calibration, calibrate
from pricing.phrases import sentence
from pricing.problems import Message, Setting
from tasks.day import Day
from tasks.errors import about
from tasks.needs import Needs, scenario_models
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import SWAPTION_QUOTES
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS, SWAPTION_FIT
from warehouse.schema.monitoring import CASH_GROWTH
from warehouse.storage.cash_growth import cash_growth_rows, g2_of_row

# The method "strip" starts from the regularised calibration, so two of a day's models are often the same.
_shared_fit = lru_cache(maxsize=2)(calibrate)
_FIXED = {
    "method": "fixed",
    "rmse_bp": None,
    "volatility_source": "fixed",
    "volatility_date": None,
    "flags": "",
}


def calibration_tables(day: Day, needs: Mapping[str, Needs]) -> dict[Table, list[Row]]:
    """Each model's parameters and fit, and the risk premiums that go with the real-world model.

    A day without volatilities has only the models whose parameters are fixed.
    """
    calibrations = day.settings.calibration
    in_use = {
        *scenario_models(calibrations).values(),
        *(name for each in needs.values() for name in each.model_years),
    }
    models, cells = list[Row](), list[Row]()
    for name in calibrations.by_name:
        tables = _model_tables(day, name, is_in_use=name in in_use)
        models += tables.get(CALIBRATIONS, ())
        cells += tables.get(SWAPTION_FIT, ())
    premiums = [
        asdict(day.settings.real_world.premiums_on(g2_of_row(row), day.market.curve))
        for row in models
        if row["calibration"] == calibrations.real_world
    ]
    return {
        CALIBRATIONS: models,
        SWAPTION_FIT: cells,
        RISK_PREMIUMS: premiums,
        CASH_GROWTH: cash_growth_rows(models, premiums),
    }


def guarantee_model_tables(day: Day) -> dict[Table, list[Row]]:
    """The rows of the guarantee model alone. There are none if it needs volatilities and the day has none."""
    return _model_tables(day, "guarantee", is_in_use=True)


def _model_tables(day: Day, name: str, *, is_in_use: bool) -> dict[Table, list[Row]]:
    if fixed := day.settings.calibration.by_name[name].fixed:
        return {CALIBRATIONS: [{"calibration": name} | asdict(fixed.model()) | _FIXED]}
    fit = _fit(day, name, is_in_use=is_in_use)
    return {CALIBRATIONS: [_model_row(day, name, fit)], SWAPTION_FIT: _cell_rows(name, fit)} if fit else {}


def _fit(day: Day, name: str, *, is_in_use: bool) -> Calibration | None:
    """The calibration, if there is one. A model that no product uses serves only quotes, so its failure only warns."""
    market, calibrations = day.market, day.settings.calibration
    if not market.surface:
        return None
    settings = calibrations.by_name[name]
    try:
        with about(f"the {name} calibration failed"):
            method = "steady" if settings.fit_method == "strip" else settings.fit_method
            fit = _shared_fit(market.curve, market.surface, calibrations.weights(name), method)
            if not fit.rmse * 1e4 <= settings.max_rmse_bp:
                reason = (
                    f"the model misses the market volatilities by {fit.rmse * 1e4:.1f} bp, and the limit is "
                    f"{settings.max_rmse_bp:g} bp. Check the quotes, or raise "
                )
                limit = Setting("max_rmse_bp", section=f"calibration.{name}")
                raise PricingError(Message(reason, limit), field="max_rmse_bp")
            return fit
    except PricingError as error:
        if is_in_use:
            raise
        logging.getLogger("floorline").warning(
            "`floorline quote` is unavailable for %s, because %s", day.date, sentence(str(error))
        )
        return None


def _model_row(day: Day, name: str, fit: Calibration) -> Row:
    dropped = (
        ("quotes_dropped",) if any(quote["dropped_reason"] for quote in day.rows(SWAPTION_QUOTES)) else ()
    )
    return asdict(fit.model) | {
        "calibration": name,
        "method": day.settings.calibration.by_name[name].fit_method,
        # A historical estimate is itself made by this model, so its error says nothing.
        "rmse_bp": None if fit.surface.historical_level else fit.rmse * 1e4,
        "volatility_source": day.market.volatility_source,
        "volatility_date": day.market.volatility_date,
        "flags": ",".join(fit.flags + dropped),
    }


def _cell_rows(name: str, fit: Calibration) -> list[Row]:
    columns = {
        "expiry_years": fit.surface.expiries,
        "tenor_years": fit.surface.tenors,
        "weight": fit.weights,
        "market_normal_vol": fit.surface.normal_vols,
        "model_normal_vol": fit.model_normal_vols,
    }
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [{"calibration": name} | dict(zip(columns, cell, strict=True)) for cell in cells]
