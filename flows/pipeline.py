"""The steps in their order, for one day or one month.

curve ─┬─► calibrate ─► scenarios ─┬─► premium grid ───┐
vols ──┘                + checks   ├─► profit sharing ─┼─► publish
catalogue ─────────────────────────┼─► GUISE, PRIIPs ──┤
contracts, trades ─────────────────┴─► portfolio ──────┘
"""

from collections.abc import Mapping
from datetime import date

from tasks.steps.batch import Batch
from tasks.steps.catalogue import read_catalogue
from tasks.steps.figures import PRODUCT_STEPS, calibrate, generate_scenarios
from tasks.steps.market import fetch_volatilities, record_curves
from tasks.steps.portfolio import read_portfolio, value_portfolio
from tasks.steps.publishing import publish, record_run, skip_stored
from tasks.steps.stored_runs import StoredRun


def price(batch: Batch, stored: Mapping[date, StoredRun] | None = None) -> Batch:
    return compute_and_publish(stage_inputs(batch, stored))


def stage_inputs(batch: Batch, stored: Mapping[date, StoredRun] | None) -> Batch:
    """Stage each date's inputs, and leave out the dates for which the `stored` runs still stand."""
    batch = record_curves(batch)
    batch = read_catalogue(batch)
    batch = fetch_volatilities(batch)
    batch = read_portfolio(batch)
    return skip_stored(batch, stored) if stored else batch


def compute_and_publish(batch: Batch) -> Batch:
    return publish(record_run(compute(batch)))


def compute(batch: Batch) -> Batch:
    """Compute the figures from the staged inputs. The steps run in turn, and each may use all of the run's threads."""
    batch = calibrate(batch)
    batch = generate_scenarios(batch)
    for price_products in PRODUCT_STEPS:  # The premium grid, profit sharing, GUISE and PRIIPs.
        batch = price_products(batch)
    return value_portfolio(batch)
