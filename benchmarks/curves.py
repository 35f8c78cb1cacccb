"""What the choice of curve does to a loading on three real days.

python -m benchmarks.curves prints the table in docs/methods/curves.md.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import floorline
from benchmarks.markets import REAL_DATA, REAL_HISTORY
from pricing.market.curve import Curve
from tasks.config.examples import STARTER_CATALOGUE

_WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
# The government curve's file, the swaps', and the swaptions' with its type and unit.
DAYS: dict[str, tuple[Path, str, str]] = {
    "2012-11-14": (REAL_HISTORY, "swaps_2012-11-14", "black_decimal"),
    "2016-09-30": (REAL_HISTORY, "swaps_2016-09-30", "normal_decimal"),
    "2025-09-30": (
        REAL_DATA / "ecb" / "ecb_2025-09-30_recovered.csv",
        "swaps_2025-09-30_spliced",
        "normal_bp",
    ),
}


def choices(day: str) -> Iterator[tuple[str, Curve, Curve]]:
    """A name, the curve to price on, and the one to convert Black quotes on."""
    government_file, swap_file, _ = DAYS[day]

    def swaps(**keys: Any) -> Curve:
        return floorline.read_curve(REAL_DATA / "swaps" / f"{swap_file}.csv", day, quotes="swap", **keys)

    government, market = floorline.read_curve(government_file, day), swaps()
    adjusted = {"credit_risk_adjustment": 0.001, "liquid_tenors": [*range(1, 11), 12, 15, 20]}
    eiopa = swaps(extrapolation="smith_wilson", **adjusted)
    later = adjusted | {"extrapolation": "solvency_2027", "ufr": eiopa.terms.ufr}
    yield "Government", government, government
    yield "Government, with `[volatility.curve]`", government, market
    yield "Swap", market, market
    yield "DNB", swaps(extrapolation="dnb"), market
    yield "Smith-Wilson", eiopa, market
    yield "2027, the demonstration's weights", swaps(**later, forward_weights=_WEIGHTS), market
    yield "2027, all weight on 20 years", swaps(**later, forward_weights={20: 1}), market


def loadings(day: str, curve: Curve, quoted_on: Curve) -> tuple[float, float]:
    """Of a 2 % floor, as decimals: the middle group at its reference rate, and the young group on the curve."""
    layout: Any = DAYS[day][2].split("_")
    path = REAL_DATA / "swaptions" / f"{day}_{DAYS[day][2]}.csv"
    surface = floorline.read_surface(path, quoted_on, type=layout[0], unit=layout[1])

    def loading(group: str, purpose: Any, basis: Any) -> float:
        terms: dict[str, Any] = {"floors": 0.02, "payments_per_year": 12}
        members, fit = (
            STARTER_CATALOGUE.with_name(f"example-{group}.csv"),
            floorline.calibrate(curve, surface, purpose),
        )
        grid = floorline.price_guarantee(curve, fit, participants=members, basis=basis, day=day, **terms)
        return float(grid["loading"].item())

    return loading("middle", "guarantee", "reference"), loading("young", "surface", "curve")


if __name__ == "__main__":
    if not REAL_HISTORY.exists():
        raise SystemExit("This needs the third-party files: name their folder in FLOORLINE_REAL_DATA.")
    warnings.simplefilter("ignore", floorline.FloorlineWarning)
    rows: dict[str, list[str]] = {}
    for real_day in DAYS:
        for name, *curves in choices(real_day):
            rows.setdefault(name, []).append(
                " / ".join(f"{100 * each:.1f}" for each in loadings(real_day, *curves))
            )
    print(f"| Curve | {' | '.join(DAYS)} |\n|---|---|---|---|")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |")
