"""Factor a sparse positive definite matrix front by front.

SciPy has no sparse Cholesky factor, and its LU cannot give the diagonal of an inverse.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from ..errors import ModelError
from ..inputs import Floats, Indices
from ..kernels.compiling import compiled_and_cached
from .dissection import Dissection


class Factor:
    """The factor of the matrix that has these stored values in the dissected pattern."""

    def __init__(self, plan: Dissection, values: Floats) -> None:
        self.plan, self.count_stored = plan, len(values)
        eliminated = list(_eliminate(plan, values))
        self.blocks = [(inverse, slope) for _, inverse, slope in eliminated]
        pivots = np.concatenate([pivots for pivots, _, _ in eliminated])
        self.log_determinant = float(2 * np.log(pivots).sum())

    def solve(self, columns: Floats) -> Floats:
        """The matrix's inverse times `columns`."""
        work = columns.take(self.plan.order, axis=0)
        steps = list(zip(self.plan.fronts, self.blocks, strict=True))
        for front, (_, slope) in steps:
            _subtract_rows(work, front.border, slope.T @ work[front.own])
        for front, (inverse, slope) in reversed(steps):
            own = work[front.own]
            np.subtract(inverse @ own, slope @ work.take(front.border, axis=0), out=own)
        return work.take(self.plan.places, axis=0)

    def inverse_in_pattern(self) -> Floats:
        """The inverse at the stored values' places, by Takahashi's recursion from the last front.

        A pair of mirrored places may hold both their values in one, and zero in the other. That
        changes neither the diagonal nor the trace of a product with a symmetric matrix.
        """
        inverse_values = np.zeros(self.count_stored)
        on_border: dict[int, Floats] = {}
        for number in reversed(range(len(self.blocks))):
            front, (inverse, slope) = self.plan.fronts[number], self.blocks[number]
            outer = on_border.pop(number, np.empty((0, 0)))
            cross = -(slope @ outer)
            inner = inverse - cross @ slope.T
            _pick(inverse_values, front.entries, front.cells, inner, cross)
            on_border |= {child: _gather(inner, cross, outer, at) for child, at in front.children}
        return inverse_values


def _eliminate(plan: Dissection, values: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """For each front: its pivots, its own block's inverse, and that times own × border."""
    left_over: dict[int, Floats] = {}
    for number, front in enumerate(plan.fronts):
        width = front.width
        square = np.zeros((width + len(front.border),) * 2)
        square.ravel()[front.cells] = values[front.entries]
        for child, at in front.children:
            _add_at(square, at, left_over.pop(child))
        triangle, failure = lapack.dpotrf(square[:width, :width], lower=True)
        if failure:
            raise ModelError("the neighbours' weights and the variances give a singular matrix")
        pivots = triangle.diagonal().copy()
        whitener = lapack.dtrtri(triangle, lower=True, overwrite_c=True)[0]
        coupling = whitener @ square[:width, width:]
        left_over[number] = square[width:, width:] - coupling.T @ coupling
        yield pivots, whitener.T @ whitener, whitener.T @ coupling


@compiled_and_cached
def _subtract_rows(work: Floats, rows: Indices, block: Floats) -> None:
    for number, row in enumerate(rows):
        for column in range(work.shape[1]):
            work[row, column] -= block[number, column]


@compiled_and_cached
def _add_at(square: Floats, at: Indices, block: Floats) -> None:
    for row in range(len(at)):
        for column in range(len(at)):
            square[at[row], at[column]] += block[row, column]


@compiled_and_cached
def _pick(values: Floats, entries: Indices, cells: Indices, inner: Floats, cross: Floats) -> None:
    """Set the `entries` of `values` from the `cells` of [inner, 2 cross]."""
    width, size = len(inner), len(inner) + cross.shape[1]
    for number in range(len(entries)):
        row, column = cells[number] // size, cells[number] % size
        is_inner = column < width
        values[entries[number]] = inner[row, column] if is_inner else 2 * cross[row, column - width]


@compiled_and_cached
def _gather(inner: Floats, cross: Floats, outer: Floats, at: Indices) -> Floats:
    """The rows and columns `at`, which rise, of [[inner, cross], [cross', outer]]."""
    width, block = len(inner), np.empty((len(at), len(at)))
    for i in range(len(at)):
        for j in range(i, len(at)):
            row, column = at[i], at[j]
            if column < width:
                block[i, j] = inner[row, column]
            elif row < width:
                block[i, j] = cross[row, column - width]
            else:
                block[i, j] = outer[row - width, column - width]
            block[j, i] = block[i, j]
    return block
