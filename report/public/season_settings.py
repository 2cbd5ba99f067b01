"""Tell of the settings and files behind a season's standing figures that a board must know of."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from os.path import relpath
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from ...release.publication_rules import VARIANCE_ASSUMED
from ...remote.cache import sha256_of
from ...season.addresses import is_address
from ...season.adjustments import ACTION_FLAGS, PUBLISH
from ...season.errors import InputError
from ...season.loader import load_season
from ...season.schema import PublicationSettings, Season
from ...season.specs import spec_of
from ...season.vocabulary import NATION, describe_fit
from ...warehouse import runs, settings
from .findings import Findings, some_of


class StandingRun(NamedTuple):
    """A run that made some of the standing fits."""

    run_id: str
    settings: dict[str, Any]
    overrides: list[str]
    fits: list[str]

    @property
    def publication(self) -> PublicationSettings:
        return PublicationSettings(**self.settings["publication"])


def standing_runs(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[StandingRun]:
    """Oldest first."""
    rows = db.execute(
        """select run_id, settings, overrides, list((state_fips, commodity) order by fit_id)
        from current_fits join runs using (run_id, program, year)
        where program = ? and year = ? group by run_number, run_id, settings, overrides
        order by run_number""",
        [program, year],
    ).fetchall()
    return [
        StandingRun(run_id, json.loads(stored), overrides, [describe_fit(*key) for key in keys])
        for run_id, stored, overrides, keys in rows
    ]


def judge_settings(db: duckdb.DuckDBPyConnection, program: str, year: int) -> Findings:
    made, season = standing_runs(db, program, year), f"{program} {year}"
    latest = last_runs(db, program, year)
    return Findings(
        warnings=[
            *_loosened_rules(made, season),
            *_passed_without_counts(db, program, year),
            *_understated_cvs(db, made, program, year),
            *_mixed_settings(made, program, season),
            *_runs_that_made_nothing(db, program, year),
            *(edit for run in latest for edit in _edits_since(db, run, season)),
        ],
        notes=[
            *_overridden(made, season),
            *(note for run in latest for note in _never_run(db, run, season)),
        ],
    )


def last_runs(
    db: duckdb.DuckDBPyConnection, program: str, year: int, *, with_refused: bool = False
) -> list[dict[str, Any]]:
    """Of each season file, since a year's commodities may lie in several.

    A file with no standing fit is left out, unless it was the last to run.
    """
    found = db.execute(
        """select arg_max(run_id, run_number) from runs
        where program = ? and year = ? and command in ('run', 'rerun') and not is_trial
            and (planned_fits is not null or ?)
        group by season_place
        qualify bool_or(run_id in (select run_id from current_fits))
            or max(run_number) = max(max(run_number)) over ()
        order by max(run_number)""",
        [program, year, with_refused],
    ).fetchall()
    return [runs.find(db, run_id, with_checks=False) for (run_id,) in found]


def _where(fits: Sequence[str], made: Sequence[StandingRun], season: str) -> str:
    is_all = len(fits) == sum(len(run.fits) for run in made) > 1
    return season if is_all else f"{some_of(fits)} of {season}"


def _loosened_rules(made: Sequence[StandingRun], season: str) -> Iterator[str]:
    fits: dict[str, list[str]] = defaultdict(list)
    for run in made:
        if loosened := run.publication.loosened():
            fits["; ".join(loosened)] += run.fits
    for loosened_rules, names in fits.items():
        where = _where(names, made, season)
        yield f"The publication rules were loosened for {where}: {loosened_rules}."


def _passed_without_counts(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[str]:
    """A stored fit may be from a version in which the reports rule could turn itself off."""
    keys = db.execute(
        """select distinct state_fips, commodity
        from current_figures
        join ref_programs using (program)
        join (select run_id, settings from runs) using (run_id)
        where program = ? and year = ? and level = leaf_level and is_publishable and reports is null
            and origin = 'modelled' and not list_contains(flags, ?)
            and json_contains(settings -> 'publication' -> 'rules', '"reports"')
        order by all""",
        [program, year, ACTION_FLAGS[PUBLISH]],
    ).fetchall()
    names = some_of(describe_fit(*key) for key in keys)
    text = f"An older version passed areas of {names} of {program} {year} with no count of reports."
    return [text] * bool(keys)


def _understated_cvs(
    db: duckdb.DuckDBPyConnection, made: Sequence[StandingRun], program: str, year: int
) -> Iterator[str]:
    fits: dict[str, list[str]] = defaultdict(list)
    for run in made:
        if model := spec_of(program).understating_model(run.settings["model"]):
            fits[f"come from {model}, which is known to understate them"] += run.fits
    assumed = db.execute(
        """select distinct state_fips, commodity from current_figures
        where program = ? and year = ? and is_publishable and list_contains(flags, ?)
        order by all""",
        [program, year, VARIANCE_ASSUMED],
    ).fetchall()
    fits["rest on no variance of the survey"] = [describe_fit(*key) for key in assumed]
    for fault, names in fits.items():
        if names:
            yield f"The CVs of {_where(names, made, f'{program} {year}')} {fault}."


def _mixed_settings(made: Sequence[StandingRun], program: str, season: str) -> Iterator[str]:
    *earlier, latest = made
    fits: dict[str, list[str]] = defaultdict(list)
    for run in earlier:
        if keys := settings.differing_keys(run.settings, latest.settings, program):
            fits[", ".join(keys)] += run.fits
    for keys_text, names in fits.items():
        yield (
            f"In {season}, {some_of(names)} and {some_of(latest.fits)} were made under different "
            f"settings: {keys_text}."
        )


def _runs_that_made_nothing(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[str]:
    found = db.execute(
        """select run_id, run_status from outstanding_failures
        where program = ? and year = ? and state_fips is null order by run_number""",
        [program, year],
    ).fetchall()
    return [
        f"Run {run_id} of {program} {year} ended as {status}, so earlier figures stand."
        for run_id, status in found
    ]


def _edits_since(
    db: duckdb.DuckDBPyConnection, run: Mapping[str, Any], season: str
) -> Iterator[str]:
    """Files that are gone are passed over, since a warehouse may be released on another machine."""
    files = db.execute(
        "select distinct path, sha256 from run_files where run_id = ? and source <> ? order by all",
        [run["run_id"], "direct_estimates"],
    ).fetchall()
    edited = [path for path, sha256 in files if is_edited(runs.path_now(run, path), sha256)]
    if not _is_same_season(run):
        edited.append(run["season_place"])
    if edited:
        names = some_of(Path(path).name for path in edited)
        yield f"The figures of {season} do not follow the latest edits to {names}."


def is_edited(path: str, sha256: str) -> bool:
    return not is_address(path) and Path(path).is_file() and sha256_of(Path(path)) != sha256


def season_now(run: Mapping[str, Any]) -> Season | None:
    """A run's season as its file has it today; None if that is gone, or is another season's."""
    request = runs.request_of(run)
    if not Path(request.season_path).is_file():
        return None
    now = load_season(request.season_path, request.overrides)
    return now if (now.program, now.year) == (run["program"], run["year"]) else None


def _is_same_season(run: Mapping[str, Any]) -> bool:
    try:
        if not (now := season_now(run)):
            return True
    except InputError:
        return False
    stored = json.loads(run["settings"])["sources"]
    given = json.loads(now.model_dump_json())["sources"]
    has_same_files = all(
        len(files) == len(read := stored.get(source, []))
        and all(_is_same_file(run, a["path"], b["path"]) for a, b in zip(read, files, strict=True))
        for source, files in given.items()
    )
    return has_same_files and not settings.changed_keys(run["settings"], now)


def _is_same_file(run: Mapping[str, Any], then: str, now: str) -> bool:
    """Whether it is where it was, or has moved together with its season file."""
    return then == now or relpath(then, run["season_path"]) == relpath(now, run["season_place"])


def _overridden(made: Sequence[StandingRun], season: str) -> Iterator[str]:
    fits: dict[str, list[str]] = defaultdict(list)
    for run in made:
        if own := [f"--set {one}" for one in run.overrides if not one.startswith("year=")]:
            fits[" ".join(own)] += run.fits
    for flags, names in fits.items():
        yield f"The figures of {_where(names, made, season)} come from a run with {flags}."


def _never_run(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any], season: str) -> list[str]:
    """The fits that the season's files name, and that runs with --state or --commodity left out."""
    if not (run["selected_states"] or run["selected_commodities"]):
        return []
    db.execute("set variable run_id = ?", [run["run_id"]])
    keys = db.execute(
        """select state_fips, commodity from season_fits where state_fips <> ?
        except
        select unnest(planned_fits, recursive := true) from runs
        where program = ? and year = ? and not is_trial
        order by all""",
        [NATION, run["program"], run["year"]],
    ).fetchall()
    db.execute("reset variable run_id")
    names = some_of(describe_fit(*key) for key in keys)
    return [f"No run has fitted {names} of {season}, so there are no figures."] * bool(keys)
