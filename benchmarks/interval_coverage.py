"""How often each method's 95% intervals hold the truth, on data simulated from its own model."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from measuring import print_table
from peers import AUSTRIA, COVARIATES, LINE, gini, head_count, random_map
from threadpoolctl import threadpool_limits

from smallacre import models
from smallacre.models.inputs import Floats

UNSAMPLED_EVERY, YEARS = 10, 5
# Each name's fit and truth, and which of their rows are sampled.
Trial = Iterator[tuple[str, models.Estimates, Floats, Floats]]


def observe(truth: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    variance = rng.lognormal(0, 0.7, len(truth))
    estimate = rng.normal(truth, np.sqrt(variance))
    estimate[:: UNSAMPLED_EVERY + 1] = np.nan
    return estimate, variance


def few_areas(rng: np.random.Generator) -> Trial:
    x = rng.normal(size=15)
    truth = rng.normal(x, 0.7)
    estimate, variance = observe(truth, rng)
    for method in ("reml", "amrl", "amrl_yl"):
        fit = models.fay_herriot(estimate, variance, x, method=method)
        yield f"Fay-Herriot, 15 areas, `{method}`", fit, truth, ~np.isnan(estimate)


def noisy_covariates(rng: np.random.Generator) -> Trial:
    x, noise = rng.normal(0, 3, 60), 1.0 * (np.arange(60) % 2)
    truth = rng.normal(3 * x, 1)
    estimate, variance = observe(truth, rng)
    given = estimate, variance, rng.normal(x, np.sqrt(noise)), noise
    for method in ("adjusted", "moments"):
        fit = models.ybarra_lohr(*given, method)
        yield f"Ybarra-Lohr, 60 areas, `{method}`", fit, truth, ~np.isnan(estimate)


def in_space(areas: int, deviation: float, rng: np.random.Generator) -> Trial:
    near, x = random_map(areas, rng), rng.normal(size=areas)
    truth = x + np.linalg.solve(np.eye(areas) - 0.6 * near, rng.normal(0, deviation, areas))
    estimate, variance = observe(truth, rng)
    fit = models.spatial_fay_herriot(estimate, variance, x, near)
    yield f"Spatial, {areas} areas, `sigma2_u` {deviation**2:.1g}", fit, truth, ~np.isnan(estimate)


def in_time(rng: np.random.Generator, areas: int = 30) -> Trial:
    near, (area, year) = random_map(areas, rng), np.divmod(np.arange(areas * YEARS), YEARS)
    fading = 0.5 ** np.abs(np.subtract.outer(range(YEARS), range(YEARS)))
    series = rng.multivariate_normal(np.zeros(YEARS), fading, areas).ravel()
    x, lasting = rng.normal(size=len(area)), rng.normal(size=areas)
    tied = np.linalg.solve(np.eye(areas) - 0.6 * near, lasting)
    for name, model, effect in (
        ("Rao-Yu", models.rao_yu, lasting),
        ("Space-time", partial(models.space_time, proximity=near), tied),
    ):
        truth = x + effect[area] + series
        estimate, variance = observe(truth, rng)
        fit = model(estimate, variance, x, area, year)
        yield f"{name}, {areas} areas × {YEARS} years", fit, truth, ~np.isnan(estimate)


def poverty(table: pd.DataFrame, names: list[str], title: str, seed: int, **options: str) -> Trial:
    sample = table[table["sampled"] == 1]
    fit = models.empirical_best(
        sample["income"],
        sample[names],
        sample["area"],
        population_area=table["area"],
        population_covariates=table[names],
        indicators=["head_count", "gini"],
        poverty_line=LINE,
        seed=seed,
        progress=False,
        bootstrap=100,
        **options,
    )
    for indicator in (head_count, gini):
        truth = [indicator(part.to_numpy()) for _, part in table.groupby("area")["income"]]
        name = indicator.__name__
        yield f"{title}, `{name}`", fit[name], np.array(truth), fit.sample_size > 0


def simulated_poverty(rng: np.random.Generator) -> Trial:
    area, x = np.tile(np.arange(40), 100), rng.normal(size=4000)
    income = np.exp(9.7 + 0.4 * x + rng.normal(0, 0.2, 40)[area] + rng.normal(0, 0.4, 4000))
    sampled = (np.arange(4000) < 400) & (area % UNSAMPLED_EVERY > 0)
    table = pd.DataFrame({"area": area, "x": x, "income": income, "sampled": sampled})
    yield from poverty(table, ["x"], "Empirical best, 40 areas", int(rng.integers(2**31)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300, help="a fifth as many with a bootstrap")
    count, rng = parser.parse_args().trials, np.random.default_rng(0)
    spatial = partial(in_space, 100, 1.0), partial(in_space, 40, 0.3)
    kinds: list[Callable[[np.random.Generator], Trial]] = [
        few_areas,
        noisy_covariates,
        *spatial,
        in_time,
    ]
    trials = [kind(rng) for kind in kinds for _ in range(count)]
    trials += [simulated_poverty(rng) for _ in range(count // 5)]
    if AUSTRIA.exists():
        table = pd.read_csv(AUSTRIA)
        trials += [
            poverty(table, COVARIATES, f"Austria, `{one}`", 0, scale=one)
            for one in ("log", "box_cox")
        ]
    found = pd.concat(
        fit.to_frame().assign(name=name, truth=truth, is_sampled=is_sampled)
        for trial in trials
        for name, fit, truth, is_sampled in trial
    )
    found["is_covered"] = found["truth"].between(found["lower"], found["upper"])
    shares = (
        found.groupby(["name", "is_sampled"], sort=False)["is_covered"].mean().unstack(sort=False)
    )
    rows = [[name, f"{row[True]:.1%}", f"{row[False]:.1%}"] for name, row in shares.iterrows()]
    print_table("Model, Sampled areas covered, Unsampled", rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
