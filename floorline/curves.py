"""Builds a yield curve from rates or parameters, reads one from a table, or fetches one from a central bank."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from os import PathLike
from typing import Any, Literal

from floorline.arguments import File, OneOrMore, Term, as_date, checked, content_on, figures_by_key, years_of
from floorline.wording import public, warn
from pricing.alerts import input_alerts
from pricing.errors import PricingError
from pricing.market.curve import Compounding, Curve, CurveShape, Svensson, ZeroRates
from pricing.market.extrapolation import METHODS, Extrapolation
from pricing.market.outliers import outlying_rates
from pricing.market.par_rates import ParRates, is_skipped, skipped_note
from pricing.market.plausibility import implausible_rate, svensson_faults
from pricing.problems import Code, Message, Problem
from tasks.config.market_settings import CurveSettings
from tasks.errors import InputError
from tasks.market.curve_building import CurveBuilder, curve_warnings
from tasks.market.curves import CurveSource
from tasks.market.dated_files import dated


@public
def swap_curve(
    rates: Mapping[Any, float],
    *,
    day: date | str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    ufr_by_year: Mapping[int, float] | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The yield curve that is bootstrapped from par swap rates, optionally with a regulatory extrapolation.

    The swaps have a yearly fixed leg. All rates and adjustments are decimals: 0.02 is 2 %.

    Args:
        rates: The par rates by tenor in whole years, as a dict or a pandas series.
        day: The curve's date. Smith-Wilson uses EIOPA's ultimate forward rate of that year, unless `ufr` is given.
        last_maturity: The maturity in years at which extrapolation starts. The default is 20 for the two Solvency II
            methods, 50 for "dnb", and otherwise the longest tenor.
        extrapolation: "flat_forward" continues the last one-year forward rate, and "flat_spot" the last zero rate.
            "smith_wilson" is the Solvency II method until 29 January 2027, and "solvency_2027" its successor.
            "dnb" is the Dutch central bank's method for pension funds.
        ufr: The ultimate forward rate of the Solvency II methods, compounded annually.
        ufr_by_year: For "smith_wilson" without `ufr`, the rate of each calendar year that floorline does not know.
        credit_risk_adjustment: The amount that is subtracted from the par rates. EIOPA uses 0.001.
        volatility_adjustment: The amount that the Solvency II methods add to the zero rates up to `last_maturity`.
        liquid_tenors: The tenors whose quotes are used. The default is all up to `last_maturity`. "dnb" has its own
            default list.
        alpha: The speed of convergence to `ufr`. By default "smith_wilson" searches for it by EIOPA's rule, and
            "solvency_2027" uses 0.11.
        forward_weights: The weight of each tenor in the last liquid forward rate, such as {20: 0.6, 30: 0.4}.
            "solvency_2027" needs both these weights and `ufr`.

    >>> rates = {1: 0.022, 5: 0.026, 10: 0.029, 20: 0.032}
    >>> curve = swap_curve(rates, extrapolation="smith_wilson", day="2025-12-31", credit_risk_adjustment=0.001)
    >>> print(f"{curve.discount(1):.4f} and {curve.discount(99) / curve.discount(100) - 1:.2%}")
    0.9794 and 3.30%
    """
    arguments = dict(locals())
    tenors, quotes = _by_term(rates, "par rates")
    if skipped := list(filter(is_skipped, tenors)):
        warn(input_alerts([f"swap_curve(): {skipped_note(skipped)}."]))
    kept = {years_of(tenor): rate for tenor, rate in zip(tenors, quotes, strict=True) if tenor not in skipped}
    if len(kept) + len(skipped) < len(tenors):
        raise PricingError("a tenor is given twice. Give one par rate for each tenor")
    shape = ParRates(tuple(kept), tuple(kept.values()))  # type: ignore[arg-type]
    return _extrapolated("swap_curve", shape, "annual", arguments)


