"""floorline's Python API: curve, surface, calibrate, price. It needs no Prefect.

Only KIDs and the portfolio need a warehouse.

Rates and volatilities are decimals, times are years and amounts are euros. Wherever a file is taken, so is a pandas
data frame with the same columns; and wherever a term is taken, so is text such as "3M" or "10Y".

>>> import floorline
>>> curve, surface = floorline.example_market()
>>> fit = floorline.calibrate(curve, surface, "guarantee")
>>> grid = floorline.price_guarantee(curve, fit, cash_flows={20: 1000}, floors=0.02)
>>> print(f"{grid.loading[0]:.1%}")
7.8%

The names below are the public ones. The packages `pricing`, `tasks`, `warehouse` and `flows` are internal.
"""

# ruff: noqa: E402
from floorline.name_clashes import refuse_name_clashes

refuse_name_clashes()

from importlib import metadata

from floorline.curves import fetch_curve, read_curve, svensson_curve, swap_curve, zero_curve
from floorline.documents import Kids, write_kid
from floorline.market import calibrate, example_market, read_surface, swaption_surface
from floorline.products import (
    Backtest,
    Hedge,
    SavingsFigures,
    backtest_guarantee,
    hedge_guarantee,
    price_endowment,
    price_guarantee,
    savings_figures,
)
from floorline.scenario_sets import ScenarioSet, generate_scenarios
from floorline.sold import HedgeTicket, PortfolioFigures, explain_portfolio, hedge_portfolio, read_portfolio
from floorline.wording import FloorlineWarning
from pricing.errors import FloorlineError, PricingError
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2

__version__ = metadata.version("floorline")
__all__ = [
    "G2",
    "Backtest",
    "Calibration",
    "Curve",
    "FloorlineError",
    "FloorlineWarning",
    "Hedge",
    "HedgeTicket",
    "Kids",
    "PortfolioFigures",
    "PricingError",
    "SavingsFigures",
    "ScenarioSet",
    "Surface",
    "backtest_guarantee",
    "calibrate",
    "example_market",
    "explain_portfolio",
    "fetch_curve",
    "generate_scenarios",
    "hedge_guarantee",
    "hedge_portfolio",
    "price_endowment",
    "price_guarantee",
    "read_curve",
    "read_portfolio",
    "read_surface",
    "savings_figures",
    "svensson_curve",
    "swap_curve",
    "swaption_surface",
    "write_kid",
    "zero_curve",
]
