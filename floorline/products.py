"""Prices, as data frames with the columns of the warehouse's views."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from floorline.arguments import File, as_date, checked
from pricing.errors import PricingError
from pricing.guarantee.cash_flows import CashFlows
from pricing.market.curve import Curve
from pricing.market.swaptions import Surface
from pricing.model.g2 import G2
from pricing.model.rate_gap import LARGEST_RATE_GAP, widest_rate_gap
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from tasks.config.catalogue import Catalogue
from tasks.config.endowment_entry import EndowmentEntry
from tasks.config.entry import Entry
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.config.holdings import Holdings
from tasks.config.model_settings import CalibrationSettings, ScenarioSettings
from tasks.errors import Problem, refuse
from tasks.figures.endowment import EndowmentMarket, endowment_rows
from tasks.figures.guarantee import grid_figures

if TYPE_CHECKING:
    import pandas as pd


def price_guarantee(
    curve: Curve, model: G2, *, cash_flows: Mapping[int, float] | File | None = None, day: date | str | None = None,
    paths: int = Sampling.paths, seed: int = Sampling.seed, max_rate_gap: float = LARGEST_RATE_GAP, **keys: Any,
) -> "pd.DataFrame":  # fmt: skip
    """The rows of `premium_grid`. `keys` are those of a premium guarantee in the catalogue, such as `floors`.

    `cash_flows` may be amounts by year. With `participants`, ages are taken on `day`, by default today.
    """
    import pandas as pd

    amounts = cash_flows if isinstance(cash_flows, Mapping) and "path" not in cash_flows else None
    file = cash_flows if amounts is None else "amounts"
    entry = checked(
        GuaranteeEntry, "price_guarantee", id="guarantee", kind="premium_guarantee", cash_flows=file, **keys
    )
    holdings = _holdings(entry, "price_guarantee")
    if amounts is None:
        flows = holdings.cash_flows(entry, as_date(day or date.today()))
    else:
        flows = CashFlows(*zip(*sorted(amounts.items()), strict=True)) if amounts else CashFlows((), ())
    _require_sound_rates(model, entry.years, max_rate_gap)
    scenarios = generate(model, curve, _sampling(paths, seed), years=entry.years)
    return pd.DataFrame(grid_figures(entry.guarantee(flows), scenarios).rows)


def price_endowment(
    curve: Curve, model: G2 | None = None, surface: Surface | None = None, *, day: date | str | None = None,
    paths: int = Sampling.paths, seed: int = Sampling.seed, max_rate_gap: float = LARGEST_RATE_GAP, **keys: Any,
) -> "pd.DataFrame":  # fmt: skip
    """The rows of `profit_sharing`. `keys` are those of an endowment in the catalogue, such as `ages`.

    The method g2 needs `model`; the others `surface`. A generation table is read from `day`, by default today.
    """
    import pandas as pd

    entry = checked(EndowmentEntry, "price_endowment", id="endowment", kind="endowment", **keys)
    by_age = _holdings(entry, "price_endowment").death_rates(entry, as_date(day or date.today()))
    if model and "g2" in entry.methods:
        _require_sound_rates(model, max(entry.terms), max_rate_gap)
    market = EndowmentMarket(curve=curve, surface=surface, model=model, sampling=_sampling(paths, seed))
    rows = endowment_rows(entry, {age: rates.tolist() for age, rates in by_age.items()}, market)
    return pd.DataFrame(rows).sort_values(["age", "term_years", "method"], ignore_index=True)


def _require_sound_rates(model: G2, years: int, max_rate_gap: float) -> None:
    limit = checked(CalibrationSettings, "price", max_rate_gap=max_rate_gap).max_rate_gap
    if (found := widest_rate_gap(model, years=years)).exceeds(limit):
        raise PricingError(
            f"the model gives absurd rates: {found}, and the limit is {100 * limit:g}. "
            'Calibrate with method="steady", or raise max_rate_gap'
        )


def _holdings(entry: Entry, function: str) -> Holdings:
    refuse(Problem(f"{function}()", *fault) for fault in entry.faults())
    return Holdings(Catalogue(Path(f"{function}()")))


def _sampling(paths: int, seed: int) -> Sampling:
    return checked(ScenarioSettings, "price", paths=paths, seed=seed).sampling()
