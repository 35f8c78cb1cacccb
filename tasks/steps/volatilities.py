"""Record each date's volatilities, if anything needs them."""

from tasks.day import Day
from tasks.market.volatilities import Volatilities, VolatilityFinder, are_needed
from tasks.steps.batch import Batch, Tables, step
from tasks.steps.curves import fetched_history
from warehouse.schema.columns import Row
from warehouse.schema.market import SWAPTION_QUOTES
from warehouse.schema.provenance import INPUTS


@step
def fetch_volatilities(batch: Batch) -> Batch:
    finder = VolatilityFinder(batch.run.settings, fetched_history(batch.run.curve_file))

    def tables(day: Day) -> Tables:
        if not are_needed(day.settings, day.products):
            return {}
        found = finder.as_of(day.date)
        return {SWAPTION_QUOTES: _rows(found), INPUTS: [found.read_from._asdict()] if found.read_from else []}

    return batch.each_day("fetch_volatilities", tables)


def _rows(found: Volatilities) -> list[Row]:
    quotes, surface = found.quotes, found.surface
    normal_vols = dict(
        zip(zip(surface.expiries, surface.tenors, strict=True), surface.normal_vols, strict=True)
    )
    reasons = {(dropped.expiry, dropped.tenor): dropped.reason for dropped in surface.dropped}
    return [
        {
            "expiry_years": expiry,
            "tenor_years": tenor,
            "quote_type": quotes.type,
            "quote": quote,
            "normal_vol": normal_vols.get((expiry, tenor)),
            "dropped_reason": reasons.get((expiry, tenor)),
            "volatility_source": found.source,
            "volatility_date": found.as_of,
            "historical_level": surface.historical_level,
        }
        for expiry, tenor, quote in zip(
            quotes.expiries.tolist(), quotes.tenors.tolist(), quotes.values, strict=True
        )
    ]
