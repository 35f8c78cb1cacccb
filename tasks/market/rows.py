"""A day's curve and volatilities as rows."""

from collections.abc import Collection
from datetime import timedelta

import numpy as np

from pricing.alerts import BLACK_OFF_SWAP_CURVE, Alert, Severity, input_alerts
from pricing.life.bonus_rates import forward_swap_rates
from pricing.life.u_yield import HISTORY_DAYS, estimate_u_yield
from pricing.market.cube import Cube
from pricing.market.curve import Curve
from pricing.problems import Message
from tasks.config.market_settings import CurveSettings, VolatilitySettings
from tasks.day import Day
from tasks.day_step import Tables
from tasks.errors import NoMarketData
from tasks.market.curve_history import CurveHistory
from tasks.market.deadlines import deadline_alerts
from tasks.market.volatilities import Volatilities, VolatilityFinder
from tasks.needs import Needs, need_for_volatilities
from tasks.records.alerts import alert_rows
from tasks.records.curve import curve_record
from warehouse.schema import market
from warehouse.schema.columns import Row, Table
from warehouse.schema.market import PREVIOUS_CURVE_DAYS
from warehouse.schema.monitoring import RUN_ALERTS
from warehouse.schema.provenance import INPUTS

_MATURITIES = np.array((0.25, 0.5, *range(1, 61), 70, 80, 90, 100))


def curve_tables(day: Day, history: CurveHistory) -> Tables:
    """The day's curve as published and as priced on, with the u-yield that the curves before it give."""
    curve, earlier = history.curve(day.date), history.up_to(day.date, HISTORY_DAYS)
    month_before = history.between(day.date - timedelta(PREVIOUS_CURVE_DAYS), day.date - timedelta(1))
    record = curve_record(curve)
    record[market.CURVES][0] |= {
        "source": day.settings.curve.source,
        "previous_curve_date": max(month_before, default=None),
    }
    rates, year_before = curve.zero_rate(_MATURITIES), np.maximum(_MATURITIES - 1, 0)
    forwards = (curve.log_discount(year_before) - curve.log_discount(_MATURITIES)) / (
        _MATURITIES - year_before
    )
    return {
        **record,
        market.ZERO_CURVE: {
            "maturity_years": _MATURITIES,
            "zero_rate": rates,
            "annual_zero_rate": np.expm1(rates),
            "discount_factor": curve.discount(_MATURITIES),
            "forward_rate": np.expm1(forwards),
        },
        market.U_YIELD: _u_yield(curve, estimate_u_yield(earlier, day.date)),
        INPUTS: [history.sources[day.date]._asdict(), *_format_rows("curve", day.settings.curve)],
        RUN_ALERTS: alert_rows(
            [*input_alerts(history.doubts[day.date]), *deadline_alerts(day.settings, day.date)]
        ),
    }


def _format_rows(kind: str, section: CurveSettings | VolatilitySettings | None) -> list[Row]:
    """The rows of `inputs` for the format files by which a section of the settings reads its `kind` of input."""
    if section is None:
        return []
    files = (*(section.path if isinstance(section.path, list) else [section.path]), section.format)
    records = dict.fromkeys(file.format_file for file in files if file)
    return [record._replace(kind=f"{kind}_format")._asdict() for record in records if record]


def _u_yield(curve: Curve, estimate: float | None) -> list[Row]:
    if estimate is None:
        return []
    swap_rate = float(forward_swap_rates(curve, np.zeros(1))[0])
    return [{"u_yield_estimate": estimate, "swap_rate_7y": swap_rate, "proxy_error": swap_rate - estimate}]


def volatility_tables(
    day: Day, finder: VolatilityFinder, needs: Collection[Needs], *, has_portfolio: bool = False
) -> Tables:
    """The day's volatilities. A day whose products do not need them is priced even if there are none.

    A portfolio without them is withheld by its own step.
    """
    need = need_for_volatilities(day.settings.calibration, needs)
    if need == "unused" and not has_portfolio:
        return {}
    try:
        found = finder.as_of(day.date)
    except NoMarketData as error:
        if need == "required":
            raise
        message = Message(
            "The day has no calibrated model and no scenarios from one, but no product needs them. ",
            error.reason,
        )
        severity: Severity = "warning" if day.settings.volatility.has_quotes else "notice"
        return {RUN_ALERTS: alert_rows([Alert("no_volatilities", message, severity=severity)])}
    alerts = (
        [Alert(BLACK_OFF_SWAP_CURVE, found.off_swap_curve, severity="notice")] if found.off_swap_curve else []
    )
    sections = {"volatilities": day.settings.volatility, "volatility_curve": day.settings.volatility.curve}
    return {
        **quote_tables(found),
        INPUTS: [
            row
            for record in found.read_from
            for row in (record._asdict(), *_format_rows(record.kind, sections.get(record.kind)))
        ],
        RUN_ALERTS: alert_rows([*input_alerts(found.doubts), *alerts]),
    }


def quote_tables(found: Volatilities) -> dict[Table, list[Row]]:
    cube = found.surface.cube
    return {
        market.SWAPTION_QUOTES: _quote_rows(found),
        market.SWAPTION_CUBE: _cube_rows(cube) if cube else [],
    }


def _cube_rows(cube: Cube) -> list[Row]:
    return [
        {
            "expiry_years": expiry,
            "tenor_years": tenor,
            "strike_offset": offset,
            "normal_vol": vol,
            "dropped_reason": cube.dropped.get((expiry, tenor)),
        }
        for expiry, tenor, offset, vol in cube.quotes()
    ]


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
