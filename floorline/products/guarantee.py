"""The price of a premium guarantee."""

import math
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from floorline.arguments import File, OneOrMore, Term, as_date, checked, figures_by_key, years_of
from floorline.models import parameters_of, require_sound_rates, sampling_of
from floorline.wording import public, warn
from pricing.alerts import Alert, input_alerts
from pricing.guarantee.cash_flows import CashFlows
from pricing.guarantee.contract import PremiumGuarantee
from pricing.guarantee.valuation import Valuation
from pricing.life.pension import PensionScheme
from pricing.market.curve import Curve
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from tasks.errors import refuse
from tasks.products.catalogue import Catalogue
from tasks.products.files import InputFiles
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import cash_flows_on
from tasks.products.guarantee.rows import grid_figures, strip_rows
from tasks.products.guarantee.valuation import fit_alerts, smile_alerts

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
    day: date | str | None = None,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
    name: str | None = None,
) -> "pd.DataFrame":
    """The loading that pays for holding an employer's tariff rate between a floor and a cap: a row for each pair.

    Args:
        model: A fit for the purpose "guarantee", or a model. One by the method "strip" is scaled to this
            guarantee's own swaptions, and prices with the smile if its surface has one.
        floors, caps: Annual effective rates. An infinite one is no bound.
        cash_flows: The benefits in euros that one year's accrual buys: a dict or series by year, or a table.
        participants: In their place, a table of members with age or birth date, sex and yearly salary.
        payments_per_year: Any of 1, 2, 4 and 12.
        years: How long the guarantee runs.
        premium_growth: The yearly growth of the accrual.
        basis: "reference" bills all benefits at one rate; "curve" each at its own.
        reference_term: The maturity of that one rate, or "duration".
        spread: Taken off the market's rate.
        mortality: The members' table. The default law is only an example.
        accrual_rate, offset: A year accrues that rate times the salary above that many euros.
        retirement_age: When the pension starts.
        partner_pension, partner_probability: The partner's share of the pension, and the chance of a partner.
        age_difference: The years that the man is older.
        orphan_pension: A share on top of the partner's pension.
        day: When ages are taken; by default today.
        paths, seed: Of the simulation behind the `loss_` columns. The price itself is exact.
        max_rate_gap: A model whose mean short rate strays further from the forward rate is refused.
        name: A label, which changes nothing.

    Returns:
        The columns of the view `premium_grid`:

        - `payments_per_year`, `floor_rate`, `cap_rate`: the cell. No bound is a missing value.
        - `loading`: the surcharge on each bill, as a decimal. `share_of_market_premium` and `annual_reserve_fee`
          are the same price, charged in other ways.
        - `guarantee_value`, `billed_premium_value`, `first_year_premium`: euros.
        - `loss_mean`, `loss_deviation`, `loss_mean_plus_one_deviation`, `loss_mean_plus_two_deviations`,
          `loss_p95`, `loss_mean_floored`: the insurer's loss over scenarios, as a share of the billed premiums.
          Their sampling errors end in `_standard_error`.
        - `parallel_sensitivity`, `volatility_sensitivity`, `one_day_deviation`: the loading's move for +1 bp, for
          1 % more volatility, and on a typical day.
        - `loading_without_smile`, `loading_flat_wings`: the closed form, and the smile held flat beyond its quotes.

        Its `attrs["strip"]` has the rows of the view `volatility_scales`.

    >>> import floorline, pandas as pd
    >>> curve, surface = floorline.example_market()
    >>> fit = floorline.calibrate(curve, surface, "guarantee")
    >>> members = pd.DataFrame({"age": [35, 55], "sex": ["F", "M"], "salary": [45_000, 70_000]})
    >>> grid = floorline.price_guarantee(curve, fit, participants=members, floors=[0.01, 0.02], caps=0.04)
    >>> print(grid[["floor_rate", "cap_rate", "loading"]].round(4))
       floor_rate  cap_rate  loading
    0        0.01      0.04   0.0260
    1        0.02      0.04   0.0887
    """
    arguments = dict(locals())
    import pandas as pd

    guarantee, doubts = guarantee_of("price_guarantee", arguments)
    valuation, warnings = valuation_of("price_guarantee", guarantee, curve, model, max_rate_gap)
    scenarios = generate(
        valuation.model, curve, sampling_of("price_guarantee", arguments), years=guarantee.years
    )
    figures = grid_figures(valuation, scenarios)
    warn(input_alerts([*doubts, *warnings]))
    if not all(check.passed for check in figures.checks):
        warn(
            [
                Alert(
                    "simulation_disagrees",
                    "The simulated loss disagrees with the formula, so do not rely on the loss_ columns. Raise paths.",
                )
            ]
        )
    grid = pd.DataFrame(figures.rows).drop(columns=[] if valuation.smile else "loading_flat_wings")
    grid.attrs["strip"] = list(strip_rows(valuation))
    return grid


def guarantee_of(function: str, arguments: Mapping[str, Any]) -> tuple[PremiumGuarantee, list[str]]:
    """The guarantee that a function's arguments describe, and the doubts about its files."""
    import pandas as pd

    given = arguments["cash_flows"]
    by_year = isinstance(given, pd.Series) or (isinstance(given, Mapping) and "path" not in given)
    keys = {**arguments, "id": "guarantee", "kind": "premium_guarantee"} | (
        {"cash_flows": "amounts"} if by_year else {}
    )
    entry = checked(GuaranteeEntry, function, keys)
    refuse(problem.within(f"{function}()") for problem in entry.problems())
    files, day = InputFiles(Catalogue(Path(f"{function}()"))), as_date(arguments["day"] or date.today())
    return entry.guarantee(_given(given) if by_year else cash_flows_on(entry, files, day)), files.doubts_on(
        day
    )


def valuation_of(
    function: str, guarantee: PremiumGuarantee, curve: Curve, model: G2 | Calibration, max_rate_gap: float
) -> tuple[Valuation, list[str]]:
    """The guarantee on `model`, with its own strip if that is the fit's method, and the warnings about that."""
    valuation, alerts = Valuation(guarantee, parameters_of(model), curve), []
    if isinstance(model, Calibration):
        if model.method == "strip":
            valuation = Valuation.on_its_strip(guarantee, model.model, curve, model.surface)
        alerts = [*fit_alerts(valuation, model.longest_expiry)]
        alerts += smile_alerts(model.surface) if model.surface.cube and valuation.strip else ()
    require_sound_rates(function, valuation.model, years=guarantee.years, max_rate_gap=max_rate_gap)
    return valuation, [alert.message for alert in alerts]


def _given(amounts: Any) -> CashFlows:
    flows = sorted((years_of(year), amount) for year, amount in figures_by_key(amounts, "cash flows"))
    return CashFlows(tuple(year for year, _ in flows), tuple(amount for _, amount in flows))  # type: ignore[misc]
