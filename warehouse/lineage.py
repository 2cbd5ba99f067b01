"""Trace one area's current figures to the model, the inputs and the files behind them."""

import json
from dataclasses import dataclass
from typing import Any

import duckdb

from ..season.adjustments import MOVED
from ..season.errors import SmallacreError, suggest
from ..season.geography import counties, find_state
from ..season.vocabulary import NATION

Record = dict[str, Any]


@dataclass(frozen=True)
class Trace:
    """One area, commodity and year. `figures` has a row per measure and period."""

    figures: list[Record]
    fit: Record
    inputs: list[Record]
    files: list[Record]
    # The area's own adjustments; and, if they moved its figures, those of other areas.
    adjustments: list[Record]


def _records(db: duckdb.DuckDBPyConnection, query: str, parameters: list[Any]) -> list[Record]:
    cursor = db.execute(query, parameters)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def trace(
    db: duckdb.DuckDBPyConnection, area: str, commodity: str | None, year: int | None
) -> list[Trace]:
    """Trace the one area with this code or name, by default in its latest year."""
    figures = _records(
        db,
        """from current_figures
        where (area_id in ($1, $3) or lower(name) = lower($1)) and coalesce(year = $2, true)
            and not prefix(level, 'other_')
        qualify year = max(year) over (partition by program, commodity)
        order by program, commodity, period, measure""",
        [area, year, None if area.isdigit() else find_state(area)],
    )
    areas = sorted({f"{row['area_id']} ({row['level']})" for row in figures})
    if not areas and area == NATION:
        raise SmallacreError("The nation is the sum of the states estimated. Explain one of them.")
    if not areas:
        when = f" in {year}" if year else ""
        cure = "Give a code such as 17019."
        if county := counties().get(area):
            cure = f"No source names {county.name}, or its state's fit did not land."
        raise SmallacreError(f"There is no estimate for {area}{when}. {cure}")
    if len({row["area_id"] for row in figures}) > 1:
        raise SmallacreError(f"Several areas are called {area}. Give one of: {', '.join(areas)}.")
    names = list(dict.fromkeys(row["commodity"] for row in figures))
    if commodity is not None and commodity not in names:
        raise SmallacreError(f"{area} has no estimate of {commodity}. {suggest(commodity, names)}")
    parts: dict[tuple[str, ...], list[Record]] = {}
    for row in figures:
        if commodity in (None, row["commodity"]):
            parts.setdefault((row["fit_id"], row["commodity"], row["level"]), []).append(row)
    return [_trace(db, rows) for rows in parts.values()]


def _trace(db: duckdb.DuckDBPyConnection, figures: list[Record]) -> Trace:
    key = [figures[0][column] for column in ("run_id", "commodity", "area_id")]
    where = "where run_id = ? and commodity = ? and area_id = ?"
    [fit] = _records(db, "from current_fits where fit_id = ?", [figures[0]["fit_id"]])
    inputs = _records(db, f"select inputs from estimate_inputs {where}", key)
    files = _records(
        db,
        f"""select source, path, sha256, list(row_number order by row_number) as rows
        from estimate_source_rows {where} group by all order by all""",
        key,
    )
    has_moved = any(MOVED in row["flags"] for row in figures)
    adjustments = _records(
        db,
        """select * exclude (fit_id, run_id) from adjustment_history
        where fit_id = $1 and (area_id = $2 and commodity = $3 or $4 and action = 'set')
        order by area_id <> $2, path, row_number""",
        [fit["fit_id"], figures[0]["area_id"], figures[0]["commodity"], has_moved],
    )
    return Trace(figures, fit, [json.loads(row["inputs"]) for row in inputs], files, adjustments)
