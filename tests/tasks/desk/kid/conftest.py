import pytest

from tests.support.kids import CATALOGUE
from tests.support.project import Project


@pytest.fixture(scope="session")
def office(tmp_path_factory, prefect_api):
    """A priced warehouse whose settings and catalogue are gone."""
    project = Project(tmp_path_factory.mktemp("office"))
    project.ok("init", "--example", "category-2")
    project.write("catalogue.toml", (project.folder / "catalogue.toml").read_text() + CATALOGUE)
    project.edit("floorline.toml", "[curve]", "[scenarios]\npaths = 1000\nyears = 5\n[curve]")
    project.ok("run")
    for name in ("floorline.toml", "catalogue.toml", "made-up-fund.csv"):
        (project.folder / name).unlink()
    return project
