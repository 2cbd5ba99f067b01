"""The record of each run behind the page: its files, settings and checks."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import duckdb

from ...season.specs import spec_of
from ...season.vocabulary import ALL, NATION, FitKey
from ...warehouse import acres, runs
from ..run_summary import CHECK_HEADLINES, HEADLINES

# Of one check, for one state and commodity. The counts stay whole.
FAILING_ROWS_KEPT = 200
LONGEST_LEARNT = 50_000
SHOWN = (
    *("run_id", "command", "status", "program", "year", "error", "parent_run_id", "flow_run_id"),
    *("season_path", "season_place", "overrides", "selected_states", "selected_commodities"),
)


def records(db: duckdb.DuckDBPyConnection, sql: str, *parameters: Any) -> list[dict[str, Any]]:
    cursor = db.execute(sql, parameters)
    columns = [column[0] for column in cursor.description]
    return [dict(zip(columns, row, strict=True)) for row in cursor.fetchall()]


def describe_outcome(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> dict[str, Any]:
    """How the run ended, and what became of each fit that it planned."""
    fits = records(
        db,
        """select state_fips, commodity, status, error, model_reason from fits
        where run_id = ? order by commodity, state_fips""",
        run["run_id"],
    )
    tried = {FitKey(fit["state_fips"], fit["commodity"]) for fit in fits}
    unfinished = runs.unfinished_fits(db, run) or [] if run["command"] in ("run", "rerun") else []
    fits += [key._asdict() | {"status": "not_reached"} for key in unfinished if key not in tried]
    headlines = CHECK_HEADLINES if run["command"] == "check" else HEADLINES
    headline, colour = headlines.get(run["status"], (run["status"], "red"))
    return {"headline": headline, "colour": colour, "fits": fits}


def run_record(
    db: duckdb.DuckDBPyConnection,
    run: Mapping[str, Any],
    published: set[tuple[str | None, str]],
    only: Sequence[FitKey] | None = None,
) -> dict[str, Any]:
    """`published` holds each area due for publication, under its commodity and under None.

    An earlier run's failing rows matter `only` where its fits still stand.
    """
    files = records(
        db,
        """select run_files.source, run_files.path, run_files.sha256, layout, rows, rows_in_file
        from run_files join source_files using (file_id)
        where run_id = ? order by run_files.source <> 'survey', run_files.source, run_files.path""",
        run["run_id"],
    )
    checks = records(
        db,
        """select suite, check_name, severity, expectation, count_checked, failures
        from quality_checks where run_id = ? order by rowid""",
        run["run_id"],
    )
    for check in checks:
        check["groups"] = _grouped(check.pop("failures"), published, only)
    times = {
        name: run[name] and f"{run[name]:%Y-%m-%d %H:%M} UTC"
        for name in ("started_at", "finished_at")
    }
    return {
        **{name: run[name] for name in SHOWN},
        "versions": json.loads(run["versions"] or "null"),
        "learned": _brief_parts(json.loads(run["learned"] or "{}")),
        "cross_validation": records(db, "from cross_validation where run_id = ?", run["run_id"]),
        "settings": _settings_in_force(json.loads(run["settings"])),
        **times,
        "files": files,
        "acres": acres.balance(db, run["run_id"]),
        "checks": checks,
    }


def _brief_parts(learned: dict[str, Any]) -> dict[str, Any]:
    """Leave out what is learnt for each area, which nobody reads as a list."""
    return {key: part for key, part in learned.items() if len(json.dumps(part)) < LONGEST_LEARNT}


def _settings_in_force(settings: dict[str, Any]) -> dict[str, Any]:
    """Leave out the keys that the run's program and model did not read."""
    section = spec_of(settings["program"]).model_settings
    own = {key: value for key, value in settings["model"].items() if key in section.model_fields}
    idle = section.model_validate(own).idle_keys
    model = {key: value for key, value in own.items() if key not in idle}
    of_records = settings["records"] if settings["sources"]["survey_records"] else None
    return settings | {"model": model, "records": of_records}


def _grouped(
    failures: Iterable[dict[str, Any]],
    published: set[tuple[str | None, str]],
    only: Sequence[FitKey] | None,
) -> list[dict[str, Any]]:
    """A check's failing rows by state and commodity, in which None stands for all."""
    groups = defaultdict(list)
    for row in failures:
        state, commodity = row.pop("state_fips"), row.pop("commodity")
        key = None if state in (ALL, NATION) else state, None if commodity == ALL else commodity
        groups[key].append({name: cell for name, cell in row.items() if cell not in (None, "")})
    return [
        {
            "state_fips": state,
            "commodity": commodity,
            "count": len(rows),
            "count_published": len({(commodity, row.get("area_id")) for row in rows} & published),
            "rows": rows[:FAILING_ROWS_KEPT],
        }
        for (state, commodity), rows in groups.items()
        if only is None or any(fit.covers(state, commodity) for fit in only)
    ]
