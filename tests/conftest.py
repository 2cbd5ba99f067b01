import os
import shutil
import signal
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from seasons import SeasonFolder

# Importing the package switches telemetry off, before a test imports a library.
from smallacre.cli.tuning import tune_process
from smallacre.warehouse.writer import writing

tune_process()
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# nutpie samples through numba; compiling C for the starting points would only add time.
os.environ.setdefault("PYTENSOR_FLAGS", "cxx=")

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Each test process gets a Prefect of its own, never the developer's.
os.environ["PREFECT_HOME"] = PREFECT_HOME = tempfile.mkdtemp(prefix="smallacre-prefect-")
os.environ.pop("PREFECT_API_URL", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real USDA files and reference results are not beside this checkout")
    return SHARED


def pytest_unconfigure():
    shutil.rmtree(PREFECT_HOME, ignore_errors=True)


@pytest.fixture(scope="session")
def prefect_server():
    """A real server on loopback, for flows run here and for commands run as subprocesses."""
    from smallacre.flows.server import prefect_server

    with prefect_server() as address, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_URL", address)
        yield address


@pytest.fixture(scope="session")
def simulated_files(tmp_path_factory):
    from smallacre.simulation import simulate_crop_season

    folder = tmp_path_factory.mktemp("simulated")
    simulate_crop_season(folder, states=["IL", "MD"], commodities=["corn", "soybeans"])
    return folder


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    """Copying one is a second quicker than creating it."""
    path = tmp_path_factory.mktemp("empty") / "smallacre.duckdb"
    with writing(path):
        return path


@pytest.fixture
def simulated(simulated_files, empty_warehouse, tmp_path, prefect_server):
    """A simulated season of two states and two crops, which the test may edit."""
    season = SeasonFolder(shutil.copytree(simulated_files, tmp_path / "season"))
    shutil.copy(empty_warehouse, season.warehouse)
    return season


@pytest.fixture
def blank(empty_warehouse, tmp_path, prefect_server):
    shutil.copy(empty_warehouse, tmp_path)
    return SeasonFolder(tmp_path)


@pytest.fixture(scope="session")
def landed(simulated_files, tmp_path_factory, prefect_server):
    """The simulated season after one default run. Tests only read it."""
    season = SeasonFolder(shutil.copytree(simulated_files, tmp_path_factory.mktemp("landed") / "s"))
    assert season.run().status == "succeeded"
    return season


@pytest.fixture(scope="session")
def released_season(landed, tmp_path_factory):
    """The same, with a release called final. Tests only read it."""
    season = SeasonFolder(shutil.copytree(landed.folder, tmp_path_factory.mktemp("final") / "s"))
    season.release("final")
    return season