@public
def svensson_curve(
    *,
    beta0: float,
    beta1: float,
    beta2: float,
    beta3: float,
    tau1: float,
    tau2: float,
    compounding: Compounding = "continuous",
    day: date | str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    ufr_by_year: Mapping[int, float] | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The yield curve with these Svensson parameters, in the units in which the ECB publishes them.

    Args:
        beta0, beta1, beta2, beta3: The level, the slope and the two humps, in percent.
        tau1, tau2: The two decay times, in years.
        compounding: How the resulting zero rates compound: "continuous" for the ECB's parameters, and "annual" for
            the Bundesbank's.
        day, last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights, ufr_by_year: See `swap_curve`. By default, a flat extrapolation starts at 30 years.

    >>> curve = svensson_curve(beta0=3.0, beta1=-1.0, beta2=0, beta3=0, tau1=2, tau2=9)
    >>> print(f"{curve.zero_rate(10):.2%}")
    2.80%
    """
    arguments, parameters = dict(locals()), (beta0, beta1, beta2, beta3, tau1, tau2)
    if wrong := next(svensson_faults(parameters, "the curve"), None):
        raise PricingError(Problem(Code.IMPLAUSIBLE, "svensson_curve()", "", wrong.fault, wrong.remedy))
    return _extrapolated("svensson_curve", Svensson(*parameters), compounding, arguments)


@public
def zero_curve(
    rates: Mapping[Any, float],
    *,
    compounding: Compounding,
    day: date | str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    ufr_by_year: Mapping[int, float] | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The yield curve through these zero rates. Between them, discount factors are interpolated log-linearly.

    Args:
        rates: The zero rates as decimals, in a dict or a pandas series. Each key is a maturity: a number of years, or
            text such as "6M" or "10Y".
        compounding: How the rates compound: "annual" or "continuous".
        day, last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights, ufr_by_year: See `swap_curve`.

    >>> curve = zero_curve({"6M": 0.02, "10Y": 0.03}, compounding="annual")
    >>> print(f"{curve.discount(10):.4f}")
    0.7441
    """
    arguments = dict(locals())
    return _extrapolated("zero_curve", ZeroRates(*_by_term(rates, "zero rates")), compounding, arguments)


@public
def read_curve(
    path: OneOrMore[File],
    day: date | str | None = None,
    *,
    quotes: Literal["zero", "swap", "discount"] | None = None,
    unit: Literal["percent", "decimal"] | None = None,
    compounding: Compounding | None = None,
    day_count: Literal["years", "actual_360"] | None = None,
    date: date | str | None = None,
    url: str | None = None,
    format: "str | PathLike[str] | Mapping[str, Any] | None" = None,
    token_env: str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    ufr_by_year: Mapping[int, float] | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
    timeout_seconds: float | None = None,
    accept_outliers: bool | Sequence[date | str] = False,
) -> Curve:
    """The yield curve in a file or data frame of Svensson parameters, zero rates, par rates or discount factors.

    Args:
        path: The path of the file, or a data frame. A publisher's download can be read unedited. If the series of one
            curve are spread over several files, give a list of them. To add format hints, give a dict such as
            {"path": "curves.xlsx", "sheet": "EUR"}.
        day: The date whose curve is returned. It is needed only if the table holds several dates.
        quotes: What the table holds: "zero", "swap" or "discount". Par rates are read only with "swap".
        unit: The unit of the rates, "percent" or "decimal". It is needed only if it cannot be detected.
        compounding: "annual" or "continuous". Zero rates need it, unless the file states how they compound.
        day_count: Give "actual_360" if the maturities are Actual/360 year fractions.
        date: The date of a table that has no date in its contents or its name.
        last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights, ufr_by_year: See `swap_curve`.
        accept_outliers: A rate that lies far from its neighbours is refused, unless this is true or lists its date.
        format: The declared format of the table: the path of a format file, or a publisher's name.
        url, token_env, timeout_seconds: These keys of the settings' [curve] section are for `fetch_curve`.
            Leave them out when reading a file.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"maturity": ["1Y", "10Y", "30Y"], "zero rate (%)": [2.0, 2.6, 2.8]})
    >>> print(f"{read_curve(table, compounding='continuous').zero_rate(10):.2%}")
    2.60%
    """
    settings = checked(CurveSettings, "read_curve", locals() | {"source": "file"})
    if not settings.path:
        raise InputError(
            Problem(
                Code.MISSING,
                "read_curve()",
                "path",
                "no file or data frame is given",
                "Give one, or use fetch_curve() to download the curve from a url",
                "path",
            )
        )
    name = settings.path[0].path
    reading = CurveSource(settings, "read_curve()").read(
        [each.source for each in settings.path], keep_going=bool(day), day=as_date(day) if day else None
    )
    if day and (problem := reading.value.incomplete.get(as_date(day))):
        raise InputError(problem)
    shape = content_on(day, reading.value.curves, name)
    when = as_date(day) if day else None
    # Only Smith-Wilson's default ufr needs a date, and that method has its own error for a missing one.
    with suppress(InputError):
        when = when or next(iter(dated(reading.value.curves, name, settings.date, "curve")))
    curve, warnings = CurveBuilder(settings, reading, name).build(shape, when)
    warn(input_alerts(warnings))
    return curve


@public
def fetch_curve(
    day: date | str,
    *,
    source: Literal["ecb", "bundesbank", "file", "url"] = "ecb",
    timeout_seconds: float = 60,
    path: "OneOrMore[File] | None" = None,
    quotes: Literal["zero", "swap", "discount"] | None = None,
    unit: Literal["percent", "decimal"] | None = None,
    compounding: Compounding | None = None,
    day_count: Literal["years", "actual_360"] | None = None,
    date: date | str | None = None,
    url: str | None = None,
    format: "str | PathLike[str] | Mapping[str, Any] | None" = None,
    token_env: str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    ufr_by_year: Mapping[int, float] | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
    accept_outliers: bool | Sequence[date | str] = False,
) -> Curve:
    """The yield curve of `day`, downloaded from a central bank or a vendor. No other function uses the network.

    Args:
        day: The date of the curve.
        source: "ecb" gives the euro area's AAA government curve, and "bundesbank" the German government curve.
            "url" downloads your vendor's file, and "file" reads `path`.
        url: The vendor's address, in which {date} stands for `day`. For a central bank, it replaces the usual address.
        timeout_seconds: How long to wait for the server to answer.
        format: The path of a format file, a publisher's name, or format hints such as {"sheet": "EUR"}.
        token_env: The environment variable that holds the vendor's access token. The default is
            FLOORLINE_CURVE_TOKEN.
        path, quotes, unit, compounding, day_count, date, accept_outliers: See `read_curve`.
        last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights, ufr_by_year: See `swap_curve`.

    >>> curve = fetch_curve("2012-06-05")
    >>> print(curve.compounding, curve.horizon)
    continuous 30.0
    """
    settings, wanted = checked(CurveSettings, "fetch_curve", locals()), as_date(day)
    history = CurveSource(settings, "fetch_curve()").between(wanted, wanted, timedelta(7))
    warn(input_alerts(history.doubts.get(wanted, ())))
    return history.curve(wanted)


def _by_term(rates: Any, what: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The terms of `rates` in years, in rising order, and their rates. `what` names the rates in errors."""
    nodes = sorted((float(years_of(term)), rate) for term, rate in figures_by_key(rates, what))
    if (outlier := implausible_rate([rate for _, rate in nodes])) is not None:
        reason = f"{outlier:g} means {outlier:.0%}, which is not a plausible rate"
        remedy = f"Give the {what} as decimals: write 0.02 for 2 %"
        raise PricingError(Problem.of_field(Code.IMPLAUSIBLE, "rates", reason, remedy))
    return tuple(term for term, _ in nodes), tuple(rate for _, rate in nodes)


def _extrapolated(
    function: str, shape: CurveShape, compounding: Compounding, arguments: Mapping[str, Any]
) -> Curve:
    """The curve through `shape`, extrapolated as the `arguments` of the public `function` say."""
    # `Curve` checks first, so that a wrong compounding or extrapolation raises a PricingError.
    last, method = arguments["last_maturity"], arguments["extrapolation"]
    Curve(
        shape,
        compounding,
        None if last is None else years_of(last),
        "flat_forward" if method in METHODS else method,
    )
    day = as_date(arguments["day"]) if arguments["day"] else None
    curve = checked(CurveSettings, function, arguments).curve(shape, compounding, day)
    warn(input_alerts(Message(f"{function}(): ", each, ".") for each in curve_warnings(curve, day)), depth=1)
    # Figures that are passed directly may be a deliberate scenario, so they are never refused.
    warn([each.alert(f"{function}()") for each in outlying_rates(shape)], depth=1)
    return curve
