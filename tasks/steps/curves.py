"""Fetch the curves of a run once, and record each date's."""

import logging
from dataclasses import asdict, astuple
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from pricing.life.bonus_rates import forward_swap_rates
from pricing.life.u_yield import HISTORY_DAYS, estimate_u_yield
from pricing.market.curve import Curve, Svensson, ZeroRates
from tasks.day import Day
from tasks.errors import Problem
from tasks.market.curve_history import CurveHistory
from tasks.market.curves import get_curves
from tasks.preflight import LATEST_DATE
from tasks.sources.provenance import SourceRecord
from tasks.steps.batch import Batch, Run, Tables, step
from warehouse.schema import market
from warehouse.schema.columns import Row
from warehouse.schema.provenance import INPUTS
from warehouse.storage import parquet

_MATURITIES = np.array((0.25, 0.5, *range(1, 61), 70, 80, 90, 100))


@step
def fetch_curves(run: Run, first: date | None, last: date | None) -> tuple[date, ...]:
    """The dates from `first` to `last` that have a curve. With no `first`, the newest; with no `last`, all."""
    last = last or (LATEST_DATE if run.settings.curve.path else date.today())
    history = get_curves(run.settings, first, last)
    dates = history.between(first, last) if first else history.between(date.min, last)[-1:]
    if not dates:
        raise history.nothing_for(first or last, last)
    for day in sorted(history.faults.keys() - set(dates))[-5:]:
        logging.getLogger("floorline").warning("The history leaves out %s. %s", day, history.faults[day])
    parquet.write(run.curve_file, pa.Table.from_pylist([_packed(history, day) for day in history.days]))
    return tuple(dates)


@step
def record_curves(batch: Batch) -> Batch:
    history = fetched_history(batch.run.curve_file)

    def tables(day: Day) -> Tables:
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
        }

    return batch.each_day("record_curves", tables)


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


def _packed(history: CurveHistory, day: date) -> Row:
    curve, fault = history.curves.get(day), history.faults.get(day)
    shape = curve and curve.shape
    return {
        "day": day,
        "fault": fault and astuple(fault),
        "source": history.sources.get(day),
        "parameters": astuple(shape) if isinstance(shape, Svensson) else None,
        "nodes": astuple(shape) if isinstance(shape, ZeroRates) else None,
        "compounding": curve and curve.compounding,
        "last_maturity": curve and curve.last_maturity,
        "extrapolation": curve and curve.extrapolation,
    }


def fetched_history(path: Path) -> CurveHistory:
    return _unpacked(path, path.stat().st_mtime_ns)


# A worker reads it once for all its months. A run that waits for a late curve rewrites it.
@lru_cache(maxsize=1)
def _unpacked(path: Path, modified: int) -> CurveHistory:
    history = CurveHistory("The run's curves")
    for row in parquet.read(path):
        if row["fault"]:
            history.faults[row["day"]] = Problem(*row["fault"])
            continue
        shape = Svensson(*row["parameters"]) if row["parameters"] else ZeroRates(*map(tuple, row["nodes"]))
        history.curves[row["day"]] = Curve(
            shape, row["compounding"], row["last_maturity"], row["extrapolation"]
        )
        history.sources[row["day"]] = SourceRecord(*row["source"])
    return history
