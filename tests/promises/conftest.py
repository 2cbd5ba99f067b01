import shutil

import pytest
from pinned_releases import pinned_commits, unpack

from smallacre.warehouse.writer import writing


@pytest.fixture(scope="session", params=pinned_commits())
def commit(request):
    return request.param


@pytest.fixture(scope="session")
def as_released(commit, tmp_path_factory):
    """The release's warehouse, which no writer has touched. Tests only read it."""
    return unpack(commit, tmp_path_factory.mktemp("released"))


@pytest.fixture(scope="session")
def upgraded(as_released, tmp_path_factory):
    """A copy of it that a writer has opened. Tests only read it."""
    path = shutil.copy(as_released, tmp_path_factory.mktemp("upgraded") / "upgraded.duckdb")
    with writing(path):
        return path
