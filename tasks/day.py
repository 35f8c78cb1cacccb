"""One date's stored rows, as the objects that `pricing` takes. The steps and the desk both read through this."""

import json
import math
from collections.abc import Callable
from datetime import date
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import Cell, PremiumGuarantee
from pricing.market.curve import Curve, Svensson, ZeroRates
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.real_world import RiskPremiums
from pricing.model.scenarios import Scenarios, generate
from tasks.config.catalogue import ENTRY_OF_KIND, ProductEntry
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.config.settings import Settings
from warehouse.schema import catalogue, market, model
from warehouse.schema.columns import Row, Table
from warehouse.schema.provenance import RUNS
from warehouse.views.reader import Reader

Kind = TypeVar("Kind", bound=ProductEntry)


class Day:
    def __init__(self, day: date, settings: Settings, rows: Callable[[Table], list[Row]]) -> None:
        self.date, self.settings, self.rows = day, settings, rows
        self.sampling = settings.scenarios.sampling()

    @classmethod
    def stored(cls, reader: Reader, day: date, run_id: str | None = None) -> "Day":
        (run,) = reader.rows(RUNS, day, run_id)
        settings = Settings.model_validate(json.loads(run["settings"]))
        return cls(day, settings, cache(lambda table: reader.rows(table, day, run_id)))

    @cached_property
    def curve(self) -> Curve:
        (terms,) = self.rows(market.CURVES)
        if parameters := self.rows(market.CURVE_PARAMETERS):
            shape: Svensson | ZeroRates = Svensson(**parameters[0])
        else:
            nodes = self.rows(market.CURVE_NODES)
            shape = ZeroRates(
                *(tuple(node[key] for node in nodes) for key in ("maturity_years", "published_rate"))
            )
        return Curve(shape, terms["compounding"], terms["last_maturity"], terms["extrapolation"])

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
    def calibrations(self) -> dict[str, Row]:
        return {row["calibration"]: row for row in self.rows(model.CALIBRATIONS)}

    def model(self, calibration: str) -> G2:
        return G2(
            **{name: self.calibrations[calibration][name] for name in ("a", "b", "sigma", "eta", "rho")}
        )

    def volatility_source(self, calibration: str) -> str:
        return str(self.calibrations[calibration]["volatility_source"])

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
        """Drawing them again from the seed is faster than reading them back."""
        return generate(self.model(calibration), self.curve, self.sampling, years=years)

    @cached_property
    def products(self) -> list[ProductEntry]:
        rows = sorted(self.rows(catalogue.PRODUCTS), key=lambda row: row["position"])
        return [ENTRY_OF_KIND[row["kind"]].model_validate(json.loads(row["definition"])) for row in rows]

    def products_of(self, kind: type[Kind]) -> list[Kind]:
        return [product for product in self.products if isinstance(product, kind)]

    @cached_property
    def funds(self) -> dict[str, Row]:
        return {row["fund_id"]: row for row in self.rows(catalogue.FUNDS)}

    def guarantee(self, entry: GuaranteeEntry) -> PremiumGuarantee:
        rows = [row for row in self.rows(catalogue.CASH_FLOWS) if row["product_id"] == entry.id]
        return entry.guarantee(
            CashFlows(tuple(row["year"] for row in rows), tuple(row["amount"] for row in rows))
        )


def cell_columns(cell: Cell) -> Row:
    return {
        "payments_per_year": cell.payments_per_year,
        "floor_rate": cell.floor if math.isfinite(cell.floor) else None,
        "cap_rate": cell.cap if math.isfinite(cell.cap) else None,
    }
