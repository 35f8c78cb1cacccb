"""The market data and models that a product needs, which the steps below the catalogue must know too."""

from typing import NamedTuple


class Needs(NamedTuple):
    """The inputs of one product's price.

    `model_years` gives, for each calibration that the product uses, the horizon in years. `quotes` says whether the
    product reads the swaption volatilities directly.
    """

    model_years: dict[str, int]
    quotes: bool = False
