"""A curve as rows, with all that is needed to build it again, and back."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from pricing.market.curve import Curve, CurveShape, DiscountFactors, Svensson, ZeroRates
from pricing.market.extrapolation import CurveTerms
from pricing.market.par_rates import ParRates
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import CURVE_NODES, CURVE_PARAMETERS, CURVE_QUOTES, CURVES


def curve_record(curve: Curve) -> dict[Table, list[Row]]:
    """Its row of `curves` lacks what the source knows: `source` and `previous_curve_date`."""
    shape, terms = curve.shape, curve.terms
    described = {
        "compounding": curve.compounding,
        "last_maturity": curve.horizon,
        "extrapolation": curve.extrapolation,
        "quotes": {ParRates: "swap", DiscountFactors: "discount"}.get(type(shape), "zero"),
        "ufr": terms.ufr,
        "credit_risk_adjustment": terms.credit_risk_adjustment,
        "volatility_adjustment": terms.volatility_adjustment,
        "liquid_tenors": json.dumps(terms.liquid_tenors) if terms.liquid_tenors else None,
        "alpha": curve.method.alpha,
        "alpha_is_given": terms.alpha is not None,
        "forward_weights": json.dumps(dict(terms.forward_weights)) if terms.forward_weights else None,
        "last_liquid_forward": curve.method.last_liquid_forward,
    }
    return {CURVES: [described], **_as_published(curve)}


def _as_published(curve: Curve) -> dict[Table, list[Row]]:
    if isinstance(shape := curve.shape, Svensson):
        return {CURVE_PARAMETERS: [asdict(shape)]}
    if isinstance(shape, ParRates):
        used = curve.method.swaps.tenors if curve.method.swaps else ()
        quotes = zip(shape.tenors, shape.rates, strict=True)
        return {
            CURVE_QUOTES: [{"tenor_years": n, "par_rate": rate, "is_used": n in used} for n, rate in quotes]
        }
    return {
        CURVE_NODES: [
            {
                "maturity_years": time,
                "published_rate": rate,
                "published_discount_factor": math.exp(-rate * time)
                if isinstance(shape, DiscountFactors)
                else None,
            }
            for time, rate in zip(shape.maturities, shape.rates, strict=True)
        ]
    }


def recorded_curve(rows: Callable[[Table], list[Row]]) -> Curve:
    (row,) = rows(CURVES)
    weights = json.loads(row["forward_weights"] or "{}")
    terms = CurveTerms(
        ufr=row["ufr"],
        credit_risk_adjustment=row["credit_risk_adjustment"] or 0.0,
        volatility_adjustment=row["volatility_adjustment"] or 0.0,
        liquid_tenors=tuple(json.loads(row["liquid_tenors"] or "[]")) or None,
        alpha=row["alpha"] if row["alpha_is_given"] else None,
        forward_weights=tuple((int(tenor), weight) for tenor, weight in weights.items()) or None,
    )
    return Curve(
        _shape(row["quotes"], rows), row["compounding"], row["last_maturity"], row["extrapolation"], terms
    )


def _shape(quotes: str | None, rows: Callable[[Table], list[Row]]) -> CurveShape:
    def columns(table: Table, *names: str) -> list[Any]:
        return [tuple(row[name] for row in rows(table)) for name in names]

    if quotes == "swap":
        return ParRates(*columns(CURVE_QUOTES, "tenor_years", "par_rate"))
    if parameters := rows(CURVE_PARAMETERS):
        return Svensson(**parameters[0])
    kind = DiscountFactors if quotes == "discount" else ZeroRates
    return kind(*columns(CURVE_NODES, "maturity_years", "published_rate"))
