"""What a run's fits share: learnt afresh from the whole season, or kept from an earlier run."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..programs import program_of
from ..programs.contract import Learned
from ..season.errors import Problem, Severity
from ..season.vocabulary import FitKey
from ..warehouse import reuse, runs, settings
from ..warehouse.fits import StoredInputs
from .error_text import describe_error
from .fit_job import fingerprint, program_inputs
from .progress import report_progress
from .retries import is_passing
from .run import Run


def learned_across_states(
    run: Run, sound: Mapping[FitKey, StoredInputs], *, force: bool, relearn: bool
) -> dict[str, Learned | None]:
    """What the planned fits of each commodity are given.

    `sound` is the whole season, whichever fits the run makes, less what a gate has stopped.
    """
    commodities = sorted({key.commodity for key in run.planned})
    program = program_of(run.season)
    kept = {} if relearn or program.learns_each_run else _kept(run, commodities)
    texts = {commodity: str(earlier["learned"]) for commodity, earlier in kept.items()}
    if kept and program.why_period_not_kept:
        [earlier] = kept.values()
        fresh = _learn(run, sound, force)
        own = fresh and _with_released_periods(run, earlier, fresh, program.why_period_not_kept)
        # Later runs carry on from this one, which may hold periods that the earlier one lacks.
        kept, texts = {}, {}
    elif commodities and len(kept) == len(commodities):
        own = texts[commodities[0]]
    else:
        own = _learn(run, sound, force)
    runs.update(
        run.db,
        run.run_id,
        learned=own,
        learned_format=program.learned_format,
        kept_learning={commodity: earlier["run_id"] for commodity, earlier in kept.items()} or None,
    )
    # Even fresh values pass through JSON, so that a run and its rerun see the same ones.
    read = {text: json.loads(text) if text else None for text in {own, *texts.values()}}
    return {commodity: read[texts.get(commodity, own)] for commodity in commodities}


def _kept(run: Run, commodities: Sequence[str]) -> dict[str, dict[str, Any]]:
    """For a rerun or a released commodity, so that mending one state moves no other."""
    found = reuse.learning_to_keep(run.db, run.run_id)
    kept = {commodity: found[commodity] for commodity in commodities if commodity in found}
    for run_id, earlier in {earlier["run_id"]: earlier for earlier in kept.values()}.items():
        own = [commodity for commodity, one in kept.items() if one["run_id"] == run_id]
        if reason := _why_not_kept(run, earlier):
            _warn_not_kept(run, f"what run {run_id} learnt across states", reason)
            kept = {commodity: one for commodity, one in kept.items() if commodity not in own}
        elif not program_of(run.season).why_period_not_kept:
            _note_kept(run, own, run_id)
    return kept


def _with_released_periods(
    run: Run,
    earlier: Mapping[str, Any],
    fresh: str,
    why_not_kept: Callable[[Learned, Learned], str | None],
) -> str:
    """Today's learning, with the earlier run's in place of it for each period of a release."""
    then, now = json.loads(earlier["learned"]), json.loads(fresh)
    released = reuse.released_periods(run.db, run.season.program, run.season.year)
    kept = {}
    for period in sorted(released & then.keys() & now.keys()):
        if reason := why_not_kept(then[period], now[period]):
            _warn_not_kept(run, f"what run {earlier['run_id']} learnt of {period}", reason)
        else:
            kept[period] = then[period]
    if kept:
        _note_kept(run, list(kept), earlier["run_id"])
        # This is not what today's inputs teach, so `--relearn` must not find it by their hash.
        runs.update(run.db, run.run_id, learning_hash=None)
    return json.dumps(now | kept)


def _why_not_kept(run: Run, earlier: Mapping[str, Any]) -> str | None:
    if earlier["learned_format"] != program_of(run.season).learned_format:
        return "this version of smallacre has another model"
    changed = settings.changed_keys(earlier["settings"], run.season)
    of_model = [key for key in changed if key.startswith("model.") and key != "model.draws"]
    return f"{', '.join(of_model)} changed" if of_model else None


def _note_kept(run: Run, released: Sequence[str], run_id: str) -> None:
    if not run.parent:
        message = f"a release holds {', '.join(released)}, so what run {run_id} learnt is kept"
        _note(run, "info", message, "--relearn learns from today's files.")


def _warn_not_kept(run: Run, what: str, reason: str) -> None:
    cure = "Every state that is fitted again may move: see `diff`."
    _note(run, "warning", f"{what} is not kept, since {reason}", cure)


def _note(run: Run, severity: Severity, message: str, cure: str) -> None:
    note = Problem(check="learning_kept", severity=severity, message=message, cure=cure)
    run.record_problems("season", [note])


def _learn(run: Run, sound: Mapping[FitKey, StoredInputs], force: bool) -> str | None:
    hashes = ((key, rows.input_hash) for key, rows in sound.items())
    learning_hash = fingerprint(run.season, *hashes)
    runs.update(run.db, run.run_id, learning_hash=learning_hash)
    if not force and (stored := reuse.learned_before(run.db, learning_hash)):
        return stored
    report_progress("Learning across states")
    whole = [program_inputs(key, rows) for key, rows in sound.items()]
    try:
        learned = program_of(run.season).learn(whole, run.season) if whole else None
    except Exception as error:
        if is_passing(error):
            raise
        stopped = sorted({key.commodity for key in run.planned})
        run.record_problems("season", (_not_learnt(error, commodity) for commodity in stopped))
        return None
    return json.dumps(learned) if learned else None


def _not_learnt(error: Exception, commodity: str) -> Problem:
    return Problem(
        check="learning_across_states",
        message=f"learning across states failed: {describe_error(error)}",
        cure="Look for a wild file with `smallacre check`, or choose another [model].",
        commodity=commodity,
    )
