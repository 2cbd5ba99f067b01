"""Show a run's summary, and what to do next."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

from ..report.run_data import problem_rows, run_document, status_rows
from ..report.run_summary import describe_run
from ..season.origins import DERIVED, FILLED, PUBLISHED
from ..season.vocabulary import counted, describe_fit
from ..warehouse.acres import balance
from ..warehouse.connection import open_published
from ..warehouse.criteria import HEADINGS, criteria_rows
from ..warehouse.outstanding import unfinished_runs
from ..warehouse.summary import (
    comparison_totals,
    cross_validation,
    origin_counts,
    source_matches,
    summarize,
)
from .console import command, say
from .formats import OutputFormat, print_csv, print_json
from .tables import show_table

FITS_NAMED = 10


def show_run(
    warehouse: Path, run_id: str | None, *, in_full: bool, output_format: OutputFormat = "text"
) -> None:
    """`in_full` is for `status`, which also lists every season's outstanding failures."""
    with open_published(warehouse) as db:
        if output_format == "text":
            shown = _show_in_words(db, warehouse, run_id, in_full)
            _show_outstanding(db, warehouse, shown, in_full)
            return
        document = run_document(db, run_id)
        if output_format == "json":
            print_json(document)
        else:
            rows = (status_rows if in_full else problem_rows)(db, document["run_id"])
            print_csv(rows.columns, rows.fetchall())


def _show_outstanding(
    db: duckdb.DuckDBPyConnection, warehouse: Path, shown_run_id: str, in_full: bool
) -> None:
    others = [run for run in unfinished_runs(db) if run.run_id != shown_run_id]
    if not others:
        return
    if not in_full:
        left = f"{counted(len(others), 'other run')} left failures"
        say(f"{left}: {command(warehouse, 'status')}", "yellow")
        return
    say("Still unfinished from other runs:", "bold red")
    for run in others:
        names = [describe_fit(*key) for key in run.fits[:FITS_NAMED]]
        names += [f"{more:,} more"] if (more := len(run.fits) - len(names)) else []
        left = ", ".join(names) or "the whole run"
        say(f"  {run.program} {run.year}, run {run.run_id} ({run.status}): {left}")
    say(f"See why with: {command(warehouse, 'status', others[-1].run_id)}")
    say(f"Finish them all with: {command(warehouse, 'rerun')}", "bold")


def _show_in_words(
    db: duckdb.DuckDBPyConnection, warehouse: Path, run_id: str | None, in_full: bool
) -> str:
    """Returns the run's id."""
    summary = summarize(db, run_id)
    run = summary.run
    matches = source_matches(db, run["run_id"]) if run["command"] == "check" else []
    acres = balance(db, run["run_id"]) if run["command"] == "check" else []
    comparisons = comparison_totals(db, run["run_id"])
    criteria = criteria_rows(db, run["run_id"]) if comparisons else []
    origins, scores = origin_counts(db, run["run_id"]), cross_validation(db, run["run_id"])
    headline, *lines = describe_run(summary, in_full=in_full)
    say(*headline)
    show_table(["source", "file", "layout", "rows", "areas", "survey's areas matched"], matches)
    show_table(["source", "file", "acres read", "used", "left out"], list(map(_acre_row, acres)))
    headings = ["measure", "covariate set", "fits", "not fitted", "best in", "DIC above best"]
    show_table(
        [*headings, "LOO below best", "largest VIF", "median PM %", "median VM %"], comparisons
    )
    if comparisons:
        say("  Sums are over the fits that every set could fit. See the table model_comparisons.")
    show_table(HEADINGS, criteria)
    for line in lines:
        say(*line)
    if origins:
        told = ", ".join(
            f"{origins.get(name, 0):,} {name}" for name in (PUBLISHED, DERIVED, FILLED)
        )
        say(f"  County figures: {told}. Only the published ones are NASS's.")
    if scores:
        say("  With NASS's own counties hidden a share at a time, and filled in:")
    headings = ["commodity", "measure", "counties", "median error %", "covered %", "width %"]
    show_table(headings, scores)
    if run["is_trial"]:
        say("This is a trial: no standing figure changed.", "yellow")
    if run["command"] in ("run", "rerun"):
        _show_next_step(warehouse, run, in_full)
    return str(run["run_id"])


def _acre_row(file: Mapping[str, Any]) -> tuple[str, str, int, int, str]:
    source = " ".join(filter(None, (file["source"], file["measure"])))
    left_out = "\n".join(
        f"{part['acres']:,.0f} {part['reason'].replace('_', ' ')}" for part in file["left_out"]
    )
    return source, Path(file["path"]).name, round(file["read"]), round(file["used"]), left_out


def _show_next_step(warehouse: Path, run: Mapping[str, Any], in_full: bool) -> None:
    if not in_full:
        say(f"Details: {command(warehouse, 'status', run['run_id'])}")
    if run["status"] != "succeeded":
        first = "Finish it with" if run["status"] == "interrupted" else "Mend the input, then"
        say(f"{first}: {command(warehouse, 'rerun', run['run_id'])}", "bold")
