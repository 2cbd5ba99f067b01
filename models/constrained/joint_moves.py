"""Joint moves of the constrained sampler: a parameter changes and carries the areas along.

Gibbs moves crawl when sigma_u is small, because areas and parameters then pin each other. Each
move here follows a line through the joint space and draws from the posterior along it (Liu and
Sabatti's generalised Gibbs step). All but one keep the areas' sum, so the total cannot block them.
"""

import math

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled
from ..sampling.truncated_normal import truncated_normal
from .chain_state import SIGMA2_U, SIGMA2_V, ChainState, ConstrainedProblem, Tuning
from .gaussian_approximation import add_sum_line, approximate, conjugate_lines
from .gibbs_moves import unused_slack
from .scale_draw import scale_factor

# Spread, in log variance, of the threshold between areas that follow sigma_u and areas that stay.
THRESHOLD_SPREAD = 2.0


@compiled
def rescale_deviations(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> None:
    """Scale sigma_u, and with it the deviations of loosely held areas about their mean."""
    deviation, sigma2_u = state.deviation, state.variances[SIGMA2_U]
    # The threshold must not depend on the current sigma_u, or the move would not be reversible.
    limit = math.exp(THRESHOLD_SPREAD * rng.standard_normal()) / tuning.typical_sigma2_u
    followers, total = 0, 0.0
    for i in range(len(deviation)):
        if tuning.stiffness[i] < limit:
            followers += 1
            total += deviation[i]
    if followers < 2:
        return
    direction, held_squares = np.zeros(len(deviation)), 0.0
    for i in range(len(deviation)):
        if tuning.stiffness[i] < limit:
            direction[i] = deviation[i] - total / followers
        held_squares += (deviation[i] - direction[i]) ** 2

    curvature, slope, low, high = _survey_along(problem, state, direction)
    held = len(deviation) - followers + 1.0
    terms = (held, curvature, slope, held_squares / sigma2_u, 0.0)
    factor = scale_factor(rng, problem.prior, sigma2_u, terms, low, high, 0.0)
    state.variances[SIGMA2_U] *= factor**2
    _advance(problem, state, direction, direction, factor - 1)


@compiled
def rescale_about_floor_fit(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> None:
    """Scale both sigmas, and every distance from the regression line that follows the bounds.

    Where the bound is also the covariate, the posterior is a cone with its tip on that line.
    """
    coefficients, deviation, variances = state.coefficients, state.deviation, state.variances
    limit = math.exp(THRESHOLD_SPREAD * rng.standard_normal()) / tuning.typical_sigma2_u
    area_step, deviation_step = np.empty(len(deviation)), np.empty(len(deviation))
    held, squares, cross, rise = 0, 0.0, 0.0, 0.0
    for i in range(len(deviation)):
        height = state.excess[i] - problem.floor_fit_excess[i]
        if problem.precision[i] < limit:
            area_step[i], deviation_step[i] = height, deviation[i]
            rise += height
        else:
            area_step[i], deviation_step[i] = 0.0, deviation[i] - height
            held += 1
            squares += height * height
            cross += height * deviation_step[i]

    curvature, slope, low, high = _survey_along(problem, state, area_step)
    for j in range(len(coefficients)):
        curvature += (coefficients[j] - problem.floor_fit[j]) ** 2
        slope -= (coefficients[j] - problem.floor_fit[j]) * coefficients[j]
    if rise > 0:
        high = min(high, unused_slack(problem, state) / rise)
    elif rise < 0:
        low = max(low, unused_slack(problem, state) / rise)
    sigma2_u, count = variances[SIGMA2_U], float(held - len(coefficients))
    terms = (count, curvature, slope, squares / sigma2_u, cross / sigma2_u)
    factor = scale_factor(rng, problem.prior, sigma2_u, terms, low, high, variances[SIGMA2_V])
    _advance(problem, state, area_step, deviation_step, factor - 1)
    variances[SIGMA2_U] *= factor**2
    variances[SIGMA2_V] *= factor**2
    for j in range(len(coefficients)):
        coefficients[j] += (factor - 1) * (coefficients[j] - problem.floor_fit[j])
    for g in range(len(state.effects)):
        state.effects[g] *= factor


@compiled
def move_linking_mean(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> None:
    """Shift the coefficients and group effects, and scale sigma_v, with the areas in tow."""
    terms, areas = problem.basis.shape
    sigma2_u, sigma2_v = state.variances[SIGMA2_U], state.variances[SIGMA2_V]
    # An area follows its linking mean as far as its own evidence lets it.
    follow, group_follow = np.empty(areas), np.zeros(len(state.effects))
    for i in range(areas):
        follow[i] = 1 / (1 + tuning.stiffness[i] * sigma2_u)
        group_follow[problem.group[i]] += follow[i]
    lines = conjugate_lines(approximate(problem, tuning, sigma2_u, sigma2_v), terms, sigma2_v)

    # One line, the sum line, changes the areas' sum. It offsets what the others would add to it.
    rise_per_unit = np.zeros(lines.shape[1])
    for i in range(areas):
        rise_per_unit[terms + problem.group[i]] += follow[i]
        for j in range(terms):
            rise_per_unit[j] += follow[i] * problem.basis[j, i]
    sum_line_rise = add_sum_line(lines, rise_per_unit)

    area_step, deviation_step = np.empty(areas), np.empty(areas)
    for number in range(len(lines)):
        line = lines[number]
        for i in range(areas):
            deviation_step[i] = line[terms + problem.group[i]]
        for j in range(terms):
            for i in range(areas):
                deviation_step[i] += line[j] * problem.basis[j, i]
        for i in range(areas):
            area_step[i] = follow[i] * deviation_step[i]
            deviation_step[i] = area_step[i] - deviation_step[i]
        rise = sum_line_rise if number == len(lines) - 1 else 0.0
        _shift(rng, problem, state, line, rise, area_step, deviation_step)
    if len(state.effects) > 1:
        _rescale_effects(rng, problem, state, follow, group_follow)


@compiled
def _shift(
    rng: np.random.Generator,
    problem: ConstrainedProblem,
    state: ChainState,
    line: Floats,
    rise: float,
    area_step: Floats,
    deviation_step: Floats,
) -> None:
    """Move (coefficients, effects) along a line on which the areas' sum grows by `rise`."""
    coefficients, effects, terms = state.coefficients, state.effects, len(state.coefficients)
    curvature, slope, low, high = _posterior_along(problem, state, area_step, deviation_step)
    for j in range(terms):
        curvature += line[j] ** 2
        slope -= line[j] * coefficients[j]
    for g in range(len(effects) if len(effects) > 1 else 0):
        curvature += line[terms + g] ** 2 / state.variances[SIGMA2_V]
        slope -= line[terms + g] * effects[g] / state.variances[SIGMA2_V]
    if curvature == 0:
        return
    if rise > 0:
        high = min(high, unused_slack(problem, state) / rise)

    step = truncated_normal(rng, slope / curvature, 1 / math.sqrt(curvature), low, high)
    _advance(problem, state, area_step, deviation_step, step)
    for j in range(terms):
        coefficients[j] += step * line[j]
    for g in range(len(effects)):
        effects[g] += step * line[terms + g]


@compiled
def _rescale_effects(
    rng: np.random.Generator,
    problem: ConstrainedProblem,
    state: ChainState,
    follow: Floats,
    group_follow: Floats,
) -> None:
    """Scale sigma_v, and the group effects about the centre that keeps the areas' sum."""
    effects, sigma2_v = state.effects, state.variances[SIGMA2_V]
    weighted, weight, total = 0.0, 0.0, 0.0
    for g in range(len(effects)):
        weighted += group_follow[g] * effects[g]
        weight += group_follow[g]
        total += effects[g]
    centre = weighted / weight
    area_step, deviation_step = np.empty(len(follow)), np.empty(len(follow))
    for i in range(len(follow)):
        shift = effects[problem.group[i]] - centre
        area_step[i] = follow[i] * shift
        deviation_step[i] = area_step[i] - shift

    curvature, slope, low, high = _posterior_along(problem, state, area_step, deviation_step)
    squares = len(effects) * centre**2 / sigma2_v
    terms = (1.0, curvature, slope, squares, centre * total / sigma2_v - squares)
    factor = scale_factor(rng, problem.prior, sigma2_v, terms, low, high, 0.0)
    state.variances[SIGMA2_V] *= factor**2
    _advance(problem, state, area_step, deviation_step, factor - 1)
    for g in range(len(effects)):
        effects[g] = centre + factor * (effects[g] - centre)


@compiled
def _survey_along(
    problem: ConstrainedProblem, state: ChainState, direction: Floats
) -> tuple[float, float, float, float]:
    """Curvature and slope of the log likelihood along a line, and the steps the bounds allow."""
    curvature, slope, low, high = 0.0, 0.0, -math.inf, math.inf
    for i in range(len(direction)):
        change, excess = direction[i], state.excess[i]
        curvature += problem.precision[i] * change * change
        slope += problem.precision[i] * change * (problem.indicated[i] - excess)
        if change != 0:
            to_floor, to_ceiling = -excess / change, (problem.width[i] - excess) / change
            low = max(low, min(to_floor, to_ceiling))
            high = min(high, max(to_floor, to_ceiling))
    return curvature, slope, low, high


@compiled
def _posterior_along(
    problem: ConstrainedProblem, state: ChainState, area_step: Floats, deviation_step: Floats
) -> tuple[float, float, float, float]:
    """As `_survey_along`, with the density of the deviations added."""
    curvature, slope, low, high = _survey_along(problem, state, area_step)
    squares, cross = 0.0, 0.0
    for i in range(len(area_step)):
        squares += deviation_step[i] ** 2
        cross += deviation_step[i] * state.deviation[i]
    sigma2_u = state.variances[SIGMA2_U]
    return curvature + squares / sigma2_u, slope - cross / sigma2_u, low, high


@compiled
def _advance(
    problem: ConstrainedProblem,
    state: ChainState,
    area_step: Floats,
    deviation_step: Floats,
    step: float,
) -> None:
    for i in range(len(area_step)):
        state.excess[i] = min(max(state.excess[i] + step * area_step[i], 0.0), problem.width[i])
        state.deviation[i] += step * deviation_step[i]
