"""Gate finished fits, and land them."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..season.errors import Problem
from ..season.vocabulary import FitKey
from ..warehouse import fits
from ..warehouse.fits import FitRecord
from .adjustments import record_findings
from .gate import gate_results
from .run import Run

PROBLEMS_PER_ERROR = 3


def land(run: Run, records: Sequence[FitRecord]) -> None:
    gate_results(
        run,
        {one.key: _labelled(one.figures, one.key) for one in records if one.figures is not None},
    )
    record_findings(run, records)
    gated = [_stopped(record, run.problems_that_stop(record.key)) for record in records]
    fits.land(run.db, run.run_id, gated)
    run.failed |= {record.key for record in gated if record.status == "failed"}


def _labelled(figures: pd.DataFrame, key: FitKey) -> pd.DataFrame:
    """Add the fit's state and commodity, unless it spans several and labels its own rows."""
    labels = {"commodity": key.commodity, "period": "", "origin": None}
    missing = {
        column: label
        for column, label in labels.items()
        if column not in figures or figures[column].isna().all()
    }
    return figures.assign(fit_state=key.state_fips, **missing)


def _stopped(record: FitRecord, problems: Sequence[Problem]) -> FitRecord:
    if not problems:
        return record
    lines = [str(problem) for problem in problems[:PROBLEMS_PER_ERROR]]
    if more := problems[PROBLEMS_PER_ERROR:]:
        lines.append(f"{len(more)} more are in the view quality_failures.")
    return replace(record, status="failed", error="\n".join(lines), figures=None, result_id=None)
