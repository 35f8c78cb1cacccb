"""What prices a guarantee on a day, and what its user should know about that."""

from collections.abc import Iterator

from pricing.alerts import Alert
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.valuation import Valuation
from pricing.market.swaptions import Surface
from pricing.model.strip import LARGEST_MISS, Strip
from pricing.phrases import count, some, term_name
from tasks.day import Day

CURVE_BASIS = (
    "On the curve basis this is a model price: it rests on rates beyond the quoted swaps, and has no hedge."
)


def valuation_on(day: Day, guarantee: PremiumGuarantee) -> Valuation:
    """On the day's `guarantee` model: under the method strip, scaled to this guarantee's own swaptions."""
    record = day.calibrations["guarantee"]
    if record.method == "strip" and (surface := day.surface_with_cube):
        return Valuation.on_its_strip(guarantee, record.model, day.curve, surface)
    return Valuation(guarantee, record.model, day.curve)


def fit_alerts(
    valuation: Valuation, longest_expiry: float | None, product_id: str | None = None
) -> Iterator[Alert]:
    """Where the model falls short of the guarantee. `longest_expiry` is the last, in years, that a fit weighs fully."""
    strip, guarantee = valuation.strip, valuation.guarantee
    needed, fitted = (
        float(guarantee.payment_months[-1] / 12),
        strip.model.knots[-1] / 12 if strip else longest_expiry,
    )
    if fitted is not None and needed > fitted + 1e-3:
        weights = f"weights = [{{ expiries = [0.25, {guarantee.years}], tenors = [20, inf] }}]"
        message = (
            f"The guarantee's options run to {needed:.3g} years, but the fit gives full weight only to expiries up "
            f"to {fitted:.3g}, so the price may be far from the market's. Calibrate again, on quotes that reach as far"
        )
        advice = "." if strip else f', with method = "strip" or {weights} under [calibration.guarantee].'
        yield Alert("fit_too_short", message + advice, product_id, value=needed, threshold=fitted)
    if strip:
        yield from _strip_alerts(strip, product_id)


def _strip_alerts(strip: Strip, product_id: str | None) -> Iterator[Alert]:
    for knot in strip.squeezed:
        market, model = strip.market_normal_vols[knot], strip.model_normal_vols[knot]
        message = (
            f"The strip is squeezed: no scale meets the {term_name(strip.model.knots[knot] / 12)} quote of "
            f"{market * 1e4:.1f} bp on {strip.tenor:.3g}-year swaps, and the model has {model * 1e4:.1f}. Check that "
            "quote and the one before it."
        )
        yield Alert(
            "squeezed_strip", message, product_id, value=float(model - market), threshold=LARGEST_MISS
        )
    if strip.tenor < strip.wanted_tenor:
        message = (
            f"The reference rate needs swaps of {strip.wanted_tenor:.3g} years, so the strip's tenor is capped at the "
            f"longest quoted, {strip.tenor:g}. Five years too few can move a loading by two points."
        )
        yield Alert("short_strip", message, product_id, value=strip.tenor, threshold=strip.wanted_tenor)


def smile_alerts(surface: Surface | None) -> Iterator[Alert]:
    """For a surface of which a smile is asked."""
    cube = surface.cube if surface else None
    if not (cube and cube.is_usable):
        yield Alert(
            "no_smile",
            "The volatilities hold no usable cube, so the loadings are the closed form's, with no smile.",
        )
    if cube and cube.dropped:
        slices = [
            f"{term_name(expiry)}x{tenor}Y ({reason})" for (expiry, tenor), reason in cube.dropped.items()
        ]
        message = f"The smile leaves out {count(len(slices), 'slice')} of the cube: {some(slices)}."
        yield Alert("dropped_slices", message, value=len(slices), severity="notice")
