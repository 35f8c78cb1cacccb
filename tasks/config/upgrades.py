"""Advice on the recommended methods that a settings file does not turn on.

They are never turned on by default, so that upgrading floorline does not change anyone's figures.
"""

from collections.abc import Iterator

from pricing.problems import Message, Setting
from tasks.config.model_settings import STANDARD_PARAMETERS, CalibrationSettings
from tasks.config.settings import Settings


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
            Setting("fixed", STANDARD_PARAMETERS, "calibration.savings"),
            ". Those are the standard parameters of 2017, so use this year's if you have them. See docs/upgrading.md.",
        )
    if settings.real_world.term_premium is None and not settings.real_world.drift_keys:
        yield Message(
            "The risk premiums d_x and d_y are those of 2017, under which cash earns more than bonds on every curve. "
            "Replace them with ",
            Setting("term_premium", 0.005, "real_world"),
            ". If you follow the German or Austrian standard, enter this year's own values instead. See "
            "docs/upgrading.md.",
        )


def _method_note(model: str, settings: CalibrationSettings, method: str, benefit: str) -> Message:
    return Message(
        f'The {model} model uses the default calibration method, "global". The recommended method is "{method}", '
        f"{benefit}. To use it, add ",
        Setting("method", method, f"calibration.{model}"),
        f", and remove {' and '.join(settings.weight_keys)} there" if settings.weight_keys else "",
        '. To keep your present figures and silence this note, add method = "global" instead. See docs/upgrading.md.',
    )
