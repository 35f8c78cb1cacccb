"""The markets that benchmarks run on. Without the third-party files: the bundled day and a made-up history."""

import os
import shutil
from datetime import date
from pathlib import Path

import numpy as np

import floorline
from pricing.market.curve import Curve
from pricing.market.swaptions import QuoteType, Surface
from tasks.config.examples import write_example
from tasks.sources.calendar import each_day, is_target_day

REAL_DATA = Path(
    os.environ.get("FLOORLINE_REAL_DATA", Path(__file__).parents[2] / "shared" / "data")
).absolute()
REAL_HISTORY = REAL_DATA / "ecb" / "aaa_params_daily_2005_2020.csv"
BEST_KNOWN_FIT_BP = {"2012-06-05": 11.546, "2012-11-14": 10.155, "2016-09-30": 3.936}
_REAL_QUOTES: dict[str, QuoteType] = {"2012-11-14": "black", "2016-09-30": "normal"}


def surfaces() -> dict[str, tuple[Curve, Surface]]:
    found = {"2012-06-05": floorline.example_market()}
    for day, quote_type in _REAL_QUOTES.items() if REAL_HISTORY.exists() else ():
        curve, path = (
            floorline.read_curve(REAL_HISTORY, day),
            REAL_DATA / "swaptions" / f"{day}_{quote_type}_decimal.csv",
        )
        found[day] = curve, floorline.read_surface(path, curve, type=quote_type, unit="decimal")
    return found


def made_up_history(first: date, last: date) -> dict[date, tuple[float, ...]]:
    """Svensson parameters that wander about as far as real ones. A later `last` only adds days."""
    draw, betas, history = np.random.default_rng(1), np.zeros(3), {}
    for day in filter(is_target_day, each_day(first, last)):
        betas = 0.998 * betas + draw.standard_normal(3) * (0.04, 0.04, 0.08)
        history[day] = (*(betas + (3.5, -2.0, -1.0)).round(6).tolist(), 1.0, 2.0, 9.0)  # noqa: RUF005
    return history


def history_csv(history: dict[date, tuple[float, ...]]) -> str:
    rows = (",".join(map(str, (day, *parameters))) for day, parameters in history.items())
    return "\n".join(("date,beta0,beta1,beta2,beta3,tau1,tau2", *rows, ""))


def write_history_settings(folder: Path, *, first_catalogue: bool = False) -> None:
    """The starter's files, on the curves of 2005 to mid-2020 and so on estimated volatilities."""
    real = REAL_HISTORY.exists()
    curves = (
        REAL_HISTORY.read_text()
        if real
        else history_csv(made_up_history(date(2005, 1, 3), date(2020, 6, 30)))
    )
    (folder / "curves.csv").write_text(curves)
    write_example("starter", folder)
    settings = (folder / "floorline.toml").read_text(encoding="utf-8")
    on_file = settings.replace('source = "ecb"', 'path = "curves.csv"\nsource = "file"')
    assert on_file != settings, "a benchmark must not reach the ECB"
    (folder / "floorline.toml").write_text(on_file, encoding="utf-8")
    if first_catalogue:
        shutil.copy(Path(__file__).with_name("first_catalogue.toml"), folder / "catalogue.toml")
