"""Time smallacre against JAGS and PyMC, and print Markdown tables.

By default: effective draws per CPU second on one simulated state. With --season: the whole
`smallacre run` command, and how its time grows with the number of fits.
"""

import argparse
import json
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple
from unittest.mock import patch

import jags
import numpy as np
import pandas as pd
from jags import ModelArguments
from measuring import copied_season, measure, print_table
from threadpoolctl import threadpool_limits

from smallacre.models import ConvergenceError, Posterior, constrained_subarea, subarea
from smallacre.models.diagnostics import effective_sample_size, rank_r_hat
from smallacre.models.inputs import Floats
from smallacre.models.sampling.convergence import CHAINS
from smallacre.models.sampling.pymc_imports import nutpie
from smallacre.programs.contract import FitInputs
from smallacre.programs.crops.coherence import coherent_draws
from smallacre.programs.crops.paper_models import Constrained
from smallacre.programs.crops.state import State
from smallacre.programs.regression import Regression
from smallacre.season.specs.crops import CropSettings
from smallacre.season.vocabulary import FitKey
from smallacre.simulation import simulate_crop_season
from smallacre.warehouse.connection import open_published

TRIAL = Path(__file__).parents[2] / "shared" / "seasons" / "trial-2017" / "season.toml"
TARGETS = {"subarea": 500, "constrained": 50}
# Colorado, Illinois, Maryland, Nebraska and North Carolina: 24 to 102 counties.
JAGS_STATES = ["08", "17", "24", "31", "37"]
COPIES = 10


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    fits: list[FitInputs]


def run_command(season: Path, *options: str) -> Run:
    """`smallacre run` into a new warehouse. A run with a failed fit stops the benchmark."""
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Path(folder, "speed.duckdb")
        seconds, peak = measure(
            "-m", "smallacre", "run", season, "--warehouse", warehouse, *options
        )
        return Run(seconds, peak, landed_inputs(warehouse))


def landed_inputs(warehouse: Path) -> list[FitInputs]:
    with open_published(warehouse) as db:
        rows = db.sql(
            """select state_fips, commodity, targets, list(inputs order by area_id)
            from fits join fit_inputs using (input_hash)
            where status = 'succeeded' group by all order by all"""
        ).fetchall()
    return [
        FitInputs(FitKey(state, crop), pd.DataFrame(map(json.loads, areas)), json.loads(targets))
        for state, crop, targets, areas in rows
    ]


def problems_of(inputs: FitInputs) -> list[ModelArguments]:
    """What `model.acreage = "constrained"` gives its samplers: planted, failed and yield."""
    problems = []

    def record(data: Regression, **bounds: Any) -> None:
        design = data.columns(data.ordered_names())
        arrays = {"estimate": data.estimate, "variance": data.variance, "covariates": design}
        problems.append(arrays | {"group": data.group} | bounds)

    class Recording(Constrained):
        def _bounded(self, data: Regression, stream: int, lower: Floats, **rest: Any) -> Posterior:
            record(data, lower=lower, **rest)
            return super()._bounded(data, stream, lower, **rest)

        def _regress(self, measure: str, covariates: dict[str, Floats], **rest: Any) -> Any:
            record(self.regression(measure, covariates)[0])
            return super()._regress(measure, covariates, **rest)

    state = State(inputs)
    coherent_draws(state, Recording(state, CropSettings(), seed=0))
    return problems


def sample_here(engine: str, problem: ModelArguments, seed: int) -> tuple[float, Floats]:
    """CPU seconds of the public call, diagnostics included, and chains laid out as JAGS's."""
    model = constrained_subarea if "lower" in problem else subarea
    started = time.process_time()
    fit = model(**problem, prior="published", engine=engine, seed=seed)
    seconds = time.process_time() - started
    parameters = (fit.parameters[name] for name in ("beta", "sigma2_u", "sigma2_v"))
    draws = np.column_stack([fit.draws, *parameters])
    return seconds, draws.reshape(CHAINS, -1, draws.shape[1])


class CompiledByPyMC:
    """Stands in for smallacre's tape, which starts at once but samples more slowly than this."""

    models: ClassVar[dict[object, Any]] = {}

    def __init__(self, data: dict[str, Any], build: Callable[[dict[str, Any]], Any]) -> None:
        # Each model is timed on one data set.
        if build not in self.models:
            self.models[build] = nutpie.compile_pymc_model(build(data))
        self.for_nutpie = lambda: self.models[build]


def sample_with_pymc(problem: ModelArguments, seed: int) -> tuple[float, Floats]:
    family = "constrained" if "lower" in problem else "plain_subarea"
    with patch(f"smallacre.models.{family}.pymc_model.bind", CompiledByPyMC):
        return sample_here("pymc", problem, seed)


