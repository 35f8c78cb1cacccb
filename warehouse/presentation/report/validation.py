"""The report's section for model validators."""

from dataclasses import dataclass
from datetime import date

from warehouse.presentation.report.charts import STYLES, Chart, chart
from warehouse.presentation.report.rows import column, grouped
from warehouse.schema import market, model, provenance
from warehouse.schema.columns import Row
from warehouse.views.reader import Reader

_FANS = (
    (("real_world", "zero_rate_10y"), "Real-world 10-year rate", "rate, % a year", 100),
    (("risk_neutral", "short_rate"), "Risk-neutral short rate", "rate, % a year", 100),
    (("real_world", "equity"), "Real-world equity index", "index, start = 1, log scale", 1),
)
_MARTINGALE_TESTS = (
    ("deflator", "Mean deflator against the discount factor"),
    ("deflated_equity", "Mean deflated equity against its price of 1"),
)


@dataclass(frozen=True)
class ValidationSection:
    run: Row
    curve: Row
    inputs: list[Row]
    calibrations: list[Row]
    quote: Row | None
    u_yield: list[Row]
    checks: list[Row]
    market_charts: list[Chart]
    scenario_charts: list[Chart]
    check_charts: list[Chart]


def section(reader: Reader, day: date) -> ValidationSection:
    fits = grouped(reader.rows(model.SWAPTION_FIT, day), "calibration")
    summary = grouped(reader.rows(model.SCENARIO_SUMMARY, day), "measure", "variable")
    checks = reader.rows(model.SCENARIO_CHECKS, day)
    quotes = reader.rows(market.SWAPTION_QUOTES, day)
    (curve,) = reader.rows(market.CURVES, day)
    by_test = grouped(checks, "calibration", "test")
    # A fit to estimated volatilities would look perfect, but says nothing about the market.
    has_market_quotes = bool(quotes) and quotes[0]["volatility_source"] != "historical"
    return ValidationSection(
        run=reader.rows(provenance.RUNS, day)[0],
        curve=curve,
        inputs=reader.rows(provenance.INPUTS, day),
        calibrations=reader.rows(model.CALIBRATIONS, day),
        quote=quotes[0] if quotes else None,
        u_yield=reader.rows(market.U_YIELD, day),
        checks=[max(rows, key=_share_of_tolerance) | _tally(rows) for rows in by_test.values()],
        market_charts=[
            _curve(reader.rows(market.ZERO_CURVE, day), curve["last_maturity"]),
            *(_fit(name, rows) for name, rows in fits.items() if has_market_quotes),
        ],
        scenario_charts=[
            _fan(summary[key], title, unit, times) for key, title, unit, times in _FANS if summary[key]
        ],
        check_charts=_check_charts(checks),
    )


def _check_charts(checks: list[Row]) -> list[Chart]:
    """The martingale tests of the day's most general model, and an overview of all checks."""
    by_test, charts = grouped(checks, "calibration", "test"), []
    for test, title in _MARTINGALE_TESTS:
        if name := next((name for name in ("surface", "savings", "guarantee") if by_test[name, test]), None):
            charts.append(_martingale(by_test[name, test], f"{title}, {name} model"))
    return [*charts, _all_checks(checks)] if checks else []


def _tally(checks: list[Row]) -> Row:
    """Counts of the checks. An uninformative check, which could hardly fail, is counted apart from the others."""
    informative = [check for check in checks if not check["uninformative"]]
    passed = sum(column(informative, "passed"))
    return {"count": len(informative), "passed": passed, "uninformative": len(checks) - len(informative)}


def _share_of_tolerance(check: Row) -> float:
    return abs(check["observed"] - check["expected"]) / check["tolerance"]


def _curve(rows: list[Row], start: float) -> Chart:
    years = column(rows, "maturity_years")
    with chart("Yield curve, compounded annually", "maturity, years", "rate, % a year") as drawn:
        drawn.line(years, column(rows, "annual_zero_rate", 100), "zero rate")
        if rows[0]["forward_rate"] is not None:
            drawn.line(years, column(rows, "forward_rate", 100), "one-year forward rate", 1)
        drawn.threshold(start, f"extrapolated from {start:g} years")
    return drawn


def _fit(name: str, rows: list[Row]) -> Chart:
    full = max(column(rows, "weight"))
    by_tenor = grouped((row for row in rows if row["weight"] == full), "tenor_years")
    quoted = sorted(by_tenor)
    tenors = dict.fromkeys((quoted[0], quoted[len(quoted) // 2], quoted[-1]))
    with chart(
        f"Fit of the {name} model to the swaptions with full weight",
        "option expiry, years",
        "normal volatility, bp",
    ) as drawn:
        for style, tenor in enumerate(tenors):
            expiries = column(by_tenor[tenor], "expiry_years")
            drawn.line(
                expiries, column(by_tenor[tenor], "model_normal_vol", 1e4), f"{tenor}-year swap, model", style
            )
            quotes = column(by_tenor[tenor], "market_normal_vol", 1e4)
            drawn.points(expiries, quotes, "market", STYLES[style][0], "o^s"[style])
    return drawn


def _fan(rows: list[Row], title: str, unit: str, times: float) -> Chart:
    years = column(rows, "year")
    with chart(f"{title}, {rows[0]['calibration'] or 'surface'} model", "years ahead", unit) as drawn:
        drawn.line(years, column(rows, "p50", times), "median")
        drawn.band(years, column(rows, "p05", times), column(rows, "p95", times), "5% to 95%")
        drawn.band(years, column(rows, "p25", times), column(rows, "p75", times), "25% to 75%", dark=True)
        if "log scale" in unit:
            drawn.axes.set_yscale("log")
    return drawn


def _martingale(checks: list[Row], title: str) -> Chart:
    years = column(checks, "horizon_years")
    with chart(title, "years ahead", "difference, % of expected") as drawn:
        drawn.points(years, [100 * (row["observed"] / row["expected"] - 1) for row in checks], "simulated")
        for name, label, times in (
            ("tolerance", "tolerance", 100),
            ("standard_error", "95% sampling interval", 196),
        ):
            widths = [times * row[name] / row["expected"] for row in checks]
            drawn.band(years, [-width for width in widths], widths, label, dark=name != "tolerance")
    return drawn


def _all_checks(checks: list[Row]) -> Chart:
    shares = sorted(100 * _share_of_tolerance(check) for check in checks)
    with chart(
        "Error of every check, relative to its tolerance", "checks, sorted by error", "error, % of tolerance"
    ) as drawn:
        drawn.line(range(1, len(shares) + 1), shares, "error")
        drawn.line((1, len(shares) / 2, len(shares)), (100,) * 3, "limit for passing", 1)
    return drawn
