"""Which better methods a settings file does not turn on. An upgrade alone never moves its figures."""

from collections.abc import Iterator

from tasks.config.settings import Settings


def keys_to_add(settings: Settings) -> Iterator[str]:
    """One line for each. A file that states the older method is left in peace."""
    guarantee = settings.calibration.guarantee
    if not (guarantee.fixed or guarantee.method or settings.calibration.surface.fixed):
        in_place = (
            ", in place of its weights" if guarantee.weights or guarantee.other_weight is not None else ""
        )
        yield (
            f'Add method = "strip" under [calibration.guarantee]{in_place}: it meets the swaptions that price each '
            'guarantee. Or keep your figures with method = "global". See docs/upgrading.md.'
        )
    surface = settings.calibration.surface
    if surface.fixed:
        return
    if not surface.method:
        in_place = ", in place of its weights" if surface.weights or surface.other_weight is not None else ""
        yield (
            f'Add method = "steady" under [calibration.surface]{in_place}: the global fit can jump from one day '
            'to the next. Or keep your figures with method = "global". See docs/upgrading.md.'
        )
    if not settings.calibration.savings:
        yield (
            "Add [calibration.savings] with fixed = { a = 0.389, b = 0.097, sigma = 0.0182, eta = 0.019, "
            "rho = -0.924 }, or this year's standard parameters: without it the PRIIPs figures move with each "
            "day's fit. See docs/upgrading.md."
        )
