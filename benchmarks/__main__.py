"""Runs every benchmark, or those that are named: python -m benchmarks calibration grid"""

import platform
import sys

from benchmarks import (
    accuracy,
    ageing,
    cluster,
    commands,
    desk,
    documents,
    model,
    portfolio,
    products,
    queries,
    scaling,
    three_pots,
)
from benchmarks.markets import REAL_HISTORY
from pricing.numerics.threads import core_count

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        model.calibration,
        model.swaptions,
        model.scenarios,
        model.market_price,
        products.grid,
        products.many_products,
        three_pots.three_pots,
        portfolio.portfolio,
        documents.option_documents,
        commands.backfill,
        commands.one_day,
        cluster.dask_cluster,
        commands.swap_curves,
        queries.queries,
        ageing.ageing,
        commands.demo_and_quote,
        desk.desk,
        accuracy.accuracy,
        scaling.scaling,
        scaling.files,
    )
}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(BENCHMARKS)}")
print(f"{core_count()} cores, {platform.machine()}, Python {platform.python_version()}")
if not REAL_HISTORY.exists():
    print("Without FLOORLINE_REAL_DATA: the bundled surface only, and a made-up history of curves.")
print(f"{'work':<56}{'ratio':>8}  target")
for name in sys.argv[1:] or BENCHMARKS:
    for result in BENCHMARKS[name]():
        print(result, flush=True)
