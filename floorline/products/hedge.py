"""The hedge of a premium guarantee, and its track record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

from floorline.arguments import File, Term, as_date
from floorline.products.guarantee import guarantee_of, valuation_of
from floorline.wording import public, warn
from pricing.alerts import input_alerts
from pricing.errors import PricingError
from pricing.guarantee.backtest import LIMITS, Past, sell_monthly, summary
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.valuation import Valuation
from pricing.life.pension import PensionScheme
from pricing.market.curve import Curve
from pricing.market.historical import WINDOW, historical_surface
from pricing.model.calibration import Calibration, calibrate
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from tasks.products.guarantee.hedge_rows import POSITION_COLUMNS, hedge_figures, sale_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Hedge:
    """What `hedge_guarantee` gives. `cost` and `model_value` are euros, and leave out today's payment."""

    cost: float
    model_value: float
    loading: float
    positions: "pd.DataFrame"
    swaps: "pd.DataFrame"


@dataclass(frozen=True, eq=False)
class Backtest:
    """What `backtest_guarantee` gives. Results are shares of the billed premiums' value."""

    sales: "pd.DataFrame"
    summary: "pd.DataFrame"
    leaves_out: tuple[str, ...] = LIMITS


@public
def hedge_guarantee(
    curve: Curve,
    model: G2 | Calibration,
    *,
    floor: float = -math.inf,
    cap: float = math.inf,
    book: Literal["full", "small"] = "full",
    with_loading: bool = False,
    cash_flows: "Mapping[Any, float] | File | None" = None,
    participants: "File | None" = None,
    payments_per_year: int = 1,
    years: Term = PremiumGuarantee.years,
    premium_growth: float = PremiumGuarantee.premium_growth,
    basis: Literal["reference", "curve"] = PremiumGuarantee.basis,
    reference_term: Term = PremiumGuarantee.reference_term,
    spread: float = PremiumGuarantee.spread,
    mortality: "File | None" = None,
    accrual_rate: float = PensionScheme.accrual_rate,
    offset: float = PensionScheme.offset,
    retirement_age: int = PensionScheme.retirement_age,
    partner_pension: float = PensionScheme.partner_pension,
    partner_probability: float = PensionScheme.partner_probability,
    age_difference: int = PensionScheme.age_difference,
    orphan_pension: float = PensionScheme.orphan_pension,
    day: date | str | None = None,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> Hedge:
    """The swaptions and swaps that replicate one guarantee, with their cost beside its value, in euros.

    Args:
        floor, cap: Annual effective rates.
        book: "full", or "small": one expiry a year, and strikes 100 bp apart.
        with_loading: Hedge the loadings that will be received too.
        model, cash_flows, participants, payments_per_year, years, premium_growth, basis, reference_term, spread,
            mortality, accrual_rate, offset, retirement_age, partner_pension, partner_probability, age_difference,
            orphan_pension, day, max_rate_gap: As for `price_guarantee`.

    Returns:
        `positions` and the par receiver `swaps` for the curve's shape, each with `expiry_months`, `tenor_years`,
        `instrument`, `strike`, `notional`, `unit_price` and `cost`. An annuity is zero bonds, each of the notional.

    >>> curve, surface = example_market()
    >>> fit = calibrate(curve, surface, "guarantee", method="strip")
    >>> hedge = hedge_guarantee(curve, fit, cash_flows={20: 1000}, floor=0.02)
    >>> print(f"{hedge.cost:.0f} for {hedge.model_value:.0f}")
    224 for 224
    """
    guarantee, doubts = guarantee_of("hedge_guarantee", locals() | {"floors": floor, "caps": cap})
    import pandas as pd

    if book not in ("full", "small"):
        raise PricingError('book must be "full" or "small"')
    valuation, warnings = valuation_of("hedge_guarantee", guarantee, curve, model, max_rate_gap)
    found = hedge_figures(valuation, size=book, with_loading=with_loading)
    warn(input_alerts([*doubts, *warnings]))
    frames = (pd.DataFrame(rows, columns=list(POSITION_COLUMNS)) for rows in (found.positions, found.swaps))
    return Hedge(found.cost, found.model_value, found.loading, *frames)


@public
def backtest_guarantee(
    curves: Mapping[Any, Curve],
    start: date | str,
    end: date | str,
    *,
    floor: float = -math.inf,
    cap: float = math.inf,
    model: G2 | None = None,
    cash_flows: "Mapping[Any, float] | File | None" = None,
    participants: "File | None" = None,
    payments_per_year: int = 1,
    years: Term = PremiumGuarantee.years,
    premium_growth: float = PremiumGuarantee.premium_growth,
    basis: Literal["reference", "curve"] = PremiumGuarantee.basis,
    reference_term: Term = PremiumGuarantee.reference_term,
    spread: float = PremiumGuarantee.spread,
    mortality: "File | None" = None,
    accrual_rate: float = PensionScheme.accrual_rate,
    offset: float = PensionScheme.offset,
    retirement_age: int = PensionScheme.retirement_age,
    partner_pension: float = PensionScheme.partner_pension,
    partner_probability: float = PensionScheme.partner_probability,
    age_difference: int = PensionScheme.age_difference,
    orphan_pension: float = PensionScheme.orphan_pension,
    day: date | str | None = None,
) -> Backtest:
    """The result of selling one guarantee at the start of each month from `start` to `end`, with and without a hedge.

    Args:
        curves: By date, to the last sale's last payment; and for the volatilities, the 250 days up to the first.
        floor, cap: Annual effective rates.
        model: One for every month. By default each month has its own strip, on volatilities estimated from `curves`.
        cash_flows, participants, payments_per_year, years, premium_growth, basis, reference_term, spread, mortality,
            accrual_rate, offset, retirement_age, partner_pension, partner_probability, age_difference,
            orphan_pension, day: As for `price_guarantee`.

    Returns:
        `sales`, with `start`, `loading` and the seller's gain under each hedge; and their `summary`.

    >>> import pandas as pd
    >>> days = pd.date_range("2020-01-01", periods=13, freq="MS")
    >>> curves = {day: zero_curve({1: 0.02 - 0.001 * n}, compounding="annual") for n, day in enumerate(days)}
    >>> model = G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92)
    >>> found = backtest_guarantee(curves, days[0], days[0], model=model, cash_flows={20: 1}, floor=0.02, years=2)
    >>> print(found.sales[["no_hedge", "swaptions_and_swaps"]].round(2))
       no_hedge  swaptions_and_swaps
    0     -0.11                  0.0
    """
    guarantee, doubts = guarantee_of("backtest_guarantee", locals() | {"floors": floor, "caps": cap})
    import pandas as pd

    by_day = {as_date(when): curve for when, curve in curves.items()}
    days = sorted(by_day)

    @cache
    def valued(sold: PremiumGuarantee, when: date) -> Valuation:
        if model:
            return Valuation(sold, model, by_day[when])
        surface = historical_surface([by_day[each].market for each in days[: days.index(when) + 1][-WINDOW:]])
        return Valuation.on_its_strip(
            sold, calibrate(by_day[when], surface, method="strip").model, by_day[when], surface
        )

    sales, warnings = sell_monthly(
        guarantee, Past(days, by_day.__getitem__, valued), as_date(start), as_date(end)
    )
    warn(input_alerts([*doubts, *warnings]))
    return Backtest(pd.DataFrame(sale_rows(sales)), pd.DataFrame(summary(sales)))
