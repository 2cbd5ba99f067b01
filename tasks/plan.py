"""Decide which fits a run makes, and what they share."""

from dataclasses import dataclass, replace

from ..programs import program_of
from ..season.errors import Problem
from ..season.schema import Season
from ..season.vocabulary import NATION, FitKey, describe_fit
from ..warehouse import disclosures, fits, reuse, runs, settings
from ..warehouse.fits import FitRecord, StoredInputs
from .adjustments import is_about_adjustments, with_adjustments
from .fit_job import FitJob, program_inputs
from .learning import learned_across_states
from .replacing import guard_other_figures
from .run import Run
from .selection import select_fits

RUN_WHOLE_SEASON = "Run the whole season with `smallacre run`; a rerun makes only what failed."


@dataclass(frozen=True)
class Plan:
    ready: list[FitJob]
    stopped: list[FitJob]
    # Earlier runs' results, which pass the result gates again.
    reused: list[FitRecord]


def choose_fits(run: Run) -> dict[FitKey, StoredInputs]:
    """Set the run's planned and stopped fits; return the inputs of the whole season."""
    program = program_of(run.season)
    owed = run.owed
    # A fit whose every row was unreadable must fail, not vanish.
    unreadable = [
        program.single_fit or FitKey(problem.state_fips, problem.commodity)
        for problem in run.critical
        if problem.state_fips
        and problem.state_fips != NATION
        and problem.commodity
        and problem.path in _survey_paths(run.season)
    ]
    inputs = fits.read_inputs(
        run.db, program.inputs_view, program.targets_view, [*unreadable, *(owed or [])]
    )
    inputs = with_adjustments(run, inputs)
    run.planned = select_fits(run, inputs) if owed is None else owed
    run.failed = {key for key in run.planned if run.problems_that_stop(key)}
    if sound := _past_the_gates(run, inputs):
        program.check_settings([program_inputs(*fit) for fit in sound.items()], run.season)
    run.record_problems("season", map(_left_behind, fits.left_behind(run.db, run.run_id, inputs)))
    return inputs


def check_fits(run: Run) -> None:
    """Record what would stop a run's fits, and make none."""
    guard_other_figures(run, choose_fits(run), may_replace=False)


def plan_fits(run: Run, force: bool, relearn: bool, may_replace: bool) -> Plan:
    inputs = choose_fits(run)
    guard_other_figures(run, inputs, may_replace=may_replace)
    runs.update(run.db, run.run_id, planned_fits=[key._asdict() for key in run.planned])
    _warn_of_fits_left(run, {key: rows for key, rows in inputs.items() if key not in run.planned})

    sound = _past_the_gates(run, inputs)
    learned = learned_across_states(run, sound, force=force, relearn=relearn)
    run.failed = {key for key in run.planned if run.problems_that_stop(key)}
    part = program_of(run.season).learned_part
    releases = disclosures.earlier_releases(run.db, run.season.program, run.season.year)
    jobs = [
        FitJob(
            key,
            inputs[key],
            run.season,
            (own := learned[key.commodity]) and part(own, key),
            disclosures.history_of(releases, key),
        )
        for key in run.planned
    ]
    ready = [job for job in jobs if job.key not in run.failed]
    hashes = {job.key: job.fit_hash for job in ready}
    if releases:
        hashes |= _unchanged_since_release(run, ready, relearn)
    earlier = {} if force else reuse.fitted_before(run.db, list(hashes.values()))
    return Plan(
        ready=[job for job in ready if hashes[job.key] not in earlier],
        stopped=[job for job in jobs if job.key in run.failed],
        reused=[
            FitRecord(key=job.key, status="succeeded", seed=job.seed, inputs=job.inputs, **fields)
            for job in ready
            if (fields := earlier.get(hashes[job.key]))
        ],
    )


def _unchanged_since_release(run: Run, jobs: list[FitJob], relearn: bool) -> dict[FitKey, str]:
    """The hashes of the standing fits that the run keeps.

    A standing fit was made with the releases before it in view, and is itself in all later ones.
    Where learning cannot be kept, since it holds the season's own figures, the fits are.
    """
    standing = reuse.standing_hashes(run.db, run.season.program, run.season.year)
    keeps_fits = program_of(run.season).learns_each_run and not relearn
    under_other_settings = settings.fits_under_other_settings(run.db, run.season)
    kept = {}
    for job in jobs:
        fit_hash, input_hash = standing.get(job.key, ("", ""))
        is_same = input_hash == job.inputs.input_hash and job.key not in under_other_settings
        if fit_hash in job.hashes or (keeps_fits and is_same):
            kept[job.key] = fit_hash
    return kept


def _warn_of_fits_left(run: Run, left: dict[FitKey, StoredInputs]) -> None:
    """Warn of each fit that the run leaves standing though its inputs or settings have changed."""
    run.record_problems("season", map(_outdated, fits.outdated(run.db, run.run_id, left)))
    changed = settings.fits_under_other_settings(run.db, run.season)
    run.record_problems(
        "season", (_under_other_settings(key, changed[key]) for key in left if key in changed)
    )


def _past_the_gates(run: Run, inputs: dict[FitKey, StoredInputs]) -> dict[FitKey, StoredInputs]:
    """Without adjustments, good or bad, so that one state's move no other."""
    return {
        key: replace(rows, adjustments=())
        for key, rows in inputs.items()
        if all(is_about_adjustments(run, one) for one in run.problems_that_stop(key))
    }


def _survey_paths(season: Season) -> set[str]:
    defining = ("survey", "survey_records", "published", "state_targets")
    return {file.place for source, file in season.sources.files() if source in defining}


def _outdated(key: FitKey) -> Problem:
    return Problem(
        check="estimates_current",
        severity="warning",
        message=f"the inputs of {describe_fit(*key)} changed, and this run does not refit it",
        cure=RUN_WHOLE_SEASON,
        **key._asdict(),
    )


def _under_other_settings(key: FitKey, changed_keys: list[str]) -> Problem:
    return Problem(
        check="settings_current",
        severity="warning",
        message=f"its standing figures were made under another {', '.join(changed_keys)}",
        cure=RUN_WHOLE_SEASON,
        **key._asdict(),
    )


def _left_behind(key: FitKey) -> Problem:
    return Problem(
        check="estimates_current",
        severity="warning",
        message=f"the files no longer hold {describe_fit(*key)}, so an earlier run's figures stand",
        cure="Restore its rows, or withdraw the figures with a survey row whose estimate is blank.",
        **key._asdict(),
    )
