"""Keep a run from replacing another season file's figures without a word."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..season.errors import InputError, Problem
from ..season.vocabulary import FitKey, counted, describe_fit
from ..warehouse import runs, settings
from ..warehouse.fits import StoredInputs
from ..warehouse.makers import StandingFit, fits_of_other_season_files
from .run import Run

CHECK = "other_season_file"
SURVEY_SOURCES = ("survey", "survey_records", "published")


def guard_other_figures(
    run: Run, inputs: Mapping[FitKey, StoredInputs], *, may_replace: bool
) -> None:
    """Warn of the planned fits that another season file made.

    Raises InputError instead where they are another study's, whose figures would be lost.
    """
    if run.request.is_trial:
        return
    by_file: dict[str, list[StandingFit]] = defaultdict(list)
    for fit in fits_of_other_season_files(run.db, run.run_id):
        if fit.key in run.planned and not _is_same_study(run, fit, inputs[fit.key]):
            by_file[fit.season_place].append(fit)
    # Where a program fixes its measures, any two season files estimate the same true figures.
    is_same_subject = bool(run.season.spec.measure_specs)
    warnings, refusals = [], []
    for season_file, fits in by_file.items():
        if is_same_subject or may_replace or _was_allowed(run, fits):
            warnings.append(_replacement(run, fits))
        elif run.request.command == "check":
            # The run that follows may be a trial, or be meant to replace them.
            warnings.append(replace(_another_study(run, season_file), severity="warning"))
        else:
            refusals.append(_another_study(run, season_file))
    if refusals:
        # Nothing is wrong with the standing figures, so `status` and `release` need not tell of it.
        runs.update(run.db, run.run_id, is_dismissed=True)
        raise InputError(*refusals)
    run.record_problems("season", warnings)


def _is_same_study(run: Run, fit: StandingFit, inputs: StoredInputs) -> bool:
    """Whether the run's season file is a copy of the one that made the fit, or that one renamed."""
    now = run.season.model_dump(mode="json")
    changed = settings.differing_keys(fit.settings, now, run.season.program)
    has_same_inputs = fit.input_hash == inputs.input_hash
    if Path(fit.season_place).is_file():
        return has_same_inputs and not changed
    # A file that is gone may also be another study's, which was deleted.
    paths = {"season_path": fit.season_path, "season_place": fit.season_place}
    surveys = [(runs.path_now(paths, path), *part) for path, *part in _surveys(fit.settings)]
    return (has_same_inputs or surveys == _surveys(now)) and "model.measures" not in changed


def _surveys(season: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    files = [file for source in SURVEY_SOURCES for file in season["sources"].get(source, [])]
    return [(file["path"], file.get("member"), file.get("sheet")) for file in files]


def _was_allowed(run: Run, fits: Sequence[StandingFit]) -> bool:
    """A rerun may finish replacing what its first run, which got past this guard, set out to."""
    first = run.parent
    while first and first["parent_run_id"]:
        first = runs.find(run.db, first["parent_run_id"], with_checks=False)
    if first is None or first["planned_fits"] is None:
        return False
    return all(fit.run_number < first["run_number"] for fit in fits)


def _another_study(run: Run, season_file: str) -> Problem:
    return Problem(
        check=CHECK,
        message=f"a run would replace the {run.season.year} figures of another study, "
        f"{_named(season_file)}",
        cure="Give this study its own --warehouse, or a commodity column with a label of its own "
        "in its survey. To replace them, add --replace to `smallacre run`, or replace=True in "
        "Python.",
    )


def _replacement(run: Run, fits: Sequence[StandingFit]) -> Problem:
    which = describe_fit(*fits[0].key) if len(fits) == 1 else counted(len(fits), "fit")
    return Problem(
        check=CHECK,
        severity="warning",
        message=f"a run of this season replaces the figures of {which} that came from "
        f"{_named(fits[0].season_place)}",
        cure="They stay in estimate_history. To keep a run apart, use --trial.",
    )


def _named(season_file: str) -> str:
    return season_file if Path(season_file).is_file() else f"{season_file} (no longer there)"
