import errno
import os
import random
import resource
import shutil
import signal
from contextlib import ExitStack
from dataclasses import replace

import pytest
from killing import (
    HALF_WRITTEN,
    SETTINGS,
    clean_run,
    start,
    start_writing,
    survive_kill,
    wait_until,
)
from seasons import FIGURES, SeasonFolder

from smallacre.flows.server import LocalServer
from smallacre.programs.crops import PROGRAM
from smallacre.warehouse.writer import writing

pytestmark = pytest.mark.xdist_group("faults")


@pytest.fixture(scope="module")
def clean(simulated_files, tmp_path_factory, prefect_server):
    """A season run with seed 1, and how long each stage of that took."""
    season = SeasonFolder(shutil.copytree(simulated_files, tmp_path_factory.mktemp("clean") / "s"))
    season.stages = clean_run(season, 1)
    return season


def is_recorded(season):
    """Whether the working copy has grown past its empty schema."""
    log = season.folder / "smallacre.duckdb.work.wal"
    return log.exists() and log.stat().st_size > 200_000


def assert_rerun_completes(season, clean):
    assert season.query(HALF_WRITTEN) == []
    assert season.flow("rerun").status == "succeeded"
    assert season.query(FIGURES) == clean.query(FIGURES)


def test_a_run_killed_at_random_moments_loses_nothing(simulated, clean):
    simulated.run("model.acreage=subarea")
    published, moments = simulated.warehouse.read_bytes(), random.Random(7)
    for landed in (0, 2):
        simulated.warehouse.write_bytes(published)
        delay = moments.uniform(0, clean.stages[landed])
        survive_kill(simulated, 1, landed, delay, clean.query(FIGURES))


def test_ctrl_c_publishes_an_interrupted_run(simulated, clean):
    with start_writing(simulated, "--set", "seed=1") as process:
        wait_until(lambda: is_recorded(simulated), process)
        process.send_signal(signal.SIGINT)
        output = process.communicate()[0]
    assert (process.returncode, "Traceback" in output) == (130, False), output
    assert "smallacre rerun" in output
    assert simulated.query("select status from runs") == [("interrupted",)]
    assert_rerun_completes(simulated, clean)


def test_a_full_disk_leaves_the_published_file_whole(simulated, clean):
    with writing(simulated.warehouse):
        pass
    before, size = simulated.warehouse.read_bytes(), simulated.warehouse.stat().st_size

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size + 1_500_000, resource.RLIM_INFINITY))

    words = "run", "season.toml", *SETTINGS, "--set", "seed=1"
    with start(simulated, *words, preexec_fn=limit_file_size) as process:
        output = process.communicate()[0]
    assert (process.returncode, "Traceback" in output) == (1, False), output
    assert "Free some space" in output
    assert simulated.warehouse.read_bytes() == before
    assert simulated.command("status").returncode == 0
    assert_rerun_completes(simulated, clean)


def test_a_run_outlives_its_prefect_server(simulated, clean):
    with ExitStack() as stack:
        address = LocalServer(stack, 0, is_temporary=True).address()
        env = {"PREFECT_API_URL": address, "PREFECT_CLIENT_MAX_RETRIES": "0"}
        process = start_writing(simulated, "--set", "seed=1", env=env)
    with process:
        output = process.communicate()[0]
    assert "Traceback" not in output
    assert "Prefect server stopped answering" in output
    assert_rerun_completes(simulated, clean)


def test_a_second_run_waits_its_turn_on_a_moved_warehouse(simulated, clean):
    shutil.copy(clean.warehouse, simulated.warehouse)
    with start_writing(simulated, "--state", "IL") as process:
        assert (
            simulated.run("model.acreage=subarea", states=["MD"], wait_seconds=240).status
            == "succeeded"
        )
        assert process.wait() == 0
    assert simulated.one("select count(*) from runs where status = 'succeeded'") == 3
    assert simulated.one("select count(distinct run_id) from current_fits") == 2


def test_a_passing_fault_is_retried_and_bad_data_is_not(simulated, monkeypatch):
    calls = []

    def flaky(inputs, *others):
        calls.append(inputs.key.commodity)
        if inputs.key.commodity == "soybeans":
            raise ValueError("bad data")
        if calls.count("corn") == 1:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return PROGRAM.fit(inputs, *others)

    monkeypatch.setattr("smallacre.tasks.fit._prepared", lambda _: replace(PROGRAM, fit=flaky))
    assert simulated.run("model.acreage=subarea", states=["MD"]).status == "partial"
    assert sorted(calls) == ["corn", "corn", "soybeans"]
    assert simulated.query("select commodity from current_fits") == [("corn",)]
