"""`smallacre demo`."""

from importlib import import_module
from pathlib import Path

from ..report.review.page_file import DEMO_MARKER
from ..season.errors import SmallacreError
from ..season.specs import spec_of
from .console import DONE, SOME_FAILED, command, say
from .launch import launch
from .report import write_report

REPORT = "report.html"
FIRST_QUERY = (
    "select name, commodity, rounded, round(cv_pct, 1) as cv_pct, survey_estimate from estimates "
    "where {} order by estimate desc limit 5"
)


def run_demo(folder: Path, program: str, warehouse: Path, states: list[str] | None) -> int:
    if not (demo := spec_of(program).demo):
        raise SmallacreError(
            f"The {program} program has no demo. Try: smallacre init DIR --program {program}"
        )
    _claim(folder, program)
    simulator, shown = demo
    simulate = getattr(
        import_module(f"..simulation.{simulator}", __package__), f"simulate_{simulator}"
    )
    say(f"Simulating a season in {folder}. Its places are real; its districts and data are not.")
    try:
        season = simulate(folder, states=states)
    except ValueError as error:
        raise SmallacreError(f"Cannot simulate that: {error}") from None
    status = launch("season", warehouse, path=str(season))
    if status in (DONE, SOME_FAILED):
        write_report(warehouse, folder / REPORT, None)
    if status == DONE:
        say("\nTry next:", "bold")
        say(f"  {command(warehouse, 'query', FIRST_QUERY.format(shown))}")
        say(f"  {command(warehouse, 'check', str(season))}")
        say(f"  smallacre init my-season --program {program}")
    return status


def _claim(folder: Path, program: str) -> None:
    """The demo's files have the names that a real season's would, and must never replace them."""
    folder.mkdir(parents=True, exist_ok=True)
    marker = folder / DEMO_MARKER
    is_ours = marker.exists() and marker.read_text() == program
    if not is_ours and any(folder.iterdir()):
        raise SmallacreError(f"{folder} holds other files. Name a new or empty folder with --dir.")
    marker.write_text(program)
