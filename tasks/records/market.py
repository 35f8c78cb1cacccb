"""A market from the rows of one date, whether they are staged or stored."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

import numpy as np

from pricing.market.cube import Cube
from pricing.market.swaptions import Surface
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import ScenarioCache
from pricing.valuation.market import FittedModel, Market
from tasks.config.settings import Settings
from tasks.records.alerts import market_input_alerts
from tasks.records.curve import recorded_curve
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import SWAPTION_CUBE, SWAPTION_QUOTES
from warehouse.schema.model import CALIBRATIONS, RISK_PREMIUMS, SWAPTION_FIT
from warehouse.storage.cash_growth import g2_of_row

# A model with fixed parameters has the same random shocks on every date, so all days of a process share them.
_OF_FIXED_MODELS = ScenarioCache()


def recorded_market(day: date, settings: Settings, rows: Callable[[Table], list[Row]]) -> Market:
    """The market that `rows` hold. It has only those models that have been calibrated by then."""
    quotes, models = rows(SWAPTION_QUOTES), tuple(_models(settings, rows))
    origin = {key: quotes[0][key] for key in ("volatility_source", "volatility_date")} if quotes else {}
    no_premiums = RiskPremiums(equity_volatility=settings.real_world.equity_volatility).risk_neutral()
    premiums = rows(RISK_PREMIUMS)
    return Market(
        date=day,
        curve=recorded_curve(rows),
        surface=_surface(quotes, rows(SWAPTION_CUBE) if settings.volatility.smile else []),
        wants_smile=settings.volatility.smile,
        models=models,
        premiums=RiskPremiums(**premiums[0]) if premiums else no_premiums,
        real_world_model=settings.calibration.real_world,
        sampling=settings.scenarios.sampling(),
        input_alerts=market_input_alerts(rows),
        **origin,
    )


def _surface(quotes: list[Row], cube: list[Row]) -> Surface | None:
    if not (priced := [quote for quote in quotes if quote["normal_vol"] is not None]):
        return None
    expiries, tenors, vols = _columns(priced, "expiry_years", "tenor_years", "normal_vol")
    wings = (
        Cube(*_columns(cube, "expiry_years", "tenor_years", "strike_offset", "normal_vol")) if cube else None
    )
    return Surface(expiries, tenors, vols, historical_level=priced[0]["historical_level"], cube=wings)


def _columns(rows: list[Row], *names: str) -> Iterator[Any]:
    for name in names:
        values = np.array([row[name] for row in rows])
        values.flags.writeable = False  # Threads share a market.
        yield values


def _models(settings: Settings, rows: Callable[[Table], list[Row]]) -> Iterator[FittedModel]:
    of_fits = ScenarioCache()  # Two of a day's fits are often the same model.
    for row in rows(CALIBRATIONS):
        purpose, is_fixed = row["calibration"], row["volatility_source"] == "fixed"
        cells = [
            (cell["weight"], cell["expiry_years"])
            for cell in rows(SWAPTION_FIT)
            if cell["calibration"] == purpose
        ]
        yield FittedModel(
            purpose=purpose,
            parameters=g2_of_row(row),
            method="fixed" if is_fixed else row["method"] or "global",  # The first release stored no method.
            longest_expiry=max(cells)[1] if cells else None,
            max_rate_gap=settings.calibration.by_name[purpose].max_rate_gap,
            scenario_cache=_OF_FIXED_MODELS if is_fixed else of_fits,
        )
