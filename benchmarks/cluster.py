"""A year's backfill on two Dask workers that are as good as separate machines, and on two local workers."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.markets import write_history_settings
from benchmarks.measuring import AS_INSTALLED, Result
from benchmarks.namespaces import SCHEDULER, NoNamespaces, separate_machines

_WORK = "a Dask worker's rate as a share of a local worker's"
_TURNS = 2


def dask_cluster() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        write_history_settings(folder := Path(name), first_catalogue=True)
        on_dask, local = [], []
        for turn in range(_TURNS):
            local.append(_days_a_second(folder, (), "--workers", "2", "--warehouse", f"local-{turn}"))
            try:
                with separate_machines(folder) as cluster:
                    options = "--dask", SCHEDULER, "--warehouse", f"dask-{turn}"
                    on_dask.append(_days_a_second(folder, cluster.on_client, *options))
            except NoNamespaces:
                yield Result(_WORK, float("nan"), "not run: it needs the right to make network namespaces")
                return
    rates = (" and ".join(f"{rate:.2f}" for rate in each) for each in (on_dask, local))
    detail = "{} days a second on Dask, and {} locally, over a year with the start-up".format(*rates)
    yield Result(_WORK, sum(on_dask) / sum(local), detail, at_least=0.8)


def _days_a_second(folder: Path, prefix: Sequence[str], *options: str) -> float:
    command = [sys.executable, "-c", AS_INSTALLED, "backfill", "--from", "2012-01-01", "--to", "2012-12-31"]
    environment = os.environ | {"PREFECT_API_URL": "", "PREFECT_HOME": str(folder / "prefect")}
    output = subprocess.run(
        [*prefix, *command, *options], cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout
    ((days, seconds),) = re.findall(r"(\d+) priced.*Time: +([\d.]+) s", output, re.DOTALL)
    return int(days) / float(seconds)
