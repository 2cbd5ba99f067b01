"""Find the rows that would withhold an area, and that the standing figures do not follow."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from ..report.public.season_settings import is_edited, last_runs, season_now
from ..season.addresses import is_address
from ..season.adjustments import SOURCE, WITHHOLD, WITHHOLD_APPLIED
from ..season.errors import InputError, Problem
from ..season.labels import label_key
from ..season.schema import Season
from ..season.source_file import SourceFile
from ..warehouse import adjustments


class _File(NamedTuple):
    path: str
    rows: Sequence[Mapping[str, Any]]
    # What cannot be read, and may be meant to withhold.
    unread: Sequence[Problem]
    # False for one that only earlier runs read, whose rows may have been withdrawn since.
    is_named: bool = False


def unapplied_withholds(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[Problem]:
    """In the files that the season names now, and in those that its runs have read."""

    @cache
    def withheld(year: int, ever: bool) -> set[tuple[str, str]]:
        return adjustments.withheld_areas(db, program, year, ever=ever)

    problems: list[Problem] = []
    for run in last_runs(db, program, year, with_refused=True):
        for path, rows, unread, is_named in _files(db, run):
            problems += unread
            for row in (row for row in rows if row["action"] == WITHHOLD):
                area = row["commodity"], label_key(row["area_id"])
                may_have_ended = row["year"] != year or not is_named
                if area not in withheld(year, False) and not (
                    may_have_ended and area in withheld(row["year"], True)
                ):
                    problems.append(_not_applied(path, row, year))
    return list(dict.fromkeys(problems))


def _not_applied(path: str, row: Mapping[str, Any], year: int) -> Problem:
    message, column = "no standing fit has withheld this area", None
    cure = "Run the season with this file until its fit succeeds, or remove the row."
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


def _files(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> Iterator[_File]:
    """As they are now, where they are at hand; and else as they were last read."""
    # The season file's own count too, where --set put others in their place.
    own = [one for one in run["overrides"] if SOURCE not in one.partition("=")[0]]
    try:
        seasons = [one for given in (run, {**run, "overrides": own}) if (one := season_now(given))]
    except InputError as refusal:
        yield _File(run["season_place"], [], refusal.problems)
        return
    named = {file.place: file for season in seasons for file in season.sources.adjustments}
    named = {path: file for path, file in named.items() if _is_at_hand(path)}
    yield from (_read(file, seasons[0])._replace(is_named=True) for file in named.values())
    yield _File("", [], [one for one in adjustments.refusals_of(db, run) if one.path not in named])
    for path, sha256, rows, problems, is_latest in adjustments.files_read(db, run):
        if path in named:
            continue
        if not is_edited(path, sha256):
            if is_latest or _is_at_hand(path):
                yield _File(path, rows, _marked(problems))
        elif seasons:
            yield _read(SourceFile(path=Path(path)), seasons[0])
        else:
            message = "it was edited after a run read it, and its season file is gone"
            cure = "Restore the season file, and run the season."
            problem = Problem(check=WITHHOLD_APPLIED, message=message, cure=cure, path=path)
            yield _File(path, [], [problem])


def _is_at_hand(path: str) -> bool:
    return not is_address(path) and Path(path).is_file()


def _read(file: SourceFile, season: Season) -> _File:
    from ..sources import read_source

    try:
        data = read_source(SOURCE, file, season)
    except InputError as refusal:
        return _File(file.place, [], refusal.problems)
    return _File(file.place, data.rows.to_pylist(), _marked(data.problems))


def _marked(problems: Sequence[Problem]) -> list[Problem]:
    return [one for one in problems if one.check == WITHHOLD_APPLIED]
