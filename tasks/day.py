"""One date's stored rows, as the objects that `pricing` takes. The steps and the desk both read through this."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from pricing.market.cube import Cube
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import KeptScenarios, Scenarios
from tasks.config.settings import Settings
from tasks.records.curve import recorded_curve
from tasks.records.market import ModelRecord
from warehouse.schema import market, model
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import RUNS

if TYPE_CHECKING:
    from warehouse.views.reader import Reader

# Its noise is the same on every date.
_OF_A_FIXED_MODEL = KeptScenarios()


class Day:
    """A day that `is_repeat` must give what was published, so its guards only warn."""

    def __init__(
        self, day: date, settings: Settings, rows: Callable[[Table], list[Row]], *, is_repeat: bool = False
    ) -> None:
        self.date, self.settings, self.rows, self.is_repeat = day, settings, rows, is_repeat
        self.sampling = settings.scenarios.sampling()
        self._of_a_fit = KeptScenarios()

    @classmethod
    def stored(cls, reader: "Reader", day: date, run_id: str | None = None) -> "Day":
        (run,) = reader.rows(RUNS, day, run_id)
        settings = Settings.model_validate(json.loads(run["settings"]))
        return cls(
            day, settings, cache(lambda table: list(map(table.completed, reader.rows(table, day, run_id))))
        )

    @cached_property
    def curve(self) -> Curve:
        return recorded_curve(self.rows)

    @cached_property
    def surface(self) -> Surface | None:
        priced = [quote for quote in self.rows(market.SWAPTION_QUOTES) if quote["normal_vol"] is not None]
        if not priced:
            return None
        expiries, tenors, vols = (
            np.array([quote[key] for quote in priced])
            for key in ("expiry_years", "tenor_years", "normal_vol")
        )
        return Surface(expiries, tenors, vols, historical_level=priced[0]["historical_level"])

    @cached_property
    def surface_with_cube(self) -> Surface | None:
        """With the other strikes too, where the settings ask for a smile and the day has them."""
        if not (
            self.surface and self.settings.volatility.smile and (rows := self.rows(market.SWAPTION_CUBE))
        ):
            return self.surface
        keys = "expiry_years", "tenor_years", "strike_offset", "normal_vol"
        return replace(self.surface, cube=Cube(*(np.array([row[key] for row in rows]) for key in keys)))

    @cached_property
    def calibrations(self) -> dict[str, ModelRecord]:
        return {row["calibration"]: ModelRecord.of_row(row) for row in self.rows(model.CALIBRATIONS)}

    def model(self, calibration: str) -> G2:
        return self.calibrations[calibration].model

    def volatility_source(self, calibration: str) -> str:
        return self.calibrations[calibration].volatility_source

    def longest_fitted_expiry(self, calibration: str) -> float | None:
        """In years, among the quotes with full weight. None for fixed parameters."""
        cells = [row for row in self.rows(model.SWAPTION_FIT) if row["calibration"] == calibration]
        return max((row["weight"], row["expiry_years"]) for row in cells)[1] if cells else None

    @property
    def scenario_models(self) -> dict[str, str]:
        """The calibration behind each measure's stored and exported scenarios."""
        return {"risk_neutral": "surface", "real_world": self.settings.calibration.real_world}

    @cached_property
    def premiums(self) -> RiskPremiums:
        return RiskPremiums(**self.rows(model.RISK_PREMIUMS)[0])

    def scenarios(self, calibration: str, *, years: int) -> Scenarios:
        """That model's scenarios. Drawing them again from the seed is faster than reading them back."""
        kept = _OF_A_FIXED_MODEL if self.volatility_source(calibration) == "fixed" else self._of_a_fit
        return kept.generate(self.model(calibration), self.curve, self.sampling, years=years)

    def rows_of(self, product_id: str, table: Table) -> list[Row]:
        return [row for row in self.rows(table) if row["product_id"] == product_id]
