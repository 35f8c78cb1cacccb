"""Curves: from figures, from a table, or from a central bank."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, Literal

from floorline.arguments import File, OneOrMore, Term, as_date, checked, content_on, figures_by_key, years_of
from floorline.wording import public, warn
from pricing.alerts import input_alerts
from pricing.errors import PricingError
from pricing.market.curve import Compounding, Curve, CurveShape, Svensson, ZeroRates
from pricing.market.extrapolation import METHODS, Extrapolation
from pricing.market.par_rates import ParRates
from pricing.market.plausibility import implausible_rate, svensson_faults
from pricing.problems import Code, Message, Problem
from tasks.config.market_settings import CurveSettings
from tasks.errors import InputError
from tasks.market.curve_building import CurveBuilder, curve_doubts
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
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The curve on which swaps with a yearly fixed leg are at par, with a regulator's extrapolation if asked.

    Args:
        rates: Par rates as decimals by tenor in whole years, as a dict or a pandas series.
        day: Its year gives Smith-Wilson EIOPA's ufr.
        last_maturity: Where extrapolation starts: by default 20 years for Solvency II, 50 for DNB, or the last quote.
        extrapolation: "flat_forward", "flat_spot", "smith_wilson", "solvency_2027" or "dnb".
        ufr: The ultimate forward rate, compounded annually.
        credit_risk_adjustment: Taken off the par rates. EIOPA's is 0.001.
        volatility_adjustment: Added to the zero rates up to `last_maturity`.
        liquid_tenors: The quotes to use; by default all up to `last_maturity`, or DNB's own.
        alpha: The speed of convergence. By default Smith-Wilson searches it, and the 2027 method has 0.11.
        forward_weights: By tenor, for "solvency_2027", which also needs `ufr`.

    >>> rates = {1: 0.022, 5: 0.026, 10: 0.029, 20: 0.032}
    >>> curve = swap_curve(rates, extrapolation="smith_wilson", day="2025-12-31", credit_risk_adjustment=0.001)
    >>> print(f"{curve.discount(1):.4f} and {curve.discount(99) / curve.discount(100) - 1:.2%}")
    0.9794 and 3.30%
    """
    arguments = dict(locals())
    tenors, quotes = _by_term(rates, "par rates")
    if short := sum(tenor < 1 for tenor in tenors):
        warn(
            input_alerts(
                ["The quotes under one year are left out, because a swap with a yearly fixed leg is longer."]
            )
        )
    shape = ParRates(tuple(map(years_of, tenors[short:])), quotes[short:])  # type: ignore[arg-type]
    return _extended("swap_curve", shape, "annual", arguments)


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
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The curve of Svensson parameters as the ECB publishes them: the betas in percent, the taus in years.

    Args:
        compounding: Of the rates that the parameters give. The Bundesbank's are "annual".
        day, last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights: As for `swap_curve`. A flat tail starts by default at 30 years.

    >>> curve = svensson_curve(beta0=3.0, beta1=-1.0, beta2=0, beta3=0, tau1=2, tau2=9)
    >>> print(f"{curve.zero_rate(10):.2%}")
    2.80%
    """
    arguments, parameters = dict(locals()), (beta0, beta1, beta2, beta3, tau1, tau2)
    if wrong := next(svensson_faults(parameters, "the curve"), None):
        raise PricingError(f"{wrong.fault}. {wrong.remedy}")
    return _extended("svensson_curve", Svensson(*parameters), compounding, arguments)


@public
def zero_curve(
    rates: Mapping[Any, float],
    *,
    compounding: Compounding,
    day: date | str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The curve through zero rates, with log-linear discount factors between them.

    Args:
        rates: Decimals by maturity, as a dict or a pandas series.
        compounding: "annual" or "continuous".
        day, last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights: As for `swap_curve`.

    >>> curve = zero_curve({"6M": 0.02, "10Y": 0.03}, compounding="annual")
    >>> print(f"{curve.discount(10):.4f}")
    0.7441
    """
    arguments = dict(locals())
    return _extended("zero_curve", ZeroRates(*_by_term(rates, "zero rates")), compounding, arguments)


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
    format: Mapping[str, Any] | None = None,
    token_env: str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
    timeout_seconds: float | None = None,
) -> Curve:
    """The curve in a file or a data frame of parameters, zero rates, par rates or discount factors.

    Args:
        path: The table, or a publisher's download; or a list of them, each with some of the series.
        day: Which date, where there are several.
        quotes: What the table holds. Par rates need "swap".
        unit: Of the rates, where the table leaves that open.
        compounding: Needed for zero rates, unless the file says.
        day_count: "actual_360" if the times are such fractions.
        date: That of a table which has none.
        last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights: As for `swap_curve`.
        url, format, token_env, timeout_seconds: Taken so that all of [curve] can be passed on. A file needs none.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"maturity": ["1Y", "10Y", "30Y"], "zero rate (%)": [2.0, 2.6, 2.8]})
    >>> print(f"{read_curve(table, compounding='continuous').zero_rate(10):.2%}")
    2.60%
    """
    settings = checked(CurveSettings, "read_curve", locals() | {"source": "file"})
    if not settings.path:
        raise InputError(
            Problem(Code.INVALID, "read_curve()", "path", "there is no table", "For a url, use fetch_curve()")
        )
    name = settings.path[0].path
    reading = CurveSource(settings, "read_curve()").read(
        [each.source for each in settings.path], keep_going=bool(day)
    )
    if day and (fault := reading.value.incomplete.get(as_date(day))):
        raise InputError(fault)
    shape = content_on(day, reading.value.curves, name)
    when = as_date(day) if day else None
    with suppress(InputError):  # Only a usual ufr needs a date, and then the method asks for it.
        when = when or next(iter(dated(reading.value.curves, name, settings.date, "curve")))
    curve, doubts = CurveBuilder(settings, reading, name).build(shape, when)
    warn(input_alerts(doubts))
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
    format: Mapping[str, Any] | None = None,
    token_env: str | None = None,
    last_maturity: Term | None = None,
    extrapolation: Extrapolation = "flat_forward",
    ufr: float | None = None,
    credit_risk_adjustment: float = 0.0,
    volatility_adjustment: float = 0.0,
    liquid_tenors: Sequence[Term] | None = None,
    alpha: float | None = None,
    forward_weights: Mapping[Any, float] | None = None,
) -> Curve:
    """The government curve that a central bank published for `day`, or a vendor's. This alone uses the network.

    Args:
        source: "ecb" for the euro area's AAA curve, "bundesbank" for Germany's, or "url" for your vendor's.
        url: Another address for that service, or the vendor's.
        timeout_seconds: How long the server may stay silent.
        path, quotes, unit, compounding, day_count, date, format, token_env: As under [curve] in the settings.
        last_maturity, extrapolation, ufr, credit_risk_adjustment, volatility_adjustment, liquid_tenors, alpha,
            forward_weights: As for `swap_curve`.

    >>> curve = fetch_curve("2012-06-05")
    >>> print(curve.compounding, curve.horizon)
    continuous 30.0
    """
    settings, wanted = checked(CurveSettings, "fetch_curve", locals()), as_date(day)
    history = CurveSource(settings, "fetch_curve()").between(wanted, wanted, timedelta(7))
    warn(input_alerts(history.doubts.get(wanted, ())))
    return history.curve(wanted)


def _by_term(rates: Any, what: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    nodes = sorted((float(years_of(term)), rate) for term, rate in figures_by_key(rates, what))
    if implausible_rate([rate for _, rate in nodes]) is not None:
        raise PricingError(f"{what} are decimals: write 0.02 for 2 %")
    return tuple(term for term, _ in nodes), tuple(rate for _, rate in nodes)


def _extended(
    function: str, shape: CurveShape, compounding: Compounding, arguments: Mapping[str, Any]
) -> Curve:
    # First by the curve's own rules, so that a wrong compounding or extrapolation is a PricingError.
    last, method = arguments["last_maturity"], arguments["extrapolation"]
    Curve(
        shape,
        compounding,
        None if last is None else years_of(last),
        "flat_forward" if method in METHODS else method,
    )
    day = as_date(arguments["day"]) if arguments["day"] else None
    curve = checked(CurveSettings, function, arguments).curve(shape, compounding, day)
    warn(input_alerts(Message(f"{function}(): ", doubt, ".") for doubt in curve_doubts(curve, day)), depth=1)
    return curve
