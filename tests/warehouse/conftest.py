import shutil

import pytest

from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse


@pytest.fixture(scope="session")
def _empty(tmp_path_factory):
    prepare(warehouse := Warehouse.at(tmp_path_factory.mktemp("empty")))
    return warehouse


@pytest.fixture
def warehouse(_empty, tmp_path):
    prepare(copy := Warehouse.at(shutil.copytree(_empty.root, tmp_path / "w")))
    return copy
