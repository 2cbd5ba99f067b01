"""Follow a season's folder that was copied or moved together with its warehouse."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb

from ..season.errors import InputError
from .quoting import quote_text
from .schema import get_info, set_info

# The key of `warehouse_info` that holds the folder in which the warehouse was last written.
FOLDER = "folder"


def record_move(db: duckdb.DuckDBPyConnection, warehouse: Path) -> None:
    """Point each run at its season file's new place."""
    for old, new in _moved_seasons(db, warehouse).items():
        db.execute("update runs set season_place = ? where season_place = ?", [new, old])
    if get_info(db, FOLDER) != (folder := str(warehouse.resolve().parent)):
        set_info(db, FOLDER, folder)


def show_move(db: duckdb.DuckDBPyConnection, warehouse: Path) -> None:
    """The same for a reader, to whom a temporary view stands in for the table."""
    if moved := _moved_seasons(db, warehouse):
        cases = " ".join(f"when {quote_text(a)} then {quote_text(b)}" for a, b in moved.items())
        db.execute(
            f"""create temp view runs as
            select * replace (case season_place {cases} else season_place end as season_place)
            from warehouse.runs"""
        )


def _moved_seasons(db: duckdb.DuckDBPyConnection, warehouse: Path) -> dict[str, str]:
    """A season file that did not come along is still read where it was."""
    folder, before = warehouse.resolve().parent, get_info(db, FOLDER)
    seasons = db.sql(
        """select season_place, arg_max((program, year, overrides), run_number)
        from runs group by all"""
    ).fetchall()
    known, moved = {Path(path) for path, _ in seasons}, {}
    for path, season in seasons:
        for place in _new_places(Path(path), before, folder):
            if place == Path(path) and place.is_file():
                break
            if place not in known and place.is_file() and _may_be(place, *season):
                moved[path] = str(place)
                break
    return moved


def _new_places(path: Path, before: str | None, folder: Path) -> Iterator[Path]:
    """Where it lies from the warehouse as it did; or, failing that, under the end of its path."""
    if before and Path(before).anchor == path.anchor:
        yield Path(os.path.normpath(folder / os.path.relpath(path, before)))
        yield path
    yield from (folder.joinpath(*path.parts[start:]) for start in range(1, len(path.parts)))


def _may_be(path: Path, program: str, year: int, overrides: Sequence[str]) -> bool:
    from ..season.loader import load_season

    try:
        season = load_season(path, overrides)
    except InputError:
        return True
    return (season.program, season.year) == (program, year)
