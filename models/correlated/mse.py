"""The mean squared error to second order: g1 + g2 + 2 g3, less g4 and a bias where asked.

g1 is the error with known parameters, and g2 what the coefficients add. Both are exact. The other
terms come of estimating the variances and correlations, and shrink as 1 / areas. They are diagonals
of matrices that are never formed, so each is read off the matrix's product with probes: columns
that each pick out a few areas far apart. With few areas, or no spatial effect, that is exact too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..inputs import Floats
from .covariance import Covariance
from .likelihood import Regression, inner

# Up to this many areas, each has a probe of its own.
MOST_AREAS_PROBED_SINGLY = 300
# Beyond that, probes × areas is about the first number, with at least so many probes.
PROBED_CELLS, FEWEST_PROBES = 32_000, 8
CELLS_PER_BATCH = 1_000_000
# The expansion fails where the parameters are barely known: it can then make the MSE negative, or
# a thousand times too large. What it adds to g1 + g2 is held between these multiples of them.
LEAST_ADDITION, LARGEST_ADDITION = -0.1, 1.0
# The data say nothing of a direction in which the scaled information is smaller than this.
LEAST_INFORMATION = 1e-9


@dataclass(frozen=True)
class Errors:
    """Areas × periods, in the panel's unit. `known` is g1 + g2."""

    mse: Floats
    known: Floats
    parameter_covariance: Floats
    is_limited: bool


def second_order(fit: Regression, corrects_bias: bool) -> Errors:
    """`corrects_bias` adds the terms of Singh, Shukla and Kundu (2005) for the spatial model."""
    covariance, spatial = fit.covariance, fit.covariance.effects.spatial
    names, g1 = covariance.effects.names, covariance.prediction_variance
    g2 = (covariance.unexplained(fit.panel.basis @ fit.root) ** 2).sum(axis=2)
    information, lost = _information(fit, fit.is_restricted or corrects_bias)
    spread = _invert(information)
    bias = -spread @ lost / 2

    g3, correction = np.zeros((2, *g1.shape))
    for probes in _probes(covariance):
        left = covariance.unexplained_transposed(probes)
        sloped = np.array(covariance.slopes_times(left))
        through = covariance.sum_of_slopes(
            [*map(covariance.solve, np.tensordot(spread, sloped, 1))]
        )
        g3 += np.vecdot(probes, covariance.unexplained(through))
        if corrects_bias and spatial is not None:
            at, rho = names.index(spatial.variance), names.index(spatial.rho)
            mixed, pure = spread[at, rho], spread[rho, rho]
            bent = covariance.curvature_times(spatial, mixed, pure, sloped) / 2
            if not fit.is_restricted:
                bent = bent + np.tensordot(bias, sloped, 1)
            correction += np.vecdot(probes, covariance.unexplained(bent))
    known, added = g1 + g2, 2 * np.maximum(g3, 0) - correction
    limited = np.clip(added, LEAST_ADDITION * known, LARGEST_ADDITION * known)
    return Errors(known + limited, known, spread, bool((limited != added).any()))


def _information(fit: Regression, is_restricted: bool) -> tuple[Floats, Floats]:
    """Fisher's information, and the part of each score that the coefficients use up."""
    covariance, names = fit.covariance, fit.covariance.effects.names
    traces = np.zeros((len(names), len(names)))
    for probes in _probes(covariance):
        after = covariance.slopes_times(covariance.solve(probes))
        before = map(covariance.solve, covariance.slopes_times(probes))
        traces += [[np.vdot(one, other) for other in after] for one in before]
    sloped = covariance.slopes_times(fit.solved_basis)
    small = [inner(fit.solved_basis, one) for one in sloped]
    if is_restricted:
        for row, solved in enumerate(map(covariance.solve, sloped)):
            for column, other in enumerate(sloped):
                traces[row, column] += np.vdot(small[row], small[column])
                traces[row, column] -= 2 * np.vdot(solved, other)
    return (traces + traces.T) / 4, np.array([one.trace() for one in small])


def _invert(information: Floats) -> Floats:
    """The inverse, leaving out what has no information, such as the correlation of no variance."""
    diagonal = information.diagonal()
    scale = np.where(diagonal > 0, diagonal, np.inf) ** -0.5
    roots, axes = np.linalg.eigh(information * np.outer(scale, scale))
    is_kept = roots > LEAST_INFORMATION
    half = scale[:, None] * axes[:, is_kept] / np.sqrt(roots[is_kept])
    inverse: Floats = half @ half.T
    return inverse


def _probes(covariance: Covariance) -> Iterator[Floats]:
    """Batches of columns. Every cell is ±1 in one column, and 0 in the others."""
    areas, periods = covariance.variance.shape
    colour, sign, colours = np.zeros(areas, dtype=np.intp), np.ones(areas), 1
    if (spatial := covariance.effects.spatial) is not None:
        is_few = areas <= MOST_AREAS_PROBED_SINGLY
        colours = areas if is_few else max(PROBED_CELLS // areas, FEWEST_PROBES)
        # Near areas are near in the order of elimination, so they get different colours.
        colour[spatial.plan.order] = np.arange(areas) % colours
        # Fixed random signs make the errors from areas of one colour cancel.
        sign = np.random.default_rng(0).choice([-1.0, 1.0], areas)
    column = colour[:, None] * periods + np.arange(periods)
    batches = 1 + column.size * colours * periods // CELLS_PER_BATCH
    for batch in np.array_split(np.arange(colours * periods), min(batches, colours * periods)):
        yield sign[:, None, None] * (column[:, :, None] == batch)
