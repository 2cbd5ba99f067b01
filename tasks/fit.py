"""Fit one state and commodity."""

import json
import time
from dataclasses import asdict, replace
from functools import cache, partial

from threadpoolctl import threadpool_limits

from ..programs import program_named
from ..programs.contract import NothingToEstimate, Program
from ..season.errors import InputError, SmallacreError
from ..warehouse.fits import FitRecord
from .adjustments import require_applied
from .code_version import models_version
from .error_text import describe_error
from .fit_job import FitJob, program_inputs

__all__ = ["FitRecord", "failure", "fit", "record_of"]


@cache
def _prepared(name: str) -> Program:
    """On a Dask worker too, BLAS gets one thread, so that its sums come out the same."""
    program = program_named(name)
    threadpool_limits(1)
    return program


def fit(job: FitJob) -> FitRecord:
    if job.code_version != models_version():
        raise SmallacreError("This worker has another version of smallacre or its libraries.")
    program = _prepared(job.season.program).serving(job.season)
    started = time.perf_counter()
    record = partial(FitRecord, key=job.key, seed=job.seed, inputs=job.inputs)
    inputs = program_inputs(job.key, job.inputs, job.earlier_releases)
    try:
        output = program.fit(inputs, job.season, job.learned, job.seed)
    except NothingToEstimate as reason:
        require_applied(job.inputs.adjustments, None)
        return record(status="skipped", model_reason=str(reason))
    require_applied(job.inputs.adjustments, output.figures)
    return record(
        status="succeeded",
        fit_hash=job.fit_hash,
        model=output.model,
        model_reason=output.model_reason,
        figures=output.figures,
        diagnostics=[asdict(measure) for measure in output.diagnostics],
        parameters=json.dumps(output.parameters) if output.parameters else None,
        seconds=time.perf_counter() - started,
    )


def failure(job: FitJob, error: str) -> FitRecord:
    return FitRecord(key=job.key, status="failed", seed=job.seed, inputs=job.inputs, error=error)


def record_of(job: FitJob, result: FitRecord | Exception) -> FitRecord:
    """Whatever a fit raised, or befell its worker, fails that fit alone."""
    if isinstance(result, FitRecord):
        return result
    refusals = result.problems if isinstance(result, InputError) else ()
    return replace(failure(job, describe_error(result)), refusals=refusals)
