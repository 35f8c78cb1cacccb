import pytest

from tests.support.desk import add_accounts, served_desk

# A margin that no other figure has, so that a test can look for it.
SETTINGS = "[offers]\nmargin = 0.0137\n"


@pytest.fixture(scope="session")
def office(demo, tmp_path_factory):
    """The demo's warehouse, with an account for each role. Each test adds its own offers."""
    project = demo.copy_to(tmp_path_factory.mktemp("desk") / "project")
    project.write("floorline.toml", SETTINGS)
    add_accounts(project.folder, sales="sales", desk="desk")
    return project


@pytest.fixture(scope="module")
def served(office):
    with served_desk(office) as desk:
        yield desk
