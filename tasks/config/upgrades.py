"""Advice on the recommended methods that a settings file does not turn on.

They are never turned on by default, so that upgrading floorline does not change anyone's figures.
"""

from collections.abc import Iterator

from pricing.problems import Message, Setting
from tasks.config.model_settings import CalibrationSettings
from tasks.config.settings import Settings

# The German and Austrian standard's parameters of 2017.
_STANDARD_PARAMETERS = {"a": 0.389, "b": 0.097, "sigma": 0.0182, "eta": 0.019, "rho": -0.924}


def keys_to_add(settings: Settings) -> Iterator[str]:
    """A note for each recommended key that is absent. A file that explicitly chooses the older method gets none."""
    guarantee, surface = settings.calibration.guarantee, settings.calibration.surface
    if surface.fixed:
        return
    if not (guarantee.fixed or guarantee.method):
        benefit = "which matches the swaptions that price each guarantee exactly"
        yield _method_note("guarantee", guarantee, "strip", benefit)
    if not surface.method:
        yield _method_note(
            "surface", surface, "steady", "whose parameters do not jump from one day to the next"
        )
    if not settings.calibration.savings:
        yield Message(
            "The PRIIPs figures move with each day's calibration, because the savings model is not fixed. Add ",
            Setting("fixed", _STANDARD_PARAMETERS, "calibration.savings"),
            ". Those are the standard parameters of 2017, so use this year's if you have them. See docs/upgrading.md.",
        )


def _method_note(model: str, settings: CalibrationSettings, method: str, benefit: str) -> Message:
    return Message(
        f'The {model} model uses the default calibration method, "global". The recommended method is "{method}", '
        f"{benefit}. To use it, add ",
        Setting("method", method, f"calibration.{model}"),
        f", and remove {' and '.join(settings.weight_keys)} there" if settings.weight_keys else "",
        '. To keep your present figures and silence this note, add method = "global" instead. See docs/upgrading.md.',
    )
