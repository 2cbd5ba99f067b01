"""What the page needs to show a board's adjustments, and to save them with new ones."""

from collections.abc import Mapping
from typing import Any

import duckdb

from ...season.adjustments import SOURCE
from ...season.specs import spec_of
from .run_record import records


def adjustment_file(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> dict[str, Any]:
    """Every row that the run read, of any year, so that a saved file can replace the old one.

    The decisions that stand though its files lack them come last.
    """
    files = records(
        db,
        """select run_files.path, rows_in_file - rows as count_unread
        from run_files join source_files using (file_id)
        where run_id = ? and run_files.source = ? order by run_files.rowid""",
        run["run_id"],
        SOURCE,
    )
    rows = records(
        db,
        """select year, period, commodity, area_id, measure, action, value, reason, author
        from raw_adjustments join run_files using (file_id)
        where run_id = ? order by run_files.rowid, row_number""",
        run["run_id"],
    )
    standing = records(
        db,
        """select year, period, commodity, area_id, measure, action, value, reason, author
        from applied_adjustments where program = ? and year = ? order by all""",
        run["program"],
        run["year"],
    )
    in_files = set(map(_subject, rows))
    [(named, has_published)] = db.execute(
        """select coalesce(json_array_length(settings -> 'sources' -> ?), 0),
            coalesce(json_array_length(settings -> 'sources' -> 'published'), 0) > 0
        from runs where run_id = ?""",
        [SOURCE, run["run_id"]],
    ).fetchall()
    return {
        "is_allowed": SOURCE in spec_of(run["program"]).sources and not has_published,
        "paths": [file["path"] for file in files],
        "is_whole": named == len(files) and not any(file["count_unread"] for file in files),
        "rows": [*rows, *(one for one in standing if _subject(one) not in in_files)],
        "standing": standing,
    }


def _subject(row: Mapping[str, Any]) -> tuple[Any, ...]:
    return tuple(row[key] for key in ("year", "period", "commodity", "area_id", "measure"))
