"""The least and the most that sums of unknowns can be, given other sums, by linear programming."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ...models.inputs import Floats

Unknown = TypeVar("Unknown", bound=Hashable)

# An unknown that no sum holds is stopped at this many times the size of all of them.
FAR = 10


def feasible_ranges(
    truth: Mapping[Unknown, float],
    known_sums: Sequence[Collection[Unknown]],
    wanted_sums: Sequence[Collection[Unknown]],
) -> list[tuple[float, float]]:
    """Each wanted sum's range, for a reader who is told each known sum's true value.

    The reader also knows that nothing is negative, if nothing is.
    """
    told = {unknown for one in known_sums if len(one) == 1 for unknown in one}
    # Unknowns that appear in just the same sums are one column, which keeps the program small.
    appearances: dict[Unknown, list[int]] = {one: [] for one in truth if one not in told}
    sums = [*known_sums, *(one if len(one) > 1 else () for one in wanted_sums)]
    for row, members in enumerate(sums):
        for unknown in members:
            appearances.get(unknown, []).append(row)
    alike: dict[tuple[int, ...], list[Unknown]] = defaultdict(list)
    for unknown, rows in appearances.items():
        alike[tuple(rows)].append(unknown)
    column_of = {one: at for at, unknowns in enumerate(alike.values()) for one in unknowns}
    counts = [len(unknowns) for unknowns in alike.values()]

    def columns(members: Collection[Unknown]) -> tuple[int, ...]:
        return tuple(sorted({column_of[one] for one in members if one not in told}))

    far = FAR * (sum(map(abs, truth.values())) + 1)
    least = 0 if min(truth.values()) >= 0 else -far
    values = np.array([sum(truth[one] for one in unknowns) for unknowns in alike.values()])
    objectives = list(dict.fromkeys(map(columns, wanted_sums)))
    equations = list(dict.fromkeys(map(columns, known_sums)))
    extremes = dict(zip(objectives, _solve(equations, objectives, values, least, far), strict=True))
    ranges = []
    for members in wanted_sums:
        low, high = extremes[own := columns(members)]
        if len(members) == 1 and own and counts[own[0]] > 1:
            # It may be any part of its column.
            low, high = least, high - least
        given = sum(truth[one] for one in members if one in told)
        ranges.append((given + low, given + high))
    return ranges


def _solve(
    equations: Sequence[tuple[int, ...]],
    objectives: Sequence[tuple[int, ...]],
    values: Floats,
    least: float,
    most: float,
) -> list[tuple[float, float]]:
    """All the minima and maxima at once, as the blocks of one program."""
    if not (len(values) and objectives):
        return [(0, 0)] * len(objectives)
    matrix, costs = (_indicators(rows, len(values)) for rows in (equations, objectives))
    blocks = 2 * len(objectives)
    # SciPy takes a sparse matrix here, though its type hints do not say so.
    stacked: Any = sparse.kron(sparse.identity(blocks), sparse.csr_array(matrix), format="csr")
    solution = linprog(
        np.concatenate([costs.ravel(), -costs.ravel()]),
        A_eq=stacked,
        b_eq=np.tile(matrix @ values, blocks),
        bounds=(least, most),
    )
    if not solution.success or solution.x is None:
        raise RuntimeError(f"The audit's linear program has no solution: {solution.message}")
    lows, highs = (solution.x.reshape(2, *costs.shape) * costs).sum(axis=2)
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def _indicators(rows: Sequence[tuple[int, ...]], width: int) -> Floats:
    matrix = np.zeros((len(rows), width))
    for row, columns in enumerate(rows):
        matrix[row, list(columns)] = 1
    return matrix
