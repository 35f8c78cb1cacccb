"""`floorline serve` in real processes, and the Prefect server's view of it."""

import os
import signal
from contextlib import contextmanager, suppress
from typing import NamedTuple

import psutil
import requests
from requests.adapters import HTTPAdapter, Retry

from tests.support.servers import eventually


class Api(NamedTuple):
    url: str

    def get(self, path):
        with suppress(requests.RequestException):
            if (reply := requests.get(f"{self.url}/{path}", timeout=30)).ok:
                return reply.json()
        return None

    def post(self, path, **body):
        # Prefect answers 503 while its SQLite file is busy, and its own client tries again too.
        with requests.Session() as session:
            patience = Retry(total=8, backoff_factor=0.2, status_forcelist=[503], allowed_methods=["POST"])
            session.mount("http://", HTTPAdapter(max_retries=patience))
            (reply := session.post(f"{self.url}/{path}", json=body, timeout=30)).raise_for_status()
        return reply.json()

    def start_run(self, deployment, **parameters):
        found = self.get(f"deployments/name/{deployment}")
        return self.post(f"deployments/{found['id']}/create_flow_run", parameters=parameters)["id"]

    def state(self, run_id):
        return self.get(f"flow_runs/{run_id}")["state_type"]

    def log(self, run_id):
        rows = self.post("logs/filter", logs={"flow_run_id": {"any_": [str(run_id)]}})
        return "\n".join(row["message"] for row in rows)

    def artifacts(self, run_id):
        rows = self.post("artifacts/filter", artifacts={"flow_run_id": {"any_": [str(run_id)]}})
        return {row["key"]: row["data"] for row in rows}


@contextmanager
def served(project, *arguments, **environment):
    """Gives the process once it serves. Whatever is left of it is killed afterwards."""
    log = project.folder / "serve.log"
    with log.open("w") as output:
        quick = os.environ | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"} | environment
        process = project.start("serve", *arguments, env=quick, stdout=output)
    try:
        eventually(lambda: process.poll() is not None or "Status:" in log.read_text(), 240)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        if process.poll() is None:
            signal_all(process, signal.SIGKILL)
            process.wait()


def signal_all(process, number):
    """As systemd does: every process of the service at once."""
    for member in (psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            member.send_signal(number)


def have_ended(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True
