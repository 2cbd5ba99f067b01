"""Everything that the page shows, as plain data."""

import json
import math
from collections import defaultdict
from typing import Any

import duckdb
import pandas as pd

from ...season.specs import spec_of
from ...season.vocabulary import FitKey
from ...warehouse import runs
from .adjustments import adjustment_file
from .labels import program_labels
from .own_outlines import own_outlines
from .priorities import rank_priorities
from .run_record import describe_outcome, run_record
from .standing_figures import is_current, read_figures, standing_fits

# More than the page shows, so that nothing is visibly rounded twice.
DIGITS_KEPT, FEWEST_DECIMALS = 7, 2


def gather(db: duckdb.DuckDBPyConnection, run_id: str | None) -> dict[str, Any]:
    """For the named run; or else the latest that fitted, or failing that the latest check."""
    has_run = db.execute("from runs where command in ('run', 'rerun') limit 1").fetchone()
    run = runs.find(db, run_id, with_checks=not has_run)
    spec, fits = spec_of(run["program"]), standing_fits(db, run)
    figures = read_figures(db, run, fits)
    priorities = rank_priorities(figures, fits, spec)
    due = figures[figures["is_publishable"]]
    published = {
        (name, area)
        for commodity, area in zip(due["commodity"], due["area_id"], strict=True)
        for name in (commodity, None)
    }

    # Only where it differs, which keeps the page small.
    figures["model_estimate"] = figures["model_estimate"].where(
        figures["model_estimate"] != figures["estimate"]
    )
    earlier = defaultdict(list)
    for fit in fits:
        fit.update({name: json.loads(fit[name] or "null") for name in ("targets", "parameters")})
        if fit["run_id"] != run["run_id"]:
            earlier[fit["run_id"]].append(FitKey(fit["state_fips"], fit["commodity"]))
    return {
        "run": run_record(db, run, published),
        "earlier_runs": [
            run_record(db, runs.find(db, one, with_checks=False), published, keys)
            for one, keys in sorted(earlier.items(), reverse=True)
        ],
        "outcome": describe_outcome(db, run),
        "is_current": is_current(db, run),
        "labels": program_labels(spec),
        "states": db.execute("select state_fips, postal_code, name from ref_states").fetchall(),
        "own_outlines": own_outlines(db, run["run_id"], [run["run_id"], *earlier]),
        "fits": fits,
        "adjustment_file": adjustment_file(db, run),
        "figures": _columns(figures.drop(columns="run_id")),
        "priorities": [[one.kind, one.figure, one.reason] for one in priorities],
    }


def _columns(figures: pd.DataFrame) -> dict[str, Any]:
    """Column by column, with each distinct text stored once: a quarter of the size of rows."""
    columns: dict[str, Any] = {}
    for name, column in figures.assign(flags=figures["flags"].map(" ".join)).items():
        if column.dtype != float:
            codes, values = pd.factorize(column)
            columns[str(name)] = {"codes": codes.tolist(), "values": values.tolist()}
        else:
            keep = float if name == "rounded" else _shortened
            columns[str(name)] = [keep(x) if math.isfinite(x) else None for x in column.tolist()]
    return columns


def _shortened(value: float) -> float:
    if value.is_integer():
        return int(value)
    whole_digits = math.floor(math.log10(abs(value))) + 1
    return round(value, max(DIGITS_KEPT - whole_digits, FEWEST_DECIMALS))
