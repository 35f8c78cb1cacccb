"""The price of a premium guarantee."""

import math
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from floorline.arguments import (
    File,
    OneOrMore,
    Term,
    as_toml,
    checked,
    figures_by_key,
    valuation_date,
    years_of,
)
from floorline.market_arguments import market_of
from floorline.wording import public, warn, warning_attributes
from pricing.errors import PricingError
from pricing.guarantee.calculation import GRID_MEASURES, Measure, calculate
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.terms import GuaranteeTerms
from pricing.life.pension import PensionScheme
from pricing.market.curve import Curve
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.numerics.sampling import Sampling
from pricing.valuation.plausibility import SIMULATION_DISAGREES
from tasks.errors import refuse
from tasks.products.catalogue import Catalogue
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import terms_from_files
from tasks.products.guarantee.rows import stored_bound, strip_rows

if TYPE_CHECKING:
    import pandas as pd


@public
def price_guarantee(
    curve: Curve,
    model: G2 | Calibration,
    *,
    floors: OneOrMore[float],
    caps: OneOrMore[float] = math.inf,
    cash_flows: "Mapping[Any, float] | File | None" = None,
    participants: "File | None" = None,
    payments_per_year: OneOrMore[int] = 1,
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
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
    name: str | None = None,
    measures: OneOrMore[Literal["loading", "losses", "sensitivities", "smile_effect"]] | None = None,
) -> "pd.DataFrame":
    """The price of a premium guarantee, with a row for each combination of floor, cap and payment frequency.

    The guarantee holds the interest rate in an employer's pension tariff between a floor and a cap. Its price is the
    loading: a surcharge on each bill.

    Args:
        model: The result of `calibrate` for the purpose "guarantee", or a `G2`. A calibration by the method "strip" is
            fitted again to this guarantee's own swaptions, and prices with the smile if its surface has one.
        floors, caps: The bounds, as annual effective rates. An infinite value means no bound.
        cash_flows: The benefits in euros that one year's accrual buys: a dict or series by year, or a table.
        participants: In place of `cash_flows`, a table of members with age or birth date, sex and yearly salary.
        payments_per_year: How often the employer is billed: any of 1, 2, 4 and 12.
        years: The term of the guarantee.
        premium_growth: The yearly growth of the accrual, as a decimal.
        basis: "reference" discounts all benefits at one zero rate. "curve" discounts each at the rate of its maturity.
        reference_term: The maturity of that one rate in years, or "duration" for the benefits' duration.
        spread: The decimal that is subtracted from the market rate to give the tariff rate.
        mortality: The members' mortality table. The default is only an example, and gives a warning.
        accrual_rate, offset: Each year, a member accrues a pension of `accrual_rate` times the salary above `offset`.
        retirement_age: The age at which the pension starts.
        partner_pension: The partner's pension, as a share of the member's.
        partner_probability: The probability that a member has a partner.
        age_difference: The number of years by which a man is older than his partner.
        orphan_pension: A surcharge for orphans, as a share of the partner's pension.
        holiday_pay: The share that is added to each salary, such as 0.08.
        salary_cap: The highest full-time salary that earns a pension, in euros a year and with the holiday pay.
        day: The date on which ages are taken. The default is today.
        paths, seed: The size and the seed of the simulation behind the `loss_` columns. The loading is not simulated.
        max_rate_gap: A model is refused if its mean short rate strays further than this from the forward rate.
        name: A label, which has no effect on the result.
        measures: The groups of columns to compute, by default all. `measures="loading"` is fastest, as it simulates
            nothing.

    Returns:
        A data frame with the columns of the view `premium_grid`. It always has these:

        - `payments_per_year`, `floor_rate`, `cap_rate`: the alternative. A missing value means no bound.
        - `loading`: the surcharge on each bill, as a decimal.
        - `share_of_market_premium`, `annual_reserve_fee`: the same price, charged in two other ways.
        - `guarantee_value`, `billed_premium_value`, `first_year_premium`: amounts in euros.

        The other measures add these:

        - "losses": `loss_mean`, `loss_deviation`, `loss_mean_plus_one_deviation`, `loss_mean_plus_two_deviations`,
          `loss_p95` and `loss_mean_floored` describe the insurer's simulated loss, as a share of the billed premiums'
          present value. The columns that end in `_standard_error` give their sampling errors.
        - "sensitivities": `parallel_sensitivity` is the loading's change if all rates rise by 1 bp, and
          `volatility_sensitivity` its change for 1 % more volatility. `one_day_deviation` is the standard deviation
          of its change over one day.
        - "smile_effect": `loading_without_smile`; and, if there is a smile, `loading_flat_wings`, for which the smile
          is held flat beyond the quoted strikes.

        The frame's `attrs["strip"]` has the rows of the view `volatility_scales`. `attrs["warnings"]` and
        `attrs["warning_codes"]` list the warnings, as `floorline quote` does in JSON.

    >>> import floorline, pandas as pd
    >>> curve, surface = floorline.example_market()
    >>> fit = floorline.calibrate(curve, surface, "guarantee")
    >>> members = pd.DataFrame({"age": [35, 55], "sex": ["F", "M"], "salary": [45_000, 70_000]})
    >>> grid = floorline.price_guarantee(curve, fit, participants=members, floors=[0.01, 0.02], caps=0.04)
    >>> print(grid[["floor_rate", "cap_rate", "loading"]].round(4))
       floor_rate  cap_rate  loading
    0        0.01      0.04   0.0260
    1        0.02      0.04   0.0887
    >>> grid.attrs["warning_codes"]
    ['example_mortality']
    """
    arguments = dict(locals())
    import pandas as pd

    terms, market = (
        terms_of("price_guarantee", arguments),
        market_of("price_guarantee", "guarantee", arguments),
    )
    # The loading is exact whatever the simulation gives, and a caller can try more paths at once.
    figures = calculate(terms, market, _measures(measures), tolerated=[SIMULATION_DISAGREES])
    warn(figures.alerts)
    (priced,) = figures.grids
    grid = pd.DataFrame(_cell_columns(terms.guarantee) | priced.values)
    grid.attrs = {"strip": list(strip_rows(figures.market))} | warning_attributes(figures.alerts)
    return grid


