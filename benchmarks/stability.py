"""How steady a backfilled warehouse's premiums are: python -m benchmarks.stability WAREHOUSE"""

import statistics
import sys
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pricing.guarantee.attribution import Valuation
from pricing.guarantee.contract import Cell
from tasks.config.guarantee_entry import GuaranteeEntry
from tasks.day import Day
from warehouse.schema import STORED_TABLES
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import Reader, reading


class Residual(NamedTuple):
    points: float
    day: date
    product_id: str
    cell: Cell
    loading: float


def figures_not_finite(reader: Reader) -> int:
    counts = (
        f'SELECT count(*) AS n FROM {table.name} WHERE NOT isfinite("{column.name}")'
        for table in STORED_TABLES
        for column in table.values
        if column.type == "DOUBLE"
    )
    return sum(reader.query(count)[0]["n"] for count in counts)


def largest_residuals(reader: Reader) -> Iterator[Residual]:
    """For each day, the most that a loading differs from what the market's move explains.

    That is the loading on the day's curve with yesterday's model, scaled as the fully weighted quotes moved.
    """
    levels = reader.query(
        "SELECT valuation_date, avg(market_normal_vol) AS level FROM swaption_fit "
        "WHERE calibration = 'guarantee' AND weight = 1 GROUP BY 1 ORDER BY 1"
    )
    days = ((Day.stored(reader, row["valuation_date"]), row["level"]) for row in levels)
    for (before, old_level), (day, level) in pairwise(days):
        scaled, residuals = before.model("guarantee").with_volatility_times(level / old_level), []
        for entry in day.products_of(GuaranteeEntry):
            valuation = Valuation(day.guarantee(entry), day.model("guarantee"), day.curve)
            explained = valuation._replace(model=scaled).loadings()
            residuals += [
                Residual(100 * abs(loading - explained[cell]), day.date, entry.id, cell, loading)
                for cell, loading in valuation.loadings().items()
            ]
        yield max(residuals)


if __name__ == "__main__":
    with reading(Warehouse.at(sys.argv[1])) as stored:
        print(f"Figures that are not finite: {figures_not_finite(stored)}")
        found = sorted(largest_residuals(stored), reverse=True)
    median, p99 = (statistics.quantiles((each.points for each in found), n=100)[rank] for rank in (49, 98))
    print(f"The day's largest unexplained move, in points: median {median:.3f}, 99th percentile {p99:.2f}")
    print(*found[:5], sep="\n")
