"""Kill runs at random moments, and check what they leave. The benchmark uses this too."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
from seasons import FIGURES

SETTINGS = ("--set", "model.acreage=subarea", "--set", "model.draws=400")
# Each successful fit has its inputs, and a state row and a county row for each of them.
HALF_WRITTEN = """
    select run_id, state_fips, commodity from fits
    where status = 'succeeded' and (
        select count(*) from fit_results
        where result_id = fits.result_id and measure = 'planted' and level in ('county', 'state')
    ) <> (select count(*) + 1 from fit_inputs where input_hash = fits.input_hash)"""
# Commands are forked from a process that has imported these, which saves most of their time.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    [
        "smallacre.cli.main",
        "smallacre.expectations.validation",
        "smallacre.flows.season",
        "smallacre.programs.crops",
    ]
)
PATIENCE_SECONDS, POLL_SECONDS = 240, 0.005


def start(season, *words, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "smallacre", *words],
        cwd=season.folder,
        env=os.environ | {"PREFECT_LOGGING_LEVEL": "CRITICAL"} | options.pop("env", {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def wait_until(condition, process=None, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not condition():
        if process is not None:
            assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start_writing(season, *words, **options):
    """Returns once the run holds the warehouse; before that it has touched nothing."""
    holder = season.folder / "smallacre.duckdb.holder"
    holder.unlink(missing_ok=True)
    process = start(season, "run", "season.toml", *SETTINGS, *words, **options)
    wait_until(holder.exists, process)
    return process


def _command(folder, words, environment):
    """The command line, but each fit lands on its own and adds a byte to landings.log.

    So a small season has as many moments to die in as a large one.
    """
    from smallacre.cli.main import main
    from smallacre.flows import steps
    from smallacre.warehouse import fits

    def land_and_tell(db, run_id, records, land=fits.land):
        land(db, run_id, records)
        with open("landings.log", "ab") as log:  # noqa: PTH123
            log.write(b"." * len(records))

    steps.SECONDS_PER_BATCH, fits.land = 0, land_and_tell
    # Under this method, the locks of a killed command leave no semaphores behind.
    multiprocessing.set_start_method("fork", force=True)
    os.environ.update(environment)
    os.chdir(folder)
    output = os.open("command.log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    for stream in (1, 2):
        os.dup2(output, stream)
    sys.argv = ["smallacre", *words]
    main()


@contextmanager
def _forked(season, *words):
    process = FORKS.Process(target=_command, args=(season.folder, words, dict(os.environ)))
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def _output_of_success(season, process):
    process.join(PATIENCE_SECONDS)
    output = (season.folder / "command.log").read_text()
    assert process.exitcode == 0, output
    return output


def _complete(season, *words):
    with _forked(season, *words) as process:
        return _output_of_success(season, process)


@contextmanager
def _watched_run(season, seed):
    """Yield a run that holds the warehouse, and a function that waits for a stage of it to end.

    Stage N lasts while N fits have landed. The function returns whether there is a next stage.
    """
    holder, landings = season.folder / "smallacre.duckdb.holder", season.folder / "landings.log"
    holder.unlink(missing_ok=True)
    landings.write_bytes(b"")

    def wait_for(condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while process.is_alive() and not condition():
            assert time.monotonic() < deadline
            time.sleep(POLL_SECONDS)

    def wait_past(stage):
        wait_for(lambda: landings.stat().st_size > stage or not holder.exists())
        return landings.stat().st_size > stage

    words = "run", "season.toml", *SETTINGS, "--set", f"seed={seed}", "--force"
    with _forked(season, *words) as process:
        wait_for(holder.exists)
        yield process, wait_past


def clean_run(season, seed):
    """Returns the seconds that it held the warehouse with no fit landed, with one, and so on."""
    stages, has_more = [], True
    with _watched_run(season, seed) as (process, wait_past):
        while has_more:
            started = time.monotonic()
            has_more = wait_past(len(stages))
            stages.append(time.monotonic() - started)
        _output_of_success(season, process)
    return stages


def _kill(season, seed, landed, delay):
    """Returns how many fits the run had landed when it died."""
    published = season.warehouse.read_bytes()
    with _watched_run(season, seed) as (process, wait_past):
        wait_past(landed - 1)
        process.join(delay)
    if process.exitcode == -signal.SIGKILL:
        return (season.folder / "landings.log").stat().st_size
    # It ended before its moment came, and that is no kill.
    _output_of_success(season, process)
    season.warehouse.write_bytes(published)
    return _kill(season, seed, landed, delay / 2)


def survive_kill(season, seed, landed, delay, expected):
    """Kill a run over a published warehouse, `delay` seconds after `landed` fits have landed.

    Then complete it. Returns how many fits it kept.
    """
    reader = duckdb.connect(season.warehouse, read_only=True)
    before, runs = reader.execute(FIGURES).fetchall(), season.one("select count(*) from runs")
    had_landed = _kill(season, seed, landed, delay)
    assert season.query(HALF_WRITTEN) == []
    assert season.one("select count(*) from runs") >= runs

    shown = _complete(season, "status")
    latest = "from runs order by run_number desc limit 1"
    kept = 0
    if season.one("select count(*) from runs") == runs:
        # It died before its first record.
        clean_run(season, seed)
    else:
        [(run_id, status)] = season.query(f"select run_id, status {latest}")
        assert status in ("interrupted", "succeeded")
        assert status in shown
        assert season.query(HALF_WRITTEN) == []
        kept = season.one("select count(*) from fits where run_id = ?", run_id)
        _complete(season, "rerun")
        assert season.one("select count(*) from current_fits where run_id = ?", run_id) == kept
    assert kept >= had_landed >= landed
    assert season.query(FIGURES) == expected
    assert reader.execute(FIGURES).fetchall() == before != expected
    reader.close()
    return kept
