"""Rerun what failed, or say that nothing did."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb

from ..season.errors import InputError
from ..season.loader import load_season
from ..warehouse import outstanding, runs
from ..warehouse.connection import open_published
from ..warehouse.settings import changed_keys
from ..warehouse.writer import publish_stopped_work
from .console import DONE, say, say_error
from .launch import call_each


def launch_rerun(warehouse: Path, run_id: str | None, workers: int | None, dask: str | None) -> int:
    publish_stopped_work(warehouse)
    with open_published(warehouse) as db:
        unfinished = outstanding.runs_to_finish(db, run_id)
        if not unfinished:
            run = runs.find(db, run_id, with_checks=False)
            where = f"run {run_id}" if run_id else "the latest fits of any season"
            say(f"Nothing failed in {where}, so there is nothing to rerun.")
            _warn_of_changed_settings(db, run)
            return DONE
    calls = [{"run_id": run["run_id"], "dask": dask} for run in unfinished]
    return call_each("rerun", warehouse, workers, calls)


def _warn_of_changed_settings(db: duckdb.DuckDBPyConnection, run: Mapping[str, Any]) -> None:
    request = runs.request_of(run)
    try:
        season = load_season(request.season_path, request.overrides)
    except InputError:
        say_error(
            f"{request.season_path} can no longer be read, so its settings were not compared.",
            "yellow",
        )
        return
    if changed := changed_keys(run["settings"], season):
        fault = f"{', '.join(changed)} changed since then, and the figures follow the old settings"
        say_error(f"But {fault}. Apply the new ones with `smallacre run`.", "yellow")
