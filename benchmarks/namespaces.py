"""A Dask cluster whose client, scheduler and two workers are as good as separate machines.

Each has a network namespace on one private subnet, with no route out. The scheduler and the workers also have a mount
namespace, in which the client's folder is empty. This needs root and iproute2.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

_HOSTS = {
    name: f"10.231.0.{number}" for number, name in enumerate(("client", "scheduler", "first", "second"), 1)
}
SCHEDULER = f"tcp://{_HOSTS['scheduler']}:8786"
_HIDE_AND_RUN = 'mount -t tmpfs none "$0" && cd "$0" && exec "$@"'


class NoNamespaces(Exception):
    """This user or machine cannot make namespaces."""


@dataclass(frozen=True)
class Cluster:
    """`on_client` is the prefix that runs a command in the client's namespace."""

    on_client: list[str]
    workers: list[subprocess.Popen[bytes]]


@contextmanager
def separate_machines(client_folder: Path) -> Iterator[Cluster]:
    with ExitStack() as stack:
        try:
            _build_network(stack)
        except (OSError, subprocess.CalledProcessError) as error:
            raise NoNamespaces from error

        def dask(host: str, *arguments: str) -> subprocess.Popen[bytes]:
            own = ("--host", _HOSTS[host], "--no-dashboard", "--dashboard-address", f"{_HOSTS[host]}:0")
            hidden = (
                "sh",
                "-c",
                _HIDE_AND_RUN,
                str(client_folder),
            )  # `ip netns exec` makes the mount namespace.
            command = [*_on(host), *hidden, sys.executable, "-m", "dask", *arguments, *own]
            # OpenBLAS's variables can choose the instructions of another processor, which rounds differently.
            bare = {
                name: value for name, value in os.environ.items() if name.startswith(("PATH", "OPENBLAS_"))
            }
            bare["OPENBLAS_NUM_THREADS"] = "1"
            process = stack.enter_context(subprocess.Popen(command, env=bare, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask("scheduler", "scheduler")
        workers = [
            dask(host, "worker", SCHEDULER, "--nthreads", "1", "--no-nanny") for host in ("first", "second")
        ]
        wait = f"import distributed; distributed.Client({SCHEDULER!r}, timeout=120).wait_for_workers(2, 120)"
        subprocess.run([*_on("client"), sys.executable, "-c", wait], check=True)
        yield Cluster(_on("client"), workers)


def _namespace(host: str) -> str:
    return f"floorline-{os.getpid()}-{host}"


def _on(host: str) -> list[str]:
    return [shutil.which("ip") or "ip", "netns", "exec", _namespace(host)]


def _ip(host: str, line: str) -> None:
    subprocess.run(["ip", "-n", _namespace(host), *line.split()], check=True, capture_output=True)


def _build_network(stack: ExitStack) -> None:
    for host in ("switch", *_HOSTS):
        subprocess.run(["ip", "netns", "add", _namespace(host)], check=True, capture_output=True)
        stack.callback(subprocess.run, ["ip", "netns", "delete", _namespace(host)])
    _ip("switch", "link add name hub up type bridge")
    for host, address in _HOSTS.items():
        _ip(
            "switch",
            f"link add name to-{host} up master hub type veth peer name eth0 netns {_namespace(host)}",
        )
        for line in (f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            _ip(host, line)
