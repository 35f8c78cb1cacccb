"""A day's curve and volatilities as rows."""

from dataclasses import asdict
from datetime import timedelta

import numpy as np

from pricing.life.bonus_rates import forward_swap_rates
from pricing.life.u_yield import HISTORY_DAYS, estimate_u_yield
from pricing.market.curve import Curve, Svensson
from tasks.alerts import doubt_rows
from tasks.day import Day
from tasks.day_step import Tables
from tasks.market.curve_history import CurveHistory
from tasks.market.volatilities import Volatilities
from warehouse.schema import market
from warehouse.schema.columns import Row
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS

_MATURITIES = np.array((0.25, 0.5, *range(1, 61), 70, 80, 90, 100))


def curve_tables(day: Day, history: CurveHistory) -> Tables:
    """The day's curve as published and as priced on, with the u-yield that the curves before it give."""
    curve, earlier = history.curve(day.date), history.up_to(day.date, HISTORY_DAYS)
    month_before = history.between(day.date - timedelta(31), day.date - timedelta(1))
    terms = {
        "source": day.settings.curve.source,
        "compounding": curve.compounding,
        "last_maturity": curve.horizon,
        "extrapolation": curve.extrapolation,
        "previous_curve_date": max(month_before, default=None),
    }
    rates = curve.zero_rate(_MATURITIES)
    return {
        market.CURVES: [terms],
        **_as_published(curve),
        market.ZERO_CURVE: {
            "maturity_years": _MATURITIES,
            "zero_rate": rates,
            "annual_zero_rate": np.expm1(rates),
            "discount_factor": curve.discount(_MATURITIES),
        },
        market.U_YIELD: _u_yield(curve, estimate_u_yield(earlier, day.date)),
        INPUTS: [history.sources[day.date]._asdict()],
        RUN_ALERTS: doubt_rows(history.doubts[day.date]),
    }


def _as_published(curve: Curve) -> Tables:
    if isinstance(curve.shape, Svensson):
        return {market.CURVE_PARAMETERS: [asdict(curve.shape)]}
    return {
        market.CURVE_NODES: {"maturity_years": curve.shape.maturities, "published_rate": curve.shape.rates}
    }


def _u_yield(curve: Curve, estimate: float | None) -> list[Row]:
    if estimate is None:
        return []
    swap_rate = float(forward_swap_rates(curve, np.zeros(1))[0])
    return [{"u_yield_estimate": estimate, "swap_rate_7y": swap_rate, "proxy_error": swap_rate - estimate}]


def volatility_tables(found: Volatilities) -> Tables:
    sources = [found.read_from._asdict()] if found.read_from else []
    return {market.SWAPTION_QUOTES: _quote_rows(found), INPUTS: sources, RUN_ALERTS: doubt_rows(found.doubts)}


def _quote_rows(found: Volatilities) -> list[Row]:
    quotes, surface = found.quotes, found.surface
    normal_vols = dict(
        zip(zip(surface.expiries, surface.tenors, strict=True), surface.normal_vols, strict=True)
    )
    reasons = {(dropped.expiry, dropped.tenor): dropped.reason for dropped in surface.dropped}
    return [
        {
            "expiry_years": expiry,
            "tenor_years": tenor,
            "quote_type": quotes.type,
            "quote": quote,
            "normal_vol": normal_vols.get((expiry, tenor)),
            "dropped_reason": reasons.get((expiry, tenor)),
            "volatility_source": found.source,
            "volatility_date": found.as_of,
            "historical_level": surface.historical_level,
        }
        for expiry, tenor, quote in zip(
            quotes.expiries.tolist(), quotes.tenors.tolist(), quotes.values, strict=True
        )
    ]
