"""Simulated paths of rates and equity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from floorline.arguments import Term, checked
from floorline.market_arguments import market_of, require_plausible_rates, with_real_world
from floorline.wording import public, warn
from pricing.alerts import Alert
from pricing.errors import PricingError
from pricing.market.curve import Curve
from pricing.model import summary
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.real_world import RiskPremiums
from pricing.numerics.arrays import FloatArray, IntArray
from pricing.numerics.sampling import Sampling
from tasks.config.model_settings import ScenarioSettings
from tasks.model.paths import variables_by_path

if TYPE_CHECKING:
    import pandas as pd

_MONTHS_PER_STEP = {"month": 1, "year": 12}


@dataclass(frozen=True, eq=False)
class ScenarioSet:
    """Simulated paths, as arrays shaped [path, time]. Rows 0 and 1 are an antithetic pair, as are 2 and 3.

    Attributes:
        months: The time of each column, in months from 0.
        short_rate, zero_rate_10y: Continuous rates, as decimals.
        equity: A total return index that starts at 1.
        deflator: Each path's discount factor. It is None for real-world paths.
    """

    months: IntArray
    short_rate: FloatArray
    zero_rate_10y: FloatArray
    equity: FloatArray
    deflator: FloatArray | None = None

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `path`, from 1, and `month`, with a column for each array, as `floorline export` writes."""
        import pandas as pd

        index = pd.MultiIndex.from_product(
            (range(1, len(self.equity) + 1), self.months), names=("path", "month")
        )
        arrays = {
            name: values for name, values in vars(self).items() if name != "months" and values is not None
        }
        return pd.DataFrame({name: values.ravel() for name, values in arrays.items()}, index).reset_index()


@public
def generate_scenarios(
    curve: Curve,
    model: G2 | Calibration,
    *,
    measure: Literal["risk_neutral", "real_world"] = "risk_neutral",
    years: Term = 40,
    step: Literal["month", "year"] = "year",
    term_premium: float | None = None,
    d_x: float = RiskPremiums.d_x,
    d_y: float = RiskPremiums.d_y,
    forecasts: Sequence[Mapping[str, Any]] | None = None,
    later: Mapping[str, float] | None = None,
    equity_risk_premium: float = RiskPremiums.equity_risk_premium,
    equity_volatility: float = RiskPremiums.equity_volatility,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> ScenarioSet:
    """Paths of the short rate, the 10-year rate, equity and the deflator: arrays, or a data frame by `to_frame()`.

    Args:
        measure: "risk_neutral" is for pricing. "real_world" adds the risk premiums to the same random shocks.
        years: The horizon, up to 60.
        step: How often the paths are recorded. The simulation is exact at either step.
        term_premium: In place of `d_x` and `d_y`, the long-run excess of the ten-year rate over the short rate, such
            as 0.005. It needs a model with fixed parameters.
        d_x, d_y: The levels to which the two factors revert in the real world. Suitable values depend on the model's
            mean reversions a and b.
        forecasts: In place of `d_x` and `d_y`, two rate forecasts from which they are solved, each such as
            {"horizon": 20, "maturity": 10, "rate": 0.03}.
        later: Other levels that apply after some time, such as {"after_months": 24, "d_x": 0.005, "d_y": 0.005}.
        equity_risk_premium, equity_volatility: Equity's expected return above the short rate, and its volatility. A
            fund earns that premium in proportion to its own volatility.
        paths, seed: The size and the seed of the simulation.
        max_rate_gap: A model is refused if its mean short rate strays further than this from the forward rate.

    >>> import floorline
    >>> curve, surface = floorline.example_market()
    >>> fit = floorline.calibrate(curve, surface, "surface", method="steady")
    >>> paths = floorline.generate_scenarios(curve, fit, years=10)
    >>> print(paths.deflator.shape, f"{paths.deflator[:, -1].mean():.3f} against {curve.discount(10):.3f}")
    (10000, 11) 0.832 against 0.832
    >>> list(paths.to_frame())
    ['path', 'month', 'short_rate', 'zero_rate_10y', 'equity', 'deflator']
    """
    arguments = dict(locals())
    settings = checked(ScenarioSettings, "generate_scenarios", arguments)
    market = with_real_world(
        market_of("generate_scenarios", "surface", arguments), "generate_scenarios", arguments
    )
    premiums = market.premiums
    if measure not in summary.measures(premiums) or step not in _MONTHS_PER_STEP:
        raise PricingError('measure must be "risk_neutral" or "real_world", and step "month" or "year"')
    if measure == "risk_neutral":
        market = replace(market, real_world_model=None)
        if premiums not in (premiums.risk_neutral(), RiskPremiums(equity_volatility=equity_volatility)):
            message = 'Risk premiums have no effect on risk-neutral paths. Set measure="real_world".'
            warn([Alert("ignored_setting", message)])
    require_plausible_rates(market, years=settings.years, period="the scenarios' horizon")
    months = np.arange(0, 12 * settings.years + 1, _MONTHS_PER_STEP[step])
    scenarios = market.scenarios("surface", years=settings.years)
    return ScenarioSet(
        months, **variables_by_path(scenarios, premiums, months, range(settings.paths), measure)
    )
