"""The value of an endowment's profit sharing."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from floorline.arguments import File, OneOrMore, Term, checked, valuation_date
from floorline.market_arguments import market_of, require_plausible_rates
from floorline.wording import public, warn
from pricing.alerts import input_alerts
from pricing.life.endowment import Endowment
from pricing.life.mortality import Sex
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.model.calibration import Calibration
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP
from pricing.numerics.sampling import Sampling
from tasks.errors import refuse
from tasks.products.catalogue import Catalogue
from tasks.products.endowment.entry import EndowmentEntry, Method
from tasks.products.endowment.inputs import death_rates_on
from tasks.products.endowment.rows import endowment_rows
from tasks.products.files import InputFiles

if TYPE_CHECKING:
    import pandas as pd


@public
def price_endowment(
    curve: Curve,
    model: G2 | Calibration | None = None,
    surface: Surface | None = None,
    *,
    ages: OneOrMore[int],
    terms: OneOrMore[Term],
    technical_rate: float,
    margin: float = Endowment.margin,
    mortality: "File | None" = None,
    sex: Sex = "male",
    premium: Literal["yearly", "single"] = Endowment.premium,
    bonus: Literal["compound", "cash"] = Endowment.bonus,
    bonus_base: Literal["before_bonus", "after_bonus"] = Endowment.bonus_base,
    methods: OneOrMore[Method] = ("g2", "normal"),
    convexity: Literal["hull", "pelsser"] = "hull",
    volatility: float | None = None,
    day: date | str | None = None,
    paths: int = Sampling.paths,
    seed: int = Sampling.seed,
    max_rate_gap: float = LARGEST_RATE_GAP,
    name: str | None = None,
) -> "pd.DataFrame":
    """The value of an endowment's bonuses, as a share of the insured capital: a row for each age, term and method.

    Args:
        model: For the method "g2": the result of `calibrate` for the purpose "surface", or a `G2`.
        surface: The swaption volatilities for the other methods. The default is the surface of the calibration.
        ages, terms: The ages at entry, and the policy terms in years.
        technical_rate, margin: Each year's bonus rate is the 7-year swap rate less these two, but at least zero.
        mortality, sex: A mortality table, and the sex whose rates apply. The default table is only an example.
        premium: "yearly" or "single".
        bonus: "compound" uses each bonus to buy more capital. "cash" pays it out.
        bonus_base: "before_bonus" follows the formula of Lei (2009). "after_bonus" reproduces that paper's tables.
        methods: "g2" simulates the model. "normal" and "black" price each year's option from the surface.
        convexity: For the method "black", the convexity correction.
        volatility: For the method "black", one flat volatility in place of the surface.
        day: The date of entry, whose year selects the cohort of a generation table. The default is today.
        paths, seed: The size and the seed of the simulation.
        max_rate_gap: A model is refused if its mean short rate strays further than this from the forward rate.
        name: A label, which has no effect on the result.

    Returns:
        A data frame with the columns of the view `profit_sharing`:

        - `age`, `term_years`, `method`: the policy, and how it is valued.
        - `net_premium`, `intrinsic_value`, `time_value`, `option_value`: shares of the capital.
        - `premium_factor`: the time value as a share of all net premiums.
        - `standard_error`, `premium_factor_standard_error`: sampling errors, which are 0 for a formula.
        - `unavailable_reason`: why a row has no values, as with "black" at negative rates.

    >>> import floorline
    >>> curve, surface = floorline.example_market()
    >>> fit = floorline.calibrate(curve, surface, "surface", method="steady")
    >>> values = floorline.price_endowment(curve, fit, ages=40, terms="20Y", technical_rate=0.03, margin=0.0025)
    >>> print(values[["method", "premium_factor"]].round(3))
       method  premium_factor
    0      g2           0.211
    1  normal           0.170
    """
    arguments = locals() | {"id": "endowment", "kind": "endowment"}
    import pandas as pd

    entry = checked(EndowmentEntry, "price_endowment", arguments)
    refuse(problem.within("price_endowment()") for problem in entry.problems())
    files = InputFiles(Catalogue(Path("price_endowment()")))
    death_rates = death_rates_on(entry, files, valuation_date(day))
    market = market_of("price_endowment", "surface", arguments, model_is_optional=True)
    market = replace(market, surface=surface or market.surface)
    if market.models and "g2" in entry.methods:
        require_plausible_rates(market, years=max(entry.terms), period="the endowment's term")
    rows = list(endowment_rows(entry, death_rates, market))
    warn(input_alerts(files.catalogue.warnings))
    return pd.DataFrame(rows).sort_values(["age", "term_years", "method"], ignore_index=True)
