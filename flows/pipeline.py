"""The steps in their order, for one day or one month.

curve ─┬─► calibrate ─► scenarios ─┬─► premium grid ───┐
vols ──┘                + checks   ├─► profit sharing ─┼─► publish
catalogue ─────────────────────────┴─► GUISE, PRIIPs ──┘
"""

from collections.abc import Mapping
from datetime import date

from tasks.steps.batch import Batch
from tasks.steps.calibration import calibrate
from tasks.steps.catalogue import read_catalogue
from tasks.steps.curves import record_curves
from tasks.steps.guise import compute_guise
from tasks.steps.premium_grid import price_premium_grid
from tasks.steps.priips import compute_priips
from tasks.steps.profit_sharing import value_endowments
from tasks.steps.publishing import publish, record_run, skip_unchanged
from tasks.steps.scenarios import generate_scenarios
from tasks.steps.volatilities import fetch_volatilities


def price(batch: Batch, stored_fingerprints: Mapping[date, str] | None = None) -> Batch:
    batch = record_curves(batch)
    batch = read_catalogue(batch)
    batch = fetch_volatilities(batch)
    if stored_fingerprints:
        batch = skip_unchanged(batch, stored_fingerprints)
    if batch.dates:
        batch = record_run(compute(batch))
    return publish(batch)


def compute(batch: Batch) -> Batch:
    """From the staged inputs alone, one step after another: each uses every core that it may."""
    batch = calibrate(batch)
    batch = generate_scenarios(batch)
    batch = price_premium_grid(batch)
    batch = value_endowments(batch)
    batch = compute_guise(batch)
    return compute_priips(batch)
