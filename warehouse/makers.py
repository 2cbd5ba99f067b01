"""Which other season files made the standing fits of a run's program and year."""

import json
from dataclasses import dataclass
from typing import Any

import duckdb

from ..season.vocabulary import FitKey


@dataclass(frozen=True, kw_only=True)
class StandingFit:
    key: FitKey
    input_hash: str
    # Of the run that made it.
    run_number: int
    season_path: str
    season_place: str
    settings: dict[str, Any]


def fits_of_other_season_files(db: duckdb.DuckDBPyConnection, run_id: str) -> list[StandingFit]:
    rows = db.execute(
        """select state_fips, commodity, input_hash,
            made.run_number, made.season_path, made.season_place, made.settings
        from current_fits
        join runs as made using (run_id)
        join runs as own on (own.program, own.year) = (made.program, made.year)
        where own.run_id = ? and own.season_place <> made.season_place
        order by state_fips, commodity""",
        [run_id],
    ).fetchall()
    return [
        StandingFit(
            key=FitKey(state, commodity),
            input_hash=input_hash,
            run_number=run_number,
            season_path=path,
            season_place=place,
            settings=json.loads(settings),
        )
        for state, commodity, input_hash, run_number, path, place, settings in rows
    ]
