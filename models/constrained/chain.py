"""One compiled Markov chain for the constrained model."""

import numpy as np

from ..inputs import Floats
from ..kernels.compiling import compiled, compiled_and_cached
from .chain_state import SIGMA2_U, SIGMA2_V, ChainState, ConstrainedProblem, Tuning
from .gibbs_moves import draw_variance, update_areas, update_regression
from .joint_moves import move_linking_mean, rescale_about_floor_fit, rescale_deviations
from .variance_jump import jump_variances

# Moving the linking mean costs twice the other local moves together, so some sweeps skip it.
LINKING_RATE = 0.5


@compiled
def _local_moves(
    rng: np.random.Generator, problem: ConstrainedProblem, tuning: Tuning, state: ChainState
) -> None:
    variances = state.variances
    update_regression(rng, problem, state)
    variances[SIGMA2_U] = draw_variance(rng, problem, variances[SIGMA2_U], state.deviation)
    if len(state.effects) > 1:
        variances[SIGMA2_V] = draw_variance(rng, problem, variances[SIGMA2_V], state.effects)
    update_areas(rng, problem, tuning, state)
    rescale_deviations(rng, problem, tuning, state)
    rescale_about_floor_fit(rng, problem, tuning, state)
    if rng.random() < LINKING_RATE:
        move_linking_mean(rng, problem, tuning, state)


@compiled_and_cached
def run_chain(
    rng: np.random.Generator,
    problem: ConstrainedProblem,
    tuning: Tuning,
    state: ChainState,
    thinning: int,
    trace: Floats,
) -> float:
    """Advance `state`, filling each row of `trace` with excess, coefficients and variances.

    Returns the share of jumps that moved the chain.
    """
    tried, moved = 0, 0
    for row in range(len(trace)):
        for _sweep in range(thinning):
            _local_moves(rng, problem, tuning, state)
            if rng.random() < tuning.jump_rate:
                tried += 1
                moved += jump_variances(rng, problem, tuning, state)
        column = 0
        for part in (state.excess, state.coefficients, state.variances):
            for value in part:
                trace[row, column] = value
                column += 1
    return moved / max(tried, 1)
