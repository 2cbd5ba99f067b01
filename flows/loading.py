"""Load and gate a season, which needs no Prefect."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

from ..tasks.area_labels import match_area_labels
from ..tasks.direct_estimates import summarise_records
from ..tasks.fetch import fetch_files, named_files, names_an_address, record_downloads
from ..tasks.gate import BackgroundImport, gate_inputs
from ..tasks.load import Reading, known_files, read_file, reading_of, store_reading
from ..tasks.plan import check_fits
from ..tasks.progress import report_progress
from ..tasks.run import Run, RunOutcome, new_request, open_run
from ..tasks.work_ahead import readings_ahead
from .executor import Executor, Step, ThreadExecutor

FETCH, GATE_INPUTS, DIRECT_ESTIMATES = "fetch files", "gate inputs", "direct estimates"


def load_and_gate(run: Run, executor: Executor) -> None:
    known, files = known_files(run), named_files(run)
    if names_an_address(run):
        files = executor.call(Step(FETCH, fetch_files, run))
    unread, in_hand = set(range(len(files))), readings_ahead()

    def read(number: int) -> Reading:
        reading = read_file(files[number].source, files[number].file, run.season, known, in_hand)
        unread.discard(number)
        return reading

    labels = [f"read {local.source} {local.file.path.name}" for local in files]
    pending = [
        executor.submit(Step(label, read, number, after=[FETCH]))
        for number, label in enumerate(labels)
    ]
    seen: dict[str, str] = {}
    with BackgroundImport() as library:
        for done, local in enumerate(files):
            report_progress("Loading", done, len(files))
            reading = reading_of(local.file, pending.pop(0)())
            # Not sooner, since a reader may import a library of its own.
            if not unread:
                library.start()
            # Each file's rows are let go once they are stored.
            if file_id := store_reading(run, reading, seen):
                record_downloads(run, local, file_id)
        match_area_labels(run)
        if run.season.sources.survey_records:
            executor.call(Step(DIRECT_ESTIMATES, summarise_records, run, after=labels))
        executor.call(Step(GATE_INPUTS, gate_inputs, run, after=[*labels, DIRECT_ESTIMATES]))


def check_season(path: str, warehouse: str, overrides: Sequence[str] | None) -> RunOutcome:
    """What the flow `check` does, with no server to start."""
    with (
        open_run(new_request("check", path, overrides), warehouse) as run,
        ThreadPoolExecutor(cpu_count()) as pool,
    ):
        load_and_gate(run, ThreadExecutor(pool))
        check_fits(run)
    return RunOutcome(run.run_id, run.status)
