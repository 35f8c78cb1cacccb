"""Prices and risk figures, as data frames with the columns of the warehouse's views."""

from floorline.products.endowment import price_endowment
from floorline.products.guarantee import price_guarantee
from floorline.products.hedge import Backtest, Hedge, backtest_guarantee, hedge_guarantee
from floorline.products.savings import SavingsFigures, savings_figures

__all__ = [
    "Backtest",
    "Hedge",
    "SavingsFigures",
    "backtest_guarantee",
    "hedge_guarantee",
    "price_endowment",
    "price_guarantee",
    "savings_figures",
]