def compare_samplers(repeats: int, has_jags: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        season = simulate_crop_season(folder, states=["IL"], commodities=["corn"], fsa="strong")
        bounded = problems_of(run_command(season).fits[0])[0]
    free = {name: value for name, value in bounded.items() if name not in ("lower", "total")}
    counties, slack = len(bounded["lower"]), 1 - bounded["lower"].sum() / bounded["total"]
    print(f"Simulated Illinois corn: {counties} counties, {slack:.1%} slack. ", end="")
    print(f"Medians of {repeats} seeds.\n")
    samplers = {"JAGS": jags.sample} if has_jags else {}
    samplers |= {"PyMC": sample_with_pymc, "smallacre": partial(sample_here, "auto")}
    rows = []
    for model, problem in {"subarea": free, "constrained": bounded}.items():
        # This call also loads the compiled kernels. PyMC's first seed compiles its model.
        reference = sample_here("auto", problem, repeats)[1][..., :counties]
        jags_rate = None
        for name, sampler in samplers.items():
            try:
                runs = [score(*sampler(problem, seed), reference) for seed in range(repeats)]
            except ConvergenceError as error:
                print(f"{name}, {model}: {error}.\n")
                continue
            seconds, ess, rate, r_hat, gap = np.median(runs, axis=0)
            jags_rate = rate if name == "JAGS" else jags_rate
            ratio = f"{rate / jags_rate:,.1f}" if jags_rate else ""
            target = TARGETS[model] if name == "smallacre" else ""
            figures = f"{seconds:.3f}", f"{ess:,.0f}", f"{rate:,.1f}", ratio, target
            rows.append([model, name, *figures, f"{r_hat:.2f}", f"{gap:.2f}"])
    header = "Model, Sampler, CPU seconds, Smallest ESS, ESS per second, Times JAGS, Target"
    print_table(f"{header}, R-hat, Largest gap (SD)", rows)


def score(seconds: float, chains: Floats, reference: Floats) -> tuple[float, ...]:
    """R-hat and the largest gap between county means show whether the posterior was reached."""
    quantities = np.dstack([chains[..., :-2], np.log(chains[..., -2:])])
    ess, r_hat = effective_sample_size(quantities).min(), rank_r_hat(quantities).max()
    gap = chains[..., : reference.shape[2]].mean(axis=(0, 1)) - reference.mean(axis=(0, 1))
    return seconds, ess, ess / seconds, r_hat, np.max(np.abs(gap) / reference.std(axis=(0, 1)))


def time_season(season: Path, options: list[str], jags_states: Sequence[str]) -> None:
    constrained = ["--set", "model.acreage=constrained"]
    # A first run of one state fills the caches of compiled code.
    first_state = ["--state", (jags_states or JAGS_STATES)[0]]
    for settings in ([], constrained):
        run_command(season, *(options or first_state), *settings)
    runs = {"default": run_command(season, *options)}
    runs["constrained"] = run_command(season, *options, *constrained)
    jags_seconds = time_jags(runs["constrained"].fits, jags_states) if jags_states else None
    rows = [
        [
            name,
            len(run.fits),
            f"{run.seconds:.1f}",
            f"{run.peak_mb:,.0f}",
            f"{jags_seconds / run.seconds:.1f}" if jags_seconds else "",
        ]
        for name, run in runs.items()
    ]
    print_table("Settings, Fits, Seconds, Peak memory (MB), Times faster than JAGS", rows)


def time_jags(fits: Sequence[FitInputs], states: Sequence[str]) -> float:
    """JAGS's seconds for all these fits if they kept every core busy, from a sample of states."""
    seconds, sampled, counties = 0.0, 0, 0
    for inputs in fits:
        # Every fit is counted this way, since a state with few indications gives JAGS no model.
        for problem in problems_of(inputs):
            counties += len(problem["estimate"])
            if inputs.key.state_fips in states:
                seconds += jags.sample(problem, seed=0)[0]
                sampled += len(problem["estimate"])
    if not sampled:
        sys.exit(f"The run has no model for JAGS in the states {', '.join(states)}.")
    cores = os.cpu_count() or 1
    whole = seconds * counties / sampled / cores
    print(
        f"JAGS took {seconds:,.0f} CPU seconds for states {', '.join(states)}: {sampled:,} of the "
        f"{counties:,} counties in all models. That makes {whole:,.0f} s on {cores} cores.\n"
    )
    return whole


def time_growth(states: Sequence[str] | None) -> None:
    rows, first = [], None
    for copies in (1, COPIES):
        with tempfile.TemporaryDirectory() as folder:
            run = run_command(copied_season(Path(folder), states, copies))
        first = first or run
        figures = f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}", f"{run.seconds / first.seconds:.1f}"
        rows.append([copies, len(run.fits), *figures])
    print_table("Copies, Fits, Seconds, Peak memory (MB), Times one copy", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="seeds for each sampler")
    parser.add_argument("--season", type=Path, nargs="?", const=TRIAL, help="default: trial-2017")
    parser.add_argument("--states", nargs="+", metavar="FIPS", help="run only these states")
    parser.add_argument("--jags-states", nargs="+", metavar="FIPS", help="JAGS's sample of states")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if arguments.season and not arguments.season.is_file():
        parser.error(f"there is no season file at {arguments.season}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.\n")
    if reason := jags.why_absent():
        print(f"JAGS is skipped. {reason}.\n")
    with threadpool_limits(1):
        if not arguments.season:
            compare_samplers(arguments.repeats, has_jags=not reason)
            return
        options = [word for state in arguments.states or [] for word in ("--state", state)]
        sample = arguments.jags_states or arguments.states or JAGS_STATES
        time_season(arguments.season, options, [] if reason else sample)
        time_growth(arguments.states)


if __name__ == "__main__":
    main()
