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


def learning_to_keep(db: duckdb.DuckDBPyConnection, run_id: str) -> dict[str, Any] | None:
    """The run whose learning this one carries on with, if any.

    That is a rerun's nearest ancestor that learnt; else, once the season has a release, its latest
    run that learnt and landed.
    """
    found = db.sql(
        """with recursive ancestors as (
            select parent_run_id as run_id from runs where run_id = $run_id
            union
            select parent_run_id from runs semi join ancestors using (run_id)
        )
        select run_id, settings, learned, learned_format from runs
        semi join (from runs where run_id = $run_id) using (program, year)
        where learned is not null and (
            run_id in (from ancestors)
            or run_id in (select run_id from standing_fits)
                and (program, year) in (select (program, year) from releases)
        )
        order by run_number desc limit 1""",
        params={"run_id": run_id},
    )
    return next(iter(found.to_arrow_table().to_pylist()), None)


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
