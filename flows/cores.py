"""Counts the cores that a run may use. A container sees all of the host's cores, whatever its CPU quota."""

import math
from contextlib import suppress
from pathlib import Path, PurePosixPath

from pricing.numerics.threads import core_count


def usable_cores(system: Path = Path("/")) -> int:
    """The number of cores that this process may run on, limited to its control group's quota (rounded up)."""
    groups = {PurePosixPath("/")}
    with suppress(OSError):
        for line in (system / "proc/self/cgroup").read_text().splitlines():
            own = PurePosixPath(line.split(":", 2)[-1])
            groups |= {own, *own.parents}
    mount, limits = system / "sys/fs/cgroup", [core_count()]
    for group in (str(group).lstrip("/") for group in groups):
        # Version 2 of control groups has one file, and version 1 two.
        for files in (
            [mount / group / "cpu.max"],
            [mount / "cpu" / group / f"cpu.cfs_{x}_us" for x in ("quota", "period")],
        ):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                limits += [math.ceil(quota / period)] * (quota > 0)
    return min(limits)