def terms_of(function: str, arguments: Mapping[str, Any]) -> GuaranteeTerms:
    """The guarantee that a function's arguments describe."""
    import pandas as pd

    given = arguments["cash_flows"]
    by_year = isinstance(given, pd.Series) or (isinstance(given, Mapping) and "path" not in given)
    keys = {**arguments, "id": "guarantee", "kind": "premium_guarantee"} | (
        {"cash_flows": "amounts"} if by_year else {}
    )
    entry = checked(GuaranteeEntry, function, keys)
    refuse(problem.within(f"{function}()") for problem in entry.problems())
    files = InputFiles(Catalogue(Path(f"{function}()")))
    return terms_from_files(
        entry, files, valuation_date(arguments["day"]), _given(given) if by_year else None
    )


def _cell_columns(guarantee: PremiumGuarantee) -> dict[str, list[Any]]:
    """The columns that name each cell, as `premium_grid` has them."""
    frequency, floor, cap = (indices.tolist() for indices in guarantee.cell_indices)
    floors, caps = list(map(stored_bound, guarantee.floors)), list(map(stored_bound, guarantee.caps))
    return {
        "payments_per_year": [guarantee.payments_per_year[index] for index in frequency],
        "floor_rate": [floors[index] for index in floor],
        "cap_rate": [caps[index] for index in cap],
    }


def _measures(wanted: Any) -> list[Measure]:
    names = as_toml(list(GRID_MEASURES) if wanted is None else wanted)
    names = names if isinstance(names, list) else [names]
    if unknown := [name for name in names if name not in GRID_MEASURES]:
        known = ", ".join(f'"{measure}"' for measure in GRID_MEASURES)
        raise PricingError(f"{unknown[0]!r} is not a measure. Choose from {known}", field="measures")
    return list(map(Measure, names))


def _given(amounts: Any) -> CashFlows:
    flows = sorted((years_of(year), amount) for year, amount in figures_by_key(amounts, "cash flows"))
    return CashFlows(tuple(year for year, _ in flows), tuple(amount for _, amount in flows))  # type: ignore[misc]
