"""A state's level where no target gives it: from the survey's coverage, and from the bounds."""

from collections.abc import Sequence

import numpy as np

from ...models import ratio_benchmark
from ...models.blending.measurements import Measurements
from ...models.conditioning import condition_on_total
from ...models.inputs import Floats
from .state import State

# The sd of the log of the survey's coverage, until states with targets have told it.
COVERAGE_SD = 0.1
# The mean and sd of the log of a state's acres above its bounds, as a share of the bounds.
VAGUE_EXCESS = (-2.3, 1.5)
# That excess is learnt from no fewer states, with floors on each share and on the sd of their logs.
LEAST_EXCESS, LEAST_EXCESS_SD, FEWEST_STATES = 0.002, 0.5, 5
# The chance that a state's bounds are unlike the others', as when its file lacks counties.
UNLIKE_SHARE = 0.1
# The chance that the survey's level is off by a further COVERAGE_SD: bounds can show that it is.
OFF_LEVEL_SHARE = 0.03
# A total this many deviations under the bounds' sum overrules them all.
OVERRULING_DEVIATIONS = 3.5
# The values tried for the sd of log coverage between states: the least, the largest and how many.
COVERAGE_SD_GRID = (0.01, 0.5, 40)
# A state's total is drawn from a grid of this many deviations each way, in this many points.
TOTAL_GRID_DEVIATIONS, TOTAL_GRID_POINTS = 8, 8001


def learn_coverage(
    states: Sequence[State], groups: Sequence[Measurements], rough: Sequence[Floats], measure: str
) -> list[float] | None:
    """The mean and sd of the log of the survey's total over the target; None with no target."""
    logs, noises = [], []
    for state, group, size in zip(states, groups, rough, strict=True):
        indication, target = state.indication(measure), state.targets.get(measure)
        sampled = indication > 0
        if not target or not sampled.any() or group.survey_cv2 is None:
            continue
        size = np.where(size > 0, size, np.fmax(indication, 0))
        share = size[sampled].sum() / size.sum()
        logs.append(np.log(indication[sampled].sum() / (share * target)))
        noise = group.survey_cv2[sampled] @ size[sampled] ** 2 / size[sampled].sum() ** 2
        noises.append(noise + ((1 - share) / 2) ** 2)
    if not logs:
        return None
    # The posterior of a normal random-effects model, on a grid of its standard deviation.
    spreads = np.geomspace(*COVERAGE_SD_GRID)[:, None]
    weights = 1 / (spreads**2 + noises)
    precision = weights.sum(axis=1) + COVERAGE_SD**-2
    means = weights @ logs / precision
    misfit = weights @ np.square(logs) - precision * means**2 - np.log(weights).sum(axis=1)
    log_posterior = -(misfit + np.log(precision) + np.log(spreads[:, 0] / COVERAGE_SD) ** 2) / 2
    chance = np.exp(log_posterior - log_posterior.max())
    variance = np.average(spreads[:, 0] ** 2 + 1 / precision, weights=chance)
    return [float(np.average(means, weights=chance)), float(np.sqrt(variance))]


def learn_excess(states: Sequence[State]) -> Sequence[float]:
    """The mean and sd of the log of the share by which targets exceed their states' bounds."""
    shares = [
        state.targets["planted"] / floor - 1
        for state in states
        if state.targets.get("planted") and (floor := state.column("planted_bound").sum()) > 0
    ]
    if len(shares) < FEWEST_STATES:
        return VAGUE_EXCESS
    logs = np.log(np.maximum(shares, LEAST_EXCESS))
    return [float(logs.mean()), max(float(logs.std(ddof=1)), LEAST_EXCESS_SD)]


def is_far_under(draws: Floats, bounds: Floats, coverage: Sequence[float] | None) -> bool:
    """Whether the total falls short of the bounds by more than chance and undercoverage explain."""
    totals = draws.sum(axis=1)
    sd = np.hypot(totals.std(), 0 if coverage else COVERAGE_SD * bounds.sum())
    return bool(bounds.sum() - totals.mean() > OVERRULING_DEVIATIONS * sd)


def above_bounds(
    draws: Floats, lower: Floats, excess: Sequence[float], rng: np.random.Generator
) -> Floats:
    """Draw the state's total given that it exceeds its bounds, and the counties given the total.

    Cutting each county at its bound instead would pin most of them there, with no doubt left,
    whenever the survey runs low.
    """
    totals, floor = draws.sum(axis=1), lower.sum()
    mean, sd = totals.mean(), totals.std()
    wide = np.hypot(sd, COVERAGE_SD * max(mean, floor))
    deviations = np.linspace(-TOTAL_GRID_DEVIATIONS, TOTAL_GRID_DEVIATIONS, TOTAL_GRID_POINTS)
    edges = np.union1d(*(mean + deviations * width for width in (sd, wide)))
    edges = np.append(floor, edges[edges > floor * (1 + 1e-9)])
    grid = (edges[1:] + edges[:-1]) / 2
    share = grid / floor - 1
    usual, vague = (
        _normal_density(np.log(share), *pair) / share for pair in (excess, VAGUE_EXCESS)
    )
    prior = ((1 - UNLIKE_SHARE) * usual + UNLIKE_SHARE * vague) * np.diff(edges)
    survey = (1 - OFF_LEVEL_SHARE) * _normal_density(grid, mean, sd)
    chance = prior * (survey + OFF_LEVEL_SHARE * _normal_density(grid, mean, wide))
    below = np.append(0, np.cumsum(chance / chance.sum()))
    drawn = np.interp(rng.random(len(draws)), below, edges)
    return ratio_benchmark(np.maximum(condition_on_total(draws, drawn), 0), drawn, lower=lower)


def _normal_density(value: Floats, mean: float, sd: float) -> Floats:
    density: Floats = np.exp(-(((value - mean) / sd) ** 2) / 2) / sd
    return density
