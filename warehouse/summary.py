"""What a run did, read back from the warehouse."""

from dataclasses import dataclass
from typing import Any

import duckdb

from ..season.errors import Problem
from ..season.vocabulary import FitKey
from . import runs
from .quality import problem_of

EXAMPLES_PER_CHECK = 20


@dataclass(frozen=True)
class Finding:
    """A check that failed, with its first few failing keys."""

    name: str
    severity: str
    count: int
    examples: list[Problem]


@dataclass(frozen=True)
class FitLine:
    key: FitKey
    status: str
    error: str | None
    model_reason: str | None
    is_reused: bool
    count_areas: int
    has_earlier_figures: bool


@dataclass(frozen=True)
class RunSummary:
    run: dict[str, Any]
    fits: list[FitLine]
    unfinished: list[FitKey]
    findings: list[Finding]
    count_checks: int
    # The columns of `withholding_tolls`, summed over the run's fits.
    tolls: dict[str, int]


def summarize(db: duckdb.DuckDBPyConnection, run_id: str | None) -> RunSummary:
    run = runs.find(db, run_id, with_checks=True)
    fits = db.execute(
        """select state_fips, commodity, status, error, model_reason, reused_from is not null,
            (select count(distinct area_id) from fit_inputs where input_hash = fits.input_hash),
            (state_fips, commodity) in (
                select (state_fips, commodity) from current_fits
                where program = $program and year = $year
            )
        from fits where run_id = $run_id order by state_fips, commodity""",
        {name: run[name] for name in ("run_id", "program", "year")},
    ).fetchall()
    checks = db.execute(
        """select check_name, severity, count_failed, failures[:?] from quality_checks
        where run_id = ?
        order by list_position(['critical', 'warning', 'info'], severity), check_name, suite""",
        [EXAMPLES_PER_CHECK, run["run_id"]],
    ).fetchall()
    return RunSummary(
        run=run,
        fits=[FitLine(FitKey(state, commodity), *rest) for state, commodity, *rest in fits],
        unfinished=runs.unfinished_fits(db, run) or [],
        findings=[
            Finding(
                name, severity, count, [problem_of(name, severity, failure) for failure in failures]
            )
            for name, severity, count, failures in checks
            if count
        ],
        count_checks=len(checks),
        tolls=withholding_tolls(db, run["run_id"]),
    )


def withholding_tolls(db: duckdb.DuckDBPyConnection, run_id: str) -> dict[str, int]:
    sums = db.sql(
        """select coalesce(sum(columns(* exclude (run_id, fit_id))), 0)::integer
        from withholding_tolls where run_id = ?""",
        params=[run_id],
    )
    return dict(zip(db.table("withholding_tolls").columns[2:], sums.fetchall()[0], strict=True))


def source_matches(db: duckdb.DuckDBPyConnection, run_id: str) -> list[tuple[Any, ...]]:
    db.execute("set variable run_id = ?", [run_id])
    return db.execute(
        """select source, parse_filename(path), layout, rows, nullif(count_counties, 0),
            if(count_counties > 0, format('{:,} of {:,}', count_matched, count_surveyed), null)
        from source_matches order by source <> 'survey', source, path"""
    ).fetchall()


def origin_counts(db: duckdb.DuckDBPyConnection, run_id: str) -> dict[str, int]:
    """How many of the smallest areas' figures in a season of published figures have each origin."""
    return dict(
        db.execute(
            """select origin, count(*) from estimate_history join ref_programs using (program)
            where run_id = ? and level = leaf_level and origin <> 'modelled' group by all""",
            [run_id],
        ).fetchall()
    )


def cross_validation(db: duckdb.DuckDBPyConnection, run_id: str) -> list[tuple[Any, ...]]:
    return db.execute(
        """select commodity, measure, counties, round(error_pct, 1), round(coverage_pct, 1),
            round(interval_width_pct, 1)
        from cross_validation where run_id = ?""",
        [run_id],
    ).fetchall()


def comparison_totals(db: duckdb.DuckDBPyConnection, run_id: str) -> list[tuple[Any, ...]]:
    """Each covariate set's criteria, summed over the fits that every set could fit."""
    return db.execute(
        """with judged as (
            select *,
                bool_and(error is null) over (partition by state_fips, commodity) as is_common,
                dic - min(dic) over fit as dic_excess, max(loo) over fit - loo as loo_shortfall,
                coalesce(measure, min(measure) over ()) as shown_measure,
            from model_comparisons where run_id = ?
            window fit as (partition by state_fips, commodity, measure)
        )
        select shown_measure, covariate_set, count(*) - count(error), count(error),
            count(*) filter (dic_excess = 0), sum(dic_excess) filter (is_common) as excess,
            sum(loo_shortfall) filter (is_common), max(list_max(map_values(variance_inflation))),
            median(pm['median']), median(vm['median'])
        from judged group by all order by shown_measure, excess, covariate_set""",
        [run_id],
    ).fetchall()
