"""Plausibility checks of a market's models. A failed check withholds the figures, unless the caller tolerates it."""

from collections.abc import Collection, Sequence

from pricing.alerts import Alert
from pricing.errors import ImplausibleModel
from pricing.model.checks import Check
from pricing.model.rate_gap import widest_rate_gap
from pricing.problems import Message, Setting
from pricing.valuation.market import Market

ABSURD_RATES = "absurd_rates"
SIMULATION_DISAGREES = "simulation_disagrees"


def absurd_rates(market: Market, purpose: str, *, years: int, period: str) -> Alert | None:
    """An alert if that model's mean short rate strays too far from the forward rate within `years`.

    `period` names those years for the reader, such as "the guarantee's term".
    """
    model, section = market.model(purpose), f"calibration.{purpose}"
    premiums = market.premiums if purpose == market.real_world_model else None
    found = widest_rate_gap(model.g2, years=years, real_world=premiums)
    if not found.exceeds(model.max_rate_gap):
        return None
    other_model = {
        "global": Message("Calibrate with ", Setting("method", "steady", section)),
        "fixed": "Choose parameters with less volatility or faster mean reversion",
    }.get(model.method, "Check the swaption quotes")
    message = Message(
        f"The {purpose} model gives absurd rates within {period}: {found}, and the limit is "
        f"{100 * model.max_rate_gap:g} points. ",
        other_model,
        ", check the real-world risk premiums" if found.measure == "real-world" else "",
        ", or raise ",
        Setting("max_rate_gap", section=section),
        ".",
    )
    return Alert(ABSURD_RATES, message, value=found.gap, threshold=model.max_rate_gap)


def simulation_disagrees(purpose: str, checks: Sequence[Check]) -> Alert | None:
    """An alert if a simulation of that model misses a figure that is known exactly."""
    if not (failed := [check for check in checks if not check.passed]):
        return None
    first = failed[0]
    message = Message(
        f"The simulation of the {purpose} model fails {len(failed)} of its {len(checks)} checks against exact "
        f"formulas, so the simulated figures are unreliable. The first is {first.test} ({first.detail}) at "
        f"{first.horizon_years:g} years: the simulation gives {first.observed:.6g}, and the formula "
        f"{first.expected:.6g} ± {first.tolerance:.2g}. Check the model's parameters, or raise ",
        Setting("paths", section="scenarios"),
        ".",
    )
    return Alert(SIMULATION_DISAGREES, message, value=first.observed, threshold=first.expected)


def enforce(alert: Alert | None, tolerated: Collection[str] = ()) -> list[Alert]:
    """Raise for a failed check. If its code is `tolerated`, return its alert as a warning instead."""
    if alert and alert.code not in tolerated:
        raise ImplausibleModel(alert.message)
    return [alert] if alert else []
