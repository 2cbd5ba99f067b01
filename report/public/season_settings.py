"""Tell of the settings and files behind a season's standing figures that a board must know of."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from ...season.addresses import is_address
from ...season.errors import InputError
from ...season.loader import load_season
from ...season.schema import PublicationSettings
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
    last_runs = _last_of_each_season_file(db, program, year)
    return Findings(
        warnings=[
            *_loosened_rules(made, season),
            *_mixed_settings(made, program, season),
            *_runs_that_made_nothing(db, program, year),
            *(edit for run in last_runs for edit in _edits_since(db, run, season)),
        ],
        notes=[
            *_overridden(made, season),
            *(note for run in last_runs for note in _never_run(db, run, season)),
        ],
    )


def _last_of_each_season_file(
    db: duckdb.DuckDBPyConnection, program: str, year: int
) -> list[dict[str, Any]]:
    """A year's commodities may lie in several files. One with no standing fit is left out."""
    found = db.execute(
        """select arg_max(run_id, run_number) from runs
        where program = ? and year = ? and planned_fits is not null and not is_trial
        group by season_path having bool_or(run_id in (select run_id from current_fits))
        order by max(run_number)""",
        [program, year],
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
    edited = [path for path, sha256 in files if _is_edited(path, sha256)]
    if Path(run["season_path"]).is_file() and not _is_same_season(run):
        edited.append(run["season_path"])
    if edited:
        names = some_of(Path(path).name for path in edited)
        yield f"The figures of {season} do not follow the latest edits to {names}."


def _is_edited(path: str, sha256: str) -> bool:
    if is_address(path) or not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() != sha256


def _is_same_season(run: Mapping[str, Any]) -> bool:
    try:
        now = load_season(run["season_path"], run["overrides"])
    except InputError:
        return False
    if (now.program, now.year) != (run["program"], run["year"]):
        # The file has moved on to another season.
        return True
    stored = json.loads(run["settings"])["sources"]
    given = json.loads(now.model_dump_json())["sources"]
    has_same_files = all(
        [file["path"] for file in files] == [file["path"] for file in stored.get(source, [])]
        for source, files in given.items()
    )
    return has_same_files and not settings.changed_keys(run["settings"], now)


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
