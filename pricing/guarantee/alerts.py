"""The warnings that go with a guarantee's price, whoever asks for it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pricing.alerts import Alert
from pricing.guarantee.terms import GuaranteeTerms
from pricing.market.curve import BEYOND_ANY_MARKET, Curve, Discounting, Svensson, ZeroRates
from pricing.model.strip import LARGEST_MISS, Strip
from pricing.phrases import count, some, term_name
from pricing.problems import Message, Setting
from pricing.valuation.market import FittedModel, Market

STALE_VOLATILITIES, ESTIMATED_VOLATILITIES = "stale_volatilities", "estimated_volatilities"
FIXED_PARAMETERS, EXAMPLE_MORTALITY = "fixed_parameters", "example_mortality"
FAR_ABOVE_THE_MARKET = 0.05
_SHORT_EXTRAPOLATION = 5  # Years.
_SECTION = "calibration.guarantee"


def terms_alerts(terms: GuaranteeTerms) -> list[Alert]:
    """The warnings that hold on every market."""
    alerts = []
    if terms.guarantee.basis == "curve":
        message: str = (
            "On the curve basis the loading is only a model price. It depends on rates beyond the longest quoted "
            "swap, so no swaption hedges it."
        )
        alerts.append(Alert("curve_basis", message, terms.product_id, severity="notice"))
    if terms.has_example_mortality:
        message = Message(
            "The benefits are computed with the bundled example mortality. Give your own table with ",
            Setting("mortality", "your-table.csv"),
            ".",
        )
        alerts.append(Alert(EXAMPLE_MORTALITY, message, terms.product_id, severity="notice"))
    return [*alerts, *terms.input_alerts]


def market_alerts(terms: GuaranteeTerms, market: Market, *, starts_in: float = 0.0) -> list[Alert]:
    """The warnings about a market whose model has been fitted to a guarantee that `starts_in` so many years."""
    last_payment = starts_in + float(terms.guarantee.payment_months[-1] / 12)
    of_fit = fit_alerts(
        market.model("guarantee"), needed=last_payment, years=terms.guarantee.years + math.ceil(starts_in)
    )
    return [
        *source_alerts(market),
        *(replace(alert, product_id=terms.product_id) for alert in of_fit),
        *_smile_alerts(market),
        *_floor_alerts(terms, market),
        *_tariff_alerts(terms, market.curve, last_payment),
        *market.input_alerts,
    ]


def _tariff_alerts(terms: GuaranteeTerms, curve: Discounting, last_payment: float) -> Iterator[Alert]:
    # The curve basis has its own notice, since it always rests on such rates.
    if (guarantee := terms.guarantee).basis == "reference":
        term = guarantee.reference_years(curve)
        yield from extrapolation_alerts(
            "The tariff", terms.product_id, curve, today=term, longest=term + last_payment
        )


def extrapolation_alerts(
    subject: str, product_id: str | None, curve: Discounting, *, today: float, longest: float
) -> Iterator[Alert]:
    """The alert that `subject` rests on rates beyond the curve's last quote, if it does.

    It needs the rates up to `longest` years from now, and those up to `today` years for its first payment. The alert is
    only a notice if the gap is short, or if the user has chosen where or how the curve is extrapolated.
    """
    if not isinstance(curve, Curve) or curve.is_one_rate:
        return
    last = curve.market.horizon if curve.is_regulatory else curve.horizon
    if longest <= last + 1 / 12:
        return
    is_chosen = curve.is_regulatory or curve.last_maturity == last
    is_serious = not is_chosen and (today > last + 1 / 12 or longest > last + _SHORT_EXTRAPOLATION)
    message = (
        f"{subject} rests on rates up to {longest:.3g} years, but the curve's market rates end at {last:.3g} years. "
        "Beyond that the rates are extrapolated"
    )
    message += ", so the price may be far from the market's. Supply longer quotes." if is_serious else "."
    yield Alert(
        "beyond_last_quote", message, product_id, None, longest, last, "warning" if is_serious else "notice"
    )


def _floor_alerts(terms: GuaranteeTerms, market: Market) -> Iterator[Alert]:
    rate, floor = terms.guarantee.market_tariff_rate(market.curve), max(terms.guarantee.floors)
    if rate is not None and floor > rate + FAR_ABOVE_THE_MARKET:
        message = (
            f"The floor of {100 * floor:g} % is far above today's tariff rate of {100 * rate:.2f} %. Check its unit: "
            f"{floor:g} means {100 * floor:g} %."
        )
        limit = rate + FAR_ABOVE_THE_MARKET
        yield Alert("floor_far_above_market", message, terms.product_id, None, floor, limit, "notice")


def source_alerts(market: Market) -> Iterator[Alert]:
    """A warning if the volatilities are not the market's quotes of its own date."""
    source = market.source_of("guarantee") if market.has_model("guarantee") else market.volatility_source
    if source == "stale":
        yield Alert(
            STALE_VOLATILITIES,
            f"The volatilities are stale: they are the quotes of {market.volatility_date}, not of the market date.",
        )
    elif source == "historical":
        yield Alert(
            ESTIMATED_VOLATILITIES,
            "The volatilities are a historical estimate from past curves, not market quotes. On real days such "
            "estimates gave 0.65 to 1.35 times the market's loading, so do not base an offer on this price.",
        )
    elif source == "fixed":
        message = "The guarantee model has fixed parameters, so its volatilities are not the market's."
        yield Alert(FIXED_PARAMETERS, message, severity="notice")


