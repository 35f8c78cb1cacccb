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


def dask_cluster() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        write_history_settings(folder := Path(name), first_catalogue=True)
        try:
            with separate_machines(folder) as cluster:
                on_dask = _days_a_second(
                    folder, cluster.on_client, "--dask", SCHEDULER, "--warehouse", "dask"
                )
        except NoNamespaces:
            yield Result(_WORK, float("nan"), "not run: it needs the right to make network namespaces")
            return
        local = _days_a_second(folder, (), "--workers", "2")
    detail = f"{on_dask:.2f} days a second on Dask and {local:.2f} locally, over a year, with the start-up"
    yield Result(_WORK, on_dask / local, detail, at_least=0.8)


def _days_a_second(folder: Path, prefix: Sequence[str], *options: str) -> float:
    command = [sys.executable, "-c", AS_INSTALLED, "backfill", "--from", "2012-01-01", "--to", "2012-12-31"]
    environment = os.environ | {"PREFECT_API_URL": "", "PREFECT_HOME": str(folder / "prefect")}
    output = subprocess.run(
        [*prefix, *command, *options], cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout
    ((days, seconds),) = re.findall(r"(\d+) priced.*Time: +([\d.]+) s", output, re.DOTALL)
    return int(days) / float(seconds)
