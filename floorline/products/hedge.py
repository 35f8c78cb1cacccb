"""The hedge of a premium guarantee, and its track record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

from floorline.arguments import File, Term, as_date
from floorline.market_arguments import market_of, require_curve, require_model
from floorline.products.guarantee import terms_of
from floorline.wording import public, warn, warning_attributes
from pricing.errors import PricingError
from pricing.guarantee.backtest import LIMITS, backtest, summary
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.sale_calendar import sale_calendar
from pricing.life.pension import PensionScheme
from pricing.market.curve import Curve
from pricing.model.calibration import Calibration, calibrate
from pricing.model.g2 import G2
from pricing.model.historical import WINDOW, historical_surface
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.valuation.market import Market
from tasks.products.guarantee.hedge_rows import POSITION_COLUMNS, hedge_figures, sale_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Hedge:
    """The replicating portfolio of a guarantee, as `hedge_guarantee` returns it.

    Attributes:
        cost, model_value: The portfolio's price and the guarantee's value, in euros. Both leave out today's payment.
        loading: The guarantee's loading, as a decimal.
        positions: The swaptions, forward swaps and annuities that replicate the guarantee.
        swaps: The par receiver swaps that offset the remaining key-rate sensitivities.
        warnings, warning_codes: The valuation's warnings, and their codes in the same order.
    """

    cost: float
    model_value: float
    loading: float
    positions: "pd.DataFrame"
    swaps: "pd.DataFrame"
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Backtest:
    """The track record of a hedge, as `backtest_guarantee` returns it.

    Attributes:
        sales: A row for each sale: its `start`, its `loading`, and the seller's gain under each hedge, as a share of
            the billed premiums' present value.
        summary: For each hedge, the root mean square, the mean, the worst and the best of those gains.
        leaves_out: The limits of the back-test.
        warnings, warning_codes: The warnings about its inputs and models, and their codes in the same order.
    """

    sales: "pd.DataFrame"
    summary: "pd.DataFrame"
    leaves_out: tuple[str, ...] = LIMITS
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)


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
    holiday_pay: float | None = None,
    salary_cap: float | None = None,
    day: date | str | None = None,
    max_rate_gap: float = LARGEST_RATE_GAP,
) -> Hedge:
    """The swaptions and swaps that replicate one guarantee, with their cost and the guarantee's value in euros.

    Args:
        floor, cap: The bounds, as annual effective rates.
        book: The size of the replicating portfolio. "full" has an expiry for each payment and strikes 50 bp apart.
            "small" has one expiry a year and strikes 100 bp apart.
        with_loading: Hedge the guarantee net of the loadings that will be received.
        model, cash_flows, participants, payments_per_year, years, premium_growth, basis, reference_term, spread,
            mortality, accrual_rate, offset, retirement_age, partner_pension, partner_probability, age_difference,
            orphan_pension, holiday_pay, salary_cap, day, max_rate_gap: As for `price_guarantee`.

    Returns:
        A `Hedge`. Its data frames `positions` and `swaps` have the columns `expiry_months`, `tenor_years`,
        `instrument`, `strike`, `notional`, `unit_price` and `cost`. An annuity is a series of yearly zero bonds that
        each pay the notional.

    >>> curve, surface = example_market()
    >>> fit = calibrate(curve, surface, "guarantee", method="strip")
    >>> hedge = hedge_guarantee(curve, fit, cash_flows={20: 1000}, floor=0.02)
    >>> print(f"{hedge.cost:.0f} for {hedge.model_value:.0f}")
    224 for 224
    """
    arguments = locals() | {"floors": floor, "caps": cap}
    import pandas as pd

    terms, market = (
        terms_of("hedge_guarantee", arguments),
        market_of("hedge_guarantee", "guarantee", arguments),
    )
    if book not in ("full", "small"):
        raise PricingError('book must be "full" or "small"', field="book")
    found, alerts = hedge_figures(terms, market, size=book, with_loading=with_loading)
    warn(alerts)
    positions, swaps = (
        pd.DataFrame(rows, columns=list(POSITION_COLUMNS)) for rows in (found.positions, found.swaps)
    )
    return Hedge(found.cost, found.model_value, found.loading, positions, swaps, **warning_attributes(alerts))


@public
def backtest_guarantee(
    curves: Mapping[Any, Curve],
    start: date | str,
    end: date | str,
    *,
    floor: float = -math.inf,
    cap: float = math.inf,
    model: G2 | Calibration | None = None,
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
    holiday_pay: float | None = None,
    salary_cap: float | None = None,
    day: date | str | None = None,
) -> Backtest:
    """The result of selling one guarantee at the start of each month from `start` to `end`, with and without a hedge.

    Args:
        curves: A curve for each date, up to the last payment of the last sale. Without a `model`, they must also
            cover the 250 business days up to the first sale.
        floor, cap: The bounds, as annual effective rates.
        model: A `G2` or a calibration that serves every month. By default, each month is calibrated by the method
            "strip" to volatilities that are estimated from the earlier `curves`.
        cash_flows, participants, payments_per_year, years, premium_growth, basis, reference_term, spread, mortality,
            accrual_rate, offset, retirement_age, partner_pension, partner_probability, age_difference,
            orphan_pension, holiday_pay, salary_cap, day: As for `price_guarantee`.

    Returns:
        A `Backtest`, with a row of `sales` for each month and a `summary` of each hedge.

    >>> import pandas as pd
    >>> days = pd.date_range("2020-01-01", periods=13, freq="MS")
    >>> curves = {day: zero_curve({1: 0.02 - 0.001 * n}, compounding="annual") for n, day in enumerate(days)}
    >>> model = G2(a=0.39, b=0.034, sigma=0.011, eta=0.01, rho=-0.92)
    >>> found = backtest_guarantee(curves, days[0], days[0], model=model, cash_flows={20: 1}, floor=0.02, years=2)
    >>> print(found.sales[["no_hedge", "swaptions_and_swaps"]].round(2))
       no_hedge  swaptions_and_swaps
    0     -0.11                  0.0
    """
    terms = terms_of("backtest_guarantee", locals() | {"floors": floor, "caps": cap})
    import pandas as pd

    if not hasattr(curves, "items"):
        raise PricingError("give curves as a dict from each date to its curve", field="curves")
    by_day = dict(
        sorted(((as_date(when), curve) for when, curve in curves.items()), key=lambda item: item[0])
    )
    calendar = sale_calendar(terms.guarantee, by_day, as_date(start), as_date(end))
    markets = {when: Market(curve=require_curve(by_day[when])) for when in calendar.curve_dates}
    for when in calendar.model_dates:
        of_month = _estimated_model(by_day, when) if model is None else require_model(model)
        markets[when] = Market.of_model("guarantee", by_day[when], of_month)
    record = backtest(terms, calendar, markets)
    warn(record.alerts)
    sales, totals = pd.DataFrame(sale_rows(record.sales)), pd.DataFrame(summary(record.sales))
    return Backtest(sales, totals, **warning_attributes(record.alerts))


def _estimated_model(curves: Mapping[date, Curve], day: date) -> Calibration:
    """The calibration to volatilities that are estimated from the curves up to `day`."""
    earlier = [curve for when, curve in curves.items() if when <= day][-WINDOW:]
    return calibrate(curves[day], historical_surface([curve.market for curve in earlier]), method="strip")
