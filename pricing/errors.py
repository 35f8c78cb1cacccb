"""The root of all our errors. It lies here since every other package may import this one."""


class FloorlineError(Exception):
    """floorline could not do the work. The message says why, and what to do. All its errors are of this class."""

    exit_code = 1


class PricingError(FloorlineError, ValueError):
    """These inputs have no meaningful price. The message says why."""
