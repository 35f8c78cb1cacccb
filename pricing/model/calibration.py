"""The calibration of G2++ to at-the-money swaption volatilities."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import PricingError
from pricing.market.curve import Discounting
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.search import BOUNDS, Target, best_fit
from pricing.model.steady import steady_fit
from pricing.model.swaption_prices import at_the_money, exact_normal_vols
from pricing.numerics.arrays import FloatArray

FitMethod = Literal["global", "steady", "strip"]


@dataclass(frozen=True, kw_only=True)
class WeightBlock:
    """One calibration weight for all swaptions whose expiry and tenor, in years, lie in two closed ranges."""

    expiries: tuple[float, float] = (0.0, math.inf)
    tenors: tuple[float, float] = (0.0, math.inf)
    weight: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Weights:
    """The calibration weights. A swaption takes the weight of the last block that contains it, or else `other`."""

    blocks: tuple[WeightBlock, ...] = ()
    other: float = 1.0

    def of(self, surface: Surface) -> FloatArray:
        """The weight of each swaption in `surface`."""
        weights = np.full(len(surface.expiries), float(self.other))
        for block in self.blocks:
            # The tolerance lets 0.0833 stand for one month.
            inside = (surface.expiries >= block.expiries[0] - 1e-3) & (
                surface.expiries <= block.expiries[1] + 1e-3
            )
            weights[inside & (surface.tenors >= block.tenors[0]) & (surface.tenors <= block.tenors[1])] = (
                block.weight
            )
        return weights

    @property
    def full(self) -> float:
        """The highest weight. The calibration error is reported over the swaptions that have it."""
        return max((self.other, *(block.weight for block in self.blocks)))


EQUAL_WEIGHTS = Weights()
# A guarantee is an option on a long rate that expires within five years. The small weight on the other swaptions
# only keeps the parameters identified.
GUARANTEE_WEIGHTS = Weights(blocks=(WeightBlock(expiries=(0.25, 5.0), tenors=(20.0, math.inf)),), other=0.001)


@dataclass(frozen=True, eq=False)
class Calibration:
    """A G2++ model that was calibrated to swaption volatilities, with the quality of its fit.

    `calibrate` returns one. Every function that takes a model also takes a calibration.

    Attributes:
        model: The fitted parameters, as a `G2`.
        surface: The volatilities to which the model was calibrated.
        weights: The weight of each swaption's squared error, in the order of `surface.normal_vols`.
        model_normal_vols: The model's normal volatility of each swaption, as a decimal, in the same order.
        rmse: The root mean square error in normal volatility, over the swaptions with the highest weight. It is a
            decimal, so 0.0012 is 12 bp.
        flags: Remarks on the fit, if any. A flag such as "rho_at_lower_bound" names a parameter that ended at a bound
            of the search. "unidentified" means that a and b are within 10 % of each other, so that the quotes cannot
            tell the two factors apart. "not_converged" means that the search did not converge.
        method: "global" for least squares with a global search, or "steady" for regularised least squares. "strip" is
            the same model as "steady", but each guarantee that is priced with it adds volatility multipliers that
            match its own calibration basket. `model`, `model_normal_vols` and `rmse` do not include these
            multipliers.
    """

    model: G2
    surface: Surface
    weights: FloatArray
    model_normal_vols: FloatArray
    rmse: float
    flags: tuple[str, ...]
    method: FitMethod = "global"

    @property
    def longest_expiry(self) -> float:
        """The longest expiry, in years, among the swaptions with the highest weight."""
        return float(self.surface.expiries[self.weights == self.weights.max()].max())


def calibrate(
    curve: Discounting, surface: Surface, weights: Weights = EQUAL_WEIGHTS, method: FitMethod = "global"
) -> Calibration:
    """G2++ calibrated to `surface`, with its errors. No method starts from an earlier day's result.

    `global` minimises the weighted squared error in normal volatility. `steady` is a regularised calibration with
    equal weights: its error is a little larger, but its parameters move smoothly with the quotes. `strip` gives the
    same model as `steady`, to which each guarantee later adds its own volatility multipliers.
    """
    cell_weights = weights.of(surface)
    used, full = cell_weights > 0, cell_weights == weights.full
    if used.sum() < len(BOUNDS):
        raise PricingError(
            f"the calibration needs at least {len(BOUNDS)} swaption quotes with a positive weight, one for "
            f"each G2++ parameter, but has {used.sum()}. Supply more quotes"
            + ("" if used.all() else ", or give more of them a positive weight")
        )
    if not full.any():
        raise PricingError(
            "no swaption is quoted at the expiries and tenors to which the calibration gives its highest "
            "weight. Supply more quotes, or change the calibration's weights to cover the quotes that you "
            "have",
            field="weights",
        )
    swaptions = at_the_money(curve, expiries=surface.expiries[used], tenors=surface.tenors[used])
    if method != "global":
        if not full.all():
            raise PricingError(
                f"the method {method!r} weighs all quotes equally, and takes no weights. Remove the weights, "
                "or use the method 'global'",
                field="weights",
            )
        optimum = steady_fit(swaptions, surface.normal_vols)
        model, flags = optimum.model, []
    else:
        target = Target(surface.normal_vols[used], np.sqrt(cell_weights[used] / cell_weights.sum()))
        optimum = best_fit(swaptions, target)
        model = optimum.model.with_fast_factor_first()
        flags = _active_bounds(model)
    # Two factors with the same mean reversion act as one, so the quotes determine only their sum.
    flags += ["unidentified"] * (max(model.a, model.b) < 1.1 * min(model.a, model.b))
    flags += ["not_converged"] * (not optimum.converged)
    vols = exact_normal_vols(model, at_the_money(curve, expiries=surface.expiries, tenors=surface.tenors))
    rmse = float(np.sqrt(np.mean((vols - surface.normal_vols)[full] ** 2)))
    return Calibration(model, surface, cell_weights, vols, rmse, tuple(flags), method)


def _active_bounds(model: G2) -> list[str]:
    return [
        f"{name}_at_{side}_bound"
        for name, bounds in BOUNDS.items()
        for side, bound in zip(("lower", "upper"), bounds, strict=True)
        if math.isclose(getattr(model, name), bound, rel_tol=1e-6)
    ]