def swap_curve_alerts(market: Market) -> Iterator[Alert]:
    """A notice if the curve that values hedges is clearly not a swap curve."""
    shape = market.hedge_curve.shape if isinstance(market.hedge_curve, Curve) else None
    is_extrapolated = isinstance(shape, ZeroRates) and shape.maturities[-1] >= BEYOND_ANY_MARKET
    if isinstance(shape, Svensson) or is_extrapolated:
        kind = "rates that a regulator has extrapolated" if is_extrapolated else "a government curve"
        message = Message(
            f"Hedges are valued on {kind}, so a dealer's prices will differ. Give the swap curve, for example with ",
            Setting("curve", {"path": "swaps.csv", "quotes": "swap"}, "volatility"),
            ".",
        )
        yield Alert("hedges_off_swap_curve", message, severity="warning" if is_extrapolated else "notice")


def fit_alerts(model: FittedModel, *, needed: float, years: int) -> Iterator[Alert]:
    """The warnings about a model that prices a guarantee of `years` years, whose last payment is in `needed` years."""
    fitted = model.strip.model.knots[-1] / 12 if model.strip else model.longest_expiry
    if fitted is not None and needed > fitted + 1e-3:
        weights = [{"expiries": [0.25, years], "tenors": [20, 100]}]
        remedy = Message(
            "Calibrate with ",
            Setting("method", "strip", _SECTION),
            ", or with ",
            Setting("weights", weights, _SECTION),
        )
        message = Message(
            f"The guarantee's options run to {needed:.3g} years, but the calibration matches expiries only up to "
            f"{fitted:.3g} years, so the price may be far from the market's. ",
            "Supply swaption quotes with longer expiries" if model.strip else remedy,
            ".",
        )
        yield Alert("fit_too_short", message, value=needed, threshold=fitted)
    if model.strip:
        yield from _basket_alerts(model.strip)


def _basket_alerts(strip: Strip) -> Iterator[Alert]:
    for position in strip.squeezed:
        quoted, modelled = strip.market_normal_vols[position], strip.model_normal_vols[position]
        message = (
            f"The calibration cannot match the {term_name(strip.model.knots[position] / 12)} swaption on "
            f"{strip.tenor:.3g}-year swaps: the market has {quoted * 1e4:.1f} bp and the model {modelled * 1e4:.1f} "
            "bp. Check that quote and the quote with the next shorter expiry."
        )
        yield Alert("squeezed_strip", message, value=float(modelled - quoted), threshold=LARGEST_MISS)
    if strip.tenor < strip.wanted_tenor:
        message = (
            f"The reference rate calls for swaptions on {strip.wanted_tenor:.3g}-year swaps, but the longest quoted "
            f"tenor is {strip.tenor:g} years, so the calibration uses that tenor. A tenor that is five years too "
            "short can move a loading by two percentage points."
        )
        yield Alert("short_strip", message, value=strip.tenor, threshold=strip.wanted_tenor)


def _smile_alerts(market: Market) -> Iterator[Alert]:
    if not market.wants_smile:
        return
    cube = market.surface.cube if market.surface else None
    if not (cube and cube.is_usable):
        yield Alert(
            "no_smile",
            "The volatilities hold no usable quotes away from the money, so the loadings leave out the smile.",
        )
    if cube and cube.dropped:
        slices = [
            f"{term_name(expiry)}x{tenor}Y ({reason})" for (expiry, tenor), reason in cube.dropped.items()
        ]
        message = (
            f"The smile leaves out {count(len(slices), 'slice')} of the volatility cube: {some(slices)}."
        )
        yield Alert("dropped_slices", message, value=len(slices), severity="notice")
