"""Freeze a season's public figures under a name, and find them again."""

import hashlib
import json
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import duckdb

from ..season.errors import SmallacreError, suggest
from .transactions import transaction

# The digest is of these columns, in this order. Earlier releases' digests depend on both.
DIGESTED = """select program, year, period, commodity, measure, level, area_id, state_fips,
    district_id, name, rounded, cv_pct, origin from {figures} order by all nulls first"""


@dataclass(frozen=True, kw_only=True)
class Release:
    """A row of the table `releases`."""

    name: str
    program: str
    year: int
    release_number: int
    released_by: str
    released_at: datetime
    previous_release: str | None
    run_ids: list[str]
    last_run_id: str
    rules: list[dict[str, Any]]
    accepted_warnings: list[str]
    notes: list[str]
    count_figures: int
    count_audited: int
    digest: str
    smallacre_version: str


def all_releases(db: duckdb.DuckDBPyConnection) -> list[Release]:
    """Each season's, oldest first."""
    found = db.sql("from releases order by program, year, release_number")
    rows = (dict(zip(found.columns, row, strict=True)) for row in found.fetchall())
    return [Release(**row | {"rules": json.loads(row["rules"])}) for row in rows]


def find_release(db: duckdb.DuckDBPyConnection, name: str) -> Release:
    by_name = {release.name: release for release in all_releases(db)}
    if name not in by_name:
        cure = suggest(name, by_name) if by_name else "Make one with `smallacre release`."
        raise SmallacreError(f"There is no release called {name}. {cure}")
    return by_name[name]


def digest_of(db: duckdb.DuckDBPyConnection, figures: str) -> str:
    """SHA-256 of a table of public figures."""
    rows = db.sql(DIGESTED.format(figures=figures)).fetchall()
    return hashlib.sha256(json.dumps(rows).encode()).hexdigest()


def store_release(db: duckdb.DuckDBPyConnection, release: Release) -> None:
    """Store a release of the temporary table `public_figures`: all of it, or nothing."""
    row = asdict(release) | {"rules": json.dumps(release.rules)}
    with transaction(db):
        db.execute(
            f"insert into releases ({', '.join(row)}) values ({', '.join('?' * len(row))})",
            list(row.values()),
        )
        db.execute(
            """insert into release_fits by name
            select ? as release_name, state_fips, commodity, run_id
            from current_fits where program = ? and year = ?""",
            [release.name, release.program, release.year],
        )
        db.execute(
            "insert into release_figures by name select ? as release_name, * from public_figures",
            [release.name],
        )


def count_revisions(db: duckdb.DuckDBPyConnection, name: str) -> dict[str, int]:
    """How many figures a release revised, added and withdrew."""
    query = "select revision, count(*) from release_revisions where release_name = ? group by all"
    return dict(db.execute(query, [name]).fetchall())
