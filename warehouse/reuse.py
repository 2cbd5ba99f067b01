"""Find what an earlier run computed from the very same inputs, settings and code."""

from collections.abc import Collection
from typing import Any

import duckdb

from ..season.vocabulary import FitKey


def learned_before(db: duckdb.DuckDBPyConnection, learning_hash: str) -> str | None:
    rows = db.execute(
        "select learned from runs where learning_hash = ? and learned is not null limit 1",
        [learning_hash],
    ).fetchall()
    return str(rows[0][0]) if rows else None


def learning_to_keep(db: duckdb.DuckDBPyConnection, run_id: str) -> dict[str, dict[str, Any]]:
    """By commodity, the run whose learning this one carries on with.

    It is the one behind a rerun's nearest ancestor that learnt, or behind the latest standing fit
    of a commodity that has been released, whichever came later.
    """
    found = db.sql(
        """with recursive ancestors as (
            select parent_run_id as run_id from runs where run_id = $run_id
            union
            select parent_run_id from runs semi join ancestors using (run_id)
        ),
        season_runs as (
            from runs semi join (from runs where run_id = $run_id) using (program, year)
        ),
        candidates as (
            select run_id, unnest(planned_fits).commodity as commodity
            from season_runs semi join ancestors using (run_id)
            union
            select run_id, commodity from standing_fits
            semi join (from release_fits semi join season_runs using (run_id)) using (commodity)
        ),
        latest as (
            select commodity,
                arg_max(coalesce(kept_learning[commodity], run_id), run_number) as run_id
            from candidates join season_runs using (run_id)
            where learned is not null group by commodity
        )
        select commodity, run_id, settings, learned, learned_format
        from latest join runs using (run_id)""",
        params={"run_id": run_id},
    )
    return {row["commodity"]: row for row in found.to_arrow_table().to_pylist()}


def released_periods(db: duckdb.DuckDBPyConnection, program: str, year: int) -> set[str]:
    """The periods that any release of a season holds."""
    rows = db.execute(
        "select distinct period from released_estimates where program = ? and year = ?",
        [program, year],
    ).fetchall()
    return {period for (period,) in rows}


def standing_hashes(
    db: duckdb.DuckDBPyConnection, program: str, year: int
) -> dict[FitKey, tuple[str, str]]:
    """The fit hash and the input hash of each of a season's standing fits."""
    rows = db.execute(
        """select state_fips, commodity, fit_hash, input_hash from current_fits
        where program = ? and year = ?""",
        [program, year],
    ).fetchall()
    return {FitKey(*row[:2]): (row[2], row[3]) for row in rows}


def fitted_before(
    db: duckdb.DuckDBPyConnection, fit_hashes: Collection[str]
) -> dict[str, dict[str, Any]]:
    """By hash, the fields of a `FitRecord` that repeats the latest successful such fit."""
    fits = db.sql(
        """select distinct on (fit_hash)
            fit_hash, run_id as reused_from, result_id, model, model_reason, diagnostics, parameters
        from fits join runs using (run_id)
        where fits.status = 'succeeded' and reused_from is null and list_contains(?, fit_hash)
        order by fit_hash, run_number desc""",
        params=[list(fit_hashes)],
    )
    found = {fit["fit_hash"]: fit for fit in fits.to_arrow_table().to_pylist()}
    results = db.sql(
        "from fit_results where list_contains(?, result_id) order by rowid",
        params=[[fit["result_id"] for fit in found.values()]],
    )
    figures = dict(iter(results.to_arrow_table().to_pandas().groupby("result_id")))
    for fit in found.values():
        fit["figures"] = figures[fit["result_id"]].drop(columns="result_id")
    return found
