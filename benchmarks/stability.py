"""How steady a backfilled warehouse's figures are: python -m benchmarks.stability WAREHOUSE

Each day is priced on its own curve twice: with its own model, and with that of the stored day before.
"""

import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np

from pricing.guarantee.fitting import fitted_to
from pricing.guarantee.smile import prices_on
from pricing.model.rate_gap import widest_rate_gap
from pricing.model.scenarios import generate
from pricing.numerics.sampling import Sampling
from pricing.savings.economy import model_rates
from pricing.savings.payouts import payout_quantiles_by_fund
from pricing.valuation.changes import ModelVolatilityScale
from tasks.day import Day
from tasks.desk.stored_days import stored_days
from tasks.products.endowment.entry import EndowmentEntry
from tasks.products.endowment.inputs import stored_death_rates
from tasks.products.endowment.rows import endowment_rows
from tasks.products.guarantee.entry import GuaranteeEntry
from tasks.products.guarantee.inputs import stored_terms
from tasks.products.savings.entry import SavingsEntry
from tasks.products.savings.holdings import Holdings
from warehouse.schema import STORED_TABLES
from warehouse.schema.model import SWAPTION_FIT
from warehouse.storage.layout import Warehouse
from warehouse.views.reader import Reader, reading

# Both sides of a comparison share these paths, so few are enough.
_SAMPLING = Sampling(paths=1000)
# What moved, and by how many percent or points.
Move = tuple[str, float]


def figures_not_finite(reader: Reader) -> int:
    counts = (
        f'SELECT count(*) AS n FROM {table.name} WHERE NOT isfinite("{column.name}")'
        for table in STORED_TABLES
        for column in table.values
        if column.type == "DOUBLE"
    )
    return sum(reader.query(count)[0]["n"] for count in counts)


def loading_moves(before: Day, day: Day) -> Iterator[Move]:
    """The most that a loading differs from that on yesterday's model, scaled as the fully weighted quotes moved."""

    def level(of: Day) -> float:
        cells = [
            row for row in of.rows(SWAPTION_FIT) if (row["calibration"], row["weight"]) == ("guarantee", 1)
        ]
        return statistics.fmean(row["market_normal_vol"] for row in cells) if cells else 1.0

    for entry in GuaranteeEntry.listed_on(day):
        guarantee = stored_terms(day, entry).guarantee
        today = fitted_to(guarantee, day.market)
        scaled = ModelVolatilityScale(level(day) / level(before)).apply(fitted_to(guarantee, before.market))
        explained = today.with_model(replace(scaled.model("guarantee"), smile=today.model("guarantee").smile))
        gap = np.abs(prices_on(guarantee, today).loading - prices_on(guarantee, explained).loading).max()
        yield f"{entry.id}: loading beyond what the volatilities' level explains, points", 100 * gap


def moderate_scenario_moves(before: Day, day: Day) -> Iterator[Move]:
    """The most that the model alone moves a product's moderate scenario at its term, over its funds."""
    holdings = Holdings(day.rows)

    def medians(entry: SavingsEntry, source: Day) -> list[float]:
        model = source.market.model(source.settings.calibration.real_world).g2
        economy = model_rates(
            generate(model, day.market.curve, _SAMPLING, years=entry.term), source.market.premiums
        )
        funds = [holdings.fund(fund_id) for fund_id in entry.fund_ids]
        found = payout_quantiles_by_fund(holdings.product(entry), funds, economy, {entry.term: [0.5]})
        return [by_year[entry.term][0].value for by_year in found]

    for entry in SavingsEntry.listed_on(day):
        move = np.abs(np.divide(medians(entry, day), medians(entry, before)) - 1).max()
        yield f"{entry.id}: moderate scenario at {entry.term} years, %", 100 * float(move)


def endowment_moves(before: Day, day: Day) -> Iterator[Move]:
    """The most that the model alone moves a premium factor by the method g2."""
    market = replace(day.market, sampling=_SAMPLING)
    for entry in EndowmentEntry.listed_on(day):
        rates = stored_death_rates(day, entry)
        simulated = entry.model_copy(update={"methods": ["g2"]})
        old, new = (
            [
                row["premium_factor"]
                for row in endowment_rows(simulated, rates, replace(market, models=source.market.models))
            ]
            for source in (before, day)
        )
        yield f"{entry.id}: premium factor, points", 100 * float(np.abs(np.subtract(new, old)).max())


def rate_levels(day: Day) -> Iterator[Move]:
    """The real-world model's mean short rate at 40 years, and each model's widest gap to the forward rate."""
    market, real_world = day.market, day.settings.calibration.real_world
    model = market.model(real_world).g2
    mean = model.short_rate_level(market.curve, 40.0) + sum(market.premiums.factor_means(model, 40.0))
    yield "mean real-world short rate at 40 years, %", 100 * float(mean)
    for name in (each.purpose for each in market.models):
        premiums = market.premiums if name == real_world else None
        found = widest_rate_gap(market.model(name).g2, years=40, real_world=premiums)
        yield f"{name} model: widest gap to the forward rate in 40 years, points", 100 * abs(found.gap)


def measure(reader: Reader) -> dict[str, list[tuple[float, date]]]:
    """For each subject, its size on each day but the first."""
    found = defaultdict(list)
    for before, day in pairwise(stored_days(reader, reader.dates())):
        moves = (
            each
            for of in (loading_moves, moderate_scenario_moves, endowment_moves)
            for each in of(before, day)
        )
        for subject, size in (*rate_levels(day), *moves):
            found[subject].append((size, day.date))
    return found


if __name__ == "__main__":
    with reading(Warehouse.at(sys.argv[1])) as stored:
        print(f"Days: {len(stored.dates()):,}. Figures that are not finite: {figures_not_finite(stored)}.")
        for title, query in (
            ("Withheld", "SELECT step AS name, count(*) AS n FROM failures WHERE NOT resolved GROUP BY 1"),
            (
                "Days with an alert",
                "SELECT alert AS name, count(DISTINCT valuation_date) AS n FROM alerts GROUP BY 1",
            ),
        ):
            counts = ", ".join(f"{row['name']} {row['n']:,}" for row in stored.query(f"{query} ORDER BY 1"))
            print(f"{title}: {counts or 'none'}.")
        print(f"{'':<80}{'median':>8}{'99 %':>8}{'largest':>8}")
        for subject, by_day in measure(stored).items():
            median, high = np.percentile([size for size, _ in by_day], (50, 99))
            largest, when = max(by_day)
            print(f"{subject:<80}{median:8.2f}{high:8.2f}{largest:8.2f} on {when}")
