"""Find the rows that would withhold an area, and that the standing figures do not follow."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import duckdb

from ..report.public.season_settings import is_edited, last_runs, season_now
from ..season.addresses import is_address
from ..season.adjustments import SOURCE, WITHHOLD, WITHHOLD_APPLIED
from ..season.errors import InputError, Problem
from ..season.schema import Season
from ..season.source_file import SourceFile
from ..warehouse import adjustments

RUN_AGAIN = "Run the season until its fit succeeds, or remove the row."


class _File(NamedTuple):
    path: str
    rows: list[dict[str, Any]]
    # Rows that cannot be read, and may be meant to withhold.
    unread: list[Problem]
    # A row is applied if a fit since this run has it; with no run, if a standing fit does.
    run_number: int | None = None


def unapplied_withholds(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[Problem]:
    """In the season's files as they are now, and in any others that it last read."""
    problems = []
    for run in last_runs(db, program, year, with_refused=True):
        named = {one.path: one for one in _named_now(run)}
        for path, rows, unread, since in [*named.values(), *_last_read(db, run, named)]:
            problems += unread
            for row in (row for row in rows if row["action"] == WITHHOLD):
                is_this_year = row["year"] == year
                if not adjustments.is_withheld(db, program, row, since if is_this_year else 0):
                    problems.append(_not_applied(path, row, year))
    return list(dict.fromkeys(problems))


def _not_applied(path: str, row: Mapping[str, Any], year: int) -> Problem:
    message, cure, column = "no standing fit has withheld this area", RUN_AGAIN, None
    if row["year"] != year:
        message, column = f"the row is of {row['year']}, and no fit of that year has it", "year"
        cure = f"If {year} is meant, correct it and run the season. Else move it to another file."
    return Problem(
        check=WITHHOLD_APPLIED,
        message=message,
        cure=cure,
        path=path,
        row=row["row_number"],
        column=column,
        area_id=row["area_id"],
    )


def _named_now(run: Mapping[str, Any]) -> Iterator[_File]:
    """The season file's own files count too, where `--set` put others in their place."""
    own = [one for one in run["overrides"] if SOURCE not in one.partition("=")[0]]
    for overrides in dict.fromkeys([tuple(run["overrides"]), tuple(own)]):
        with suppress(InputError):
            if season := season_now({**run, "overrides": overrides}):
                files = season.sources.adjustments
                yield from (_read(one, season) for one in files if _is_at_hand(one))


def _is_at_hand(file: SourceFile) -> bool:
    return not is_address(file.place) and file.path.is_file()


def _read(file: SourceFile, season: Season) -> _File:
    from ..sources import read_source

    try:
        data = read_source(SOURCE, file, season)
    except InputError as refusal:
        return _File(file.place, [], list(refusal.problems))
    unread = [one for one in data.problems if one.check == WITHHOLD_APPLIED]
    return _File(file.place, data.rows.to_pylist(), unread)


def _last_read(
    db: duckdb.DuckDBPyConnection, run: Mapping[str, Any], named: Mapping[str, _File]
) -> Iterator[_File]:
    yield _File("", [], [one for one in adjustments.refusals_of(db, run) if one.path not in named])
    for path, sha256, rows, problems, run_number in adjustments.last_files_read(db, run):
        if path in named:
            continue
        unread = [replace(one, path=path) for one in problems if one.check == WITHHOLD_APPLIED]
        if is_edited(path, sha256):
            message = "it was edited after a run read it, and the season no longer leads to it"
            cure = "Name it in the season file, and run the season."
            unread.append(Problem(check=WITHHOLD_APPLIED, message=message, cure=cure, path=path))
        yield _File(path, rows, unread, run_number)
