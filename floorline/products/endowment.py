"""The value of an endowment's profit sharing."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from floorline.arguments import File, OneOrMore, Term, as_date, checked
from floorline.models import parameters_of, require_sound_rates, sampling_of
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
from tasks.products.endowment.rows import EndowmentMarket, endowment_rows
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
        model: For the method "g2": a fit for the purpose "surface", or a model.
        surface: For the other methods; by default the fit's.
        ages, terms: At entry, and in years.
        technical_rate, margin: Each year the reserve earns the 7-year swap rate's excess over their sum.
        mortality, sex: A table, and which of its columns. The default law is only an example.
        premium: "yearly" or "single".
        bonus: "compound" buys more capital; "cash" is paid out.
        bonus_base: "after_bonus" reproduces the tables of Lei (2009), where the default follows the formula.
        methods: "g2" simulates. "normal" and "black" take each year's option from the surface.
        convexity, volatility: For "black": the correction, and one flat volatility in place of the surface.
        day: Its year is where a generation table is entered; by default today.
        paths, seed: Of the simulation.
        max_rate_gap: A model whose mean short rate strays further from the forward rate is refused.
        name: A label, which changes nothing.

    Returns:
        The columns of the view `profit_sharing`:

        - `age`, `term_years`, `method`: the policy, and how it is valued.
        - `net_premium`, `intrinsic_value`, `time_value`, `option_value`: shares of the capital.
        - `premium_factor`: the time value as a share of all net premiums.
        - `standard_error`, `premium_factor_standard_error`: sampling errors; 0 for a formula.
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
    death_rates = death_rates_on(entry, files, as_date(day or date.today()))
    market = EndowmentMarket(
        curve=curve,
        surface=surface or (model.surface if isinstance(model, Calibration) else None),
        model=None if model is None else parameters_of(model),
        sampling=sampling_of("price_endowment", arguments),
    )
    if market.model and "g2" in entry.methods:
        require_sound_rates(
            "price_endowment", market.model, years=max(entry.terms), max_rate_gap=max_rate_gap
        )
    rows = list(endowment_rows(entry, death_rates, market))
    warn(input_alerts(files.catalogue.warnings))
    return pd.DataFrame(rows).sort_values(["age", "term_years", "method"], ignore_index=True)
