"""floorline's Python API: curve, surface, calibrate, price. It needs neither Prefect nor a warehouse.

These names are the public ones. The packages `pricing`, `tasks`, `warehouse` and `flows` are internal.
"""

from floorline.market import (
    calibrate,
    example_market,
    fetch_curve,
    read_curve,
    read_surface,
    svensson_curve,
    swaption_surface,
    zero_curve,
)
from floorline.products import price_endowment, price_guarantee
from pricing.errors import PricingError
from pricing.model.g2 import G2
from tasks.errors import FloorlineError

__all__ = [
    "G2",
    "FloorlineError",
    "PricingError",
    "calibrate",
    "example_market",
    "fetch_curve",
    "price_endowment",
    "price_guarantee",
    "read_curve",
    "read_surface",
    "svensson_curve",
    "swaption_surface",
    "zero_curve",
]
