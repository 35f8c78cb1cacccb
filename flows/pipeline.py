"""The steps in their order, for one day or one month.

curve ─┬─► calibrate ─► scenarios ─┬─► premium grid ───┐
vols ──┘                + checks   ├─► profit sharing ─┼─► publish
catalogue ─────────────────────────┴─► GUISE, PRIIPs ──┘
"""

from collections.abc import Mapping
from datetime import date

from tasks.steps.batch import Batch
from tasks.steps.catalogue import read_catalogue
from tasks.steps.figures import PRODUCT_STEPS, calibrate, generate_scenarios
from tasks.steps.market import fetch_volatilities, record_curves
from tasks.steps.publishing import publish, record_run, skip_unchanged


def price(batch: Batch, stored_fingerprints: Mapping[date, str] | None = None) -> Batch:
    batch = record_curves(batch)
    batch = read_catalogue(batch)
    batch = fetch_volatilities(batch)
    if stored_fingerprints:
        batch = skip_unchanged(batch, stored_fingerprints)
    batch = publish(record_run(compute(batch)))
    if not batch.dates:
        batch.stage.discard()
    return batch


def compute(batch: Batch) -> Batch:
    """Compute the figures from the staged inputs. The steps run in turn, and each may use all of the run's threads."""
    batch = calibrate(batch)
    batch = generate_scenarios(batch)
    for price_products in PRODUCT_STEPS:  # The premium grid, profit sharing, GUISE and PRIIPs.
        batch = price_products(batch)
    return batch
