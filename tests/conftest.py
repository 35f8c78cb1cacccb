import os
import secrets
import shutil
import sys
import tempfile
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings

import tasks  # noqa: F401  Switches Prefect's analytics off before anything imports it.

# Tests leave a developer's own Prefect server and home alone.
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="floorline-tests-", ignore_cleanup_errors=True)
for _name in (
    "PREFECT_API_KEY",
    "PREFECT_PROFILE",
    "PREFECT_PROFILES_PATH",
    "FLOORLINE_WEBHOOK_URL",
    "FLOORLINE_USER",
):
    os.environ.pop(_name, None)
os.environ["PREFECT_API_URL"] = ""  # This overrules a .env or a prefect.toml too.
os.environ |= {"PREFECT_HOME": _PREFECT_HOME.name, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
# In child processes, a request for an outside address ends at a closed port of this machine.
for _name, _value in (
    ("HTTP_PROXY", "http://127.0.0.1:9"),
    ("HTTPS_PROXY", "http://127.0.0.1:9"),
    ("NO_PROXY", "127.0.0.1,localhost"),
):
    os.environ[_name] = os.environ[_name.lower()] = _value
# Nor do they use a developer's cloud account, or ask a metadata address for credentials.
for _name in [name for name in os.environ if name.startswith(("AWS_", "AZURE_"))]:
    del os.environ[_name]
os.environ |= {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_METADATA_ENDPOINT": "http://127.0.0.1:9",
    "AWS_ENDPOINT_URL": "http://127.0.0.1:9",
    "AZURE_MSI_ENDPOINT": "http://127.0.0.1:9",
    "AZURE_STORAGE_ENDPOINT": "http://127.0.0.1:9",
}
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def _loopback_only(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", b"127.0.0.1", "localhost", None):
        raise RuntimeError(f"a test tried to reach {arguments[0]}")


sys.addaudithook(_loopback_only)


@pytest.fixture(autouse=True)
def _no_grace_period(monkeypatch):
    """Compacting waits for other readers, and the tests that have any run it in a process of its own."""
    monkeypatch.setattr("warehouse.storage.compaction.GRACE_SECONDS", 0)


@pytest.fixture(scope="session")
def _empty(tmp_path_factory):
    """An empty warehouse, whose views were created from nothing."""
    from warehouse.storage.creation import prepare
    from warehouse.storage.layout import Warehouse

    prepare(warehouse := Warehouse.at(tmp_path_factory.mktemp("empty")))
    return warehouse


@pytest.fixture(scope="session", autouse=True)
def _views_of_a_new_warehouse_are_moved_in(_empty):
    """Creating the views takes five times as long as moving them. A child process still creates its own."""
    from warehouse.storage import creation

    def create_with_views(warehouse, create=creation._create):
        create(warehouse)
        with warehouse.writers_lock():
            if not (warehouse.address or warehouse.database.exists()):
                for file in (_empty.database, _empty.views_file):
                    shutil.copy(file, warehouse.root)

    with mock.patch.object(creation, "_create", create_with_views):
        yield


@pytest.fixture(scope="session")
def prefect_api():
    """One real server for all flows, in this process and its children."""
    from flows.server import prefect_server

    with prefect_server() as server:
        server.wait()
        yield server.api_url


@pytest.fixture(scope="session")
def _s3(tmp_path_factory):
    from tests.support.buckets import s3_server

    with s3_server(tmp_path_factory.mktemp("s3")) as variables:
        yield variables


@pytest.fixture(scope="session")
def _azure():
    from tests.support.buckets import AZURITE, azure_server

    if not AZURITE:
        pytest.skip("needs Azurite")
    with azure_server() as variables:
        yield variables


@pytest.fixture
def use_bucket(request, monkeypatch, tmp_path_factory):
    """Gives a function that sets the variables for a scheme's server, and returns a new address on it."""
    from tests.support.buckets import BUCKET

    def use(scheme):
        cache = {"FLOORLINE_CACHE": str(tmp_path_factory.mktemp("cache"))}
        for name, value in (request.getfixturevalue({"s3": "_s3", "az": "_azure"}[scheme]) | cache).items():
            monkeypatch.setenv(name, value)
        return f"{scheme}://{BUCKET}/life/{secrets.token_hex(4)}"

    return use


@pytest.fixture
def bucket(use_bucket):
    return use_bucket("s3")


@pytest.fixture
def project(tmp_path):
    from tests.support.project import Project

    return Project.small(tmp_path)


@pytest.fixture(scope="session")
def demo(prefect_api, tmp_path_factory):
    """A warehouse that the demo has filled. Tests only read it."""
    from tests.support.project import Project

    project = Project(tmp_path_factory.mktemp("demo"))
    project.ok("demo")
    return project


@pytest.fixture(scope="session")
def _three_days(prefect_api, tmp_path_factory):
    from tests.support.project import DAYS, Project

    project = Project.small(tmp_path_factory.mktemp("three-days"))
    for day in DAYS:
        project.ok("run", "--date", day)
    return project


@pytest.fixture
def priced(_three_days, tmp_path):
    """A copy of the small project, with its three days stored."""
    return _three_days.copy_to(tmp_path / "priced")
