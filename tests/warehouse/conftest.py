import shutil

import pytest

from warehouse.storage.creation import prepare
from warehouse.storage.layout import Warehouse


@pytest.fixture
def warehouse(_empty, tmp_path):
    prepare(copy := Warehouse.at(shutil.copytree(_empty.root, tmp_path / "w")))
    return copy


@pytest.fixture(params=["folder", *(pytest.param(each, marks=pytest.mark.slow) for each in ("s3", "az"))])
def any_warehouse(request, use_bucket):
    """An empty warehouse in each kind of store."""
    if request.param == "folder":
        return request.getfixturevalue("warehouse")
    prepare(warehouse := Warehouse.at(use_bucket(request.param)))
    return warehouse
