"""The Python API that runs flows. Each function prints nothing."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .arguments import listed
from .season.errors import SmallacreError
from .season.local_paths import season_path, warehouse_path
from .season.vocabulary import DEFAULT_WAREHOUSE

if TYPE_CHECKING:
    import pandas as pd

    from .tasks.run import RunOutcome

MADE_BY = """
    from (
        from estimates
        union all by name
        select * exclude (fit_id) from estimate_history
        semi join (from runs where is_trial) using (run_id)
        where not prefix(level, 'other_')
    )
    where list_contains(?::varchar[], run_id)
    order by program, year, commodity, period, measure, level, area_id"""


def run_season(
    path: str | Path,
    warehouse: str | Path = DEFAULT_WAREHOUSE,
    *,
    states: Sequence[str] = (),
    commodities: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    force: bool = False,
    year: int | None = None,
    trial: bool = False,
    relearn: bool = False,
    replace: bool = False,
) -> "pd.DataFrame":
    """Run a season as `smallacre run` does, and return the rows of `estimates` that it made.

    `settings` overrides keys of the season file, as in `{"model.acreage": "subarea"}`; None takes
    one away. If input is refused or any fit fails, the rest is published and SmallacreError says
    what went wrong.
    """
    from .flows.server import flow_caller
    from .settings import overrides_of

    path, warehouse = season_path(path), warehouse_path(warehouse)
    overrides = overrides_of(path, settings, year)
    season = {"path": str(path), "warehouse": str(warehouse), "overrides": overrides}
    with flow_caller([season]) as call_flow:
        outcome = call_flow(
            "season",
            None,
            **season,
            states=list(map(str, listed(states))),
            commodities=listed(commodities),
            force=force,
            trial=trial,
            relearn=relearn,
            replace=replace,
        )
    return _estimates_of(warehouse, [outcome])


def rerun_failures(
    warehouse: str | Path = DEFAULT_WAREHOUSE, *, run_id: str | None = None
) -> "pd.DataFrame":
    """Fit what any season, or the named run, left undone, and return the estimates made.

    Raises SmallacreError as `run_season` does, once every season has had its turn.
    """
    from .flows.server import flow_caller
    from .warehouse.connection import open_published
    from .warehouse.outstanding import runs_to_finish
    from .warehouse.writer import publish_stopped_work

    warehouse = warehouse_path(warehouse)
    publish_stopped_work(warehouse)
    with open_published(warehouse) as db:
        unfinished = [run["run_id"] for run in runs_to_finish(db, run_id)]
    outcomes, errors = [], []
    if unfinished:
        with flow_caller() as call_flow:
            for one in unfinished:
                try:
                    outcomes.append(call_flow("rerun", None, warehouse=str(warehouse), run_id=one))
                except SmallacreError as error:
                    errors.append(str(error))
    return _estimates_of(warehouse, outcomes, errors)


def check_season(
    path: str | Path,
    warehouse: str | Path = DEFAULT_WAREHOUSE,
    *,
    settings: Mapping[str, Any] | None = None,
    year: int | None = None,
) -> "pd.DataFrame":
    """Load and gate a season as `smallacre check` does, and return a row for each problem found.

    A row whose `severity` is critical would stop a fit or the season.
    """
    from .flows import loading
    from .report.run_data import problem_rows
    from .settings import overrides_of
    from .warehouse.connection import open_published

    path, warehouse = season_path(path), warehouse_path(warehouse)
    outcome = loading.check_season(str(path), str(warehouse), overrides_of(path, settings, year))
    with open_published(warehouse) as db:
        problems: pd.DataFrame = problem_rows(db, outcome.run_id).df()
    return problems


def _estimates_of(
    warehouse: str | Path, outcomes: Sequence["RunOutcome"], errors: Sequence[str] = ()
) -> "pd.DataFrame":
    from .report.run_summary import describe_run
    from .warehouse.connection import open_published
    from .warehouse.summary import summarize

    with open_published(warehouse) as db:
        failed = [summarize(db, one.run_id) for one in outcomes if one.status != "succeeded"]
        lines = [line.text for one in failed for line in describe_run(one, in_full=False)]
        if lines or errors:
            raise SmallacreError("\n".join([*lines, *errors]))
        made: pd.DataFrame = db.execute(MADE_BY, [[one.run_id for one in outcomes]]).df()
    return made
