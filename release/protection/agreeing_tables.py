"""Search, by linear programming, for other tables that agree with some known sums."""

from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr
from scipy.spatial import KDTree

from ...models.inputs import Flags, Floats

# An unknown that no sum holds is stopped at this many times the size of all of them.
FAR = 10
# In units of the smallest figure, a move under this is the solver's rounding error.
LEAST_MOVE = 1e-5
# A sum that falls short of a rise by less than this share of it has made it.
TOLERANCE = 1e-6
# Unrelated unknowns never change in one proportion in so many.
RANDOM_TABLES = 5


class AgreeingTables:
    """The tables whose `known` sums are those of `truth`. None is negative, if the truth is not."""

    def __init__(self, truth: Floats, known: csr_array) -> None:
        self.unit = float(np.abs(truth[truth != 0]).min()) if truth.any() else 1.0
        self.known, self.is_zero = known.tocsc(), truth == 0
        self.far = FAR * (np.abs(truth).sum() / self.unit + 1)
        self.falls = truth / self.unit if (truth >= 0).all() else np.full(len(truth), self.far)
        blocks: Any = [[None, known.T], [known, None]]
        self.parts = connected_components(block_array(blocks), directed=False)[1][: len(truth)]
        self.rng = np.random.default_rng(0)

    def are_fixed(self, sums: csr_array) -> Flags:
        """Which sums are the same in every table."""
        least = np.full(sums.shape[0], LEAST_MOVE * self.unit)
        fixed = self.cannot_rise(sums, least)
        fixed[fixed] = self.cannot_rise(-sums[np.flatnonzero(fixed)], least[fixed])
        return fixed

    def follow_from_one(self, given: Flags) -> Flags:
        """Which unknowns are fixed once a single other one, of those given, is known too.

        Two such unknowns change in the same proportion in every table that keeps the zeros.
        """
        known, follows = self.known[:, np.flatnonzero(~self.is_zero)], np.zeros(len(given), bool)
        changes = np.zeros((len(given), RANDOM_TABLES))
        for column in changes.T if given.any() else ():
            change = self.rng.normal(size=known.shape[1])
            column[~self.is_zero] = change - lsqr(known, known @ change, atol=1e-13, btol=1e-13)[0]
        lengths = np.linalg.norm(changes, axis=1) * np.sign(changes[:, 0])
        moves = np.abs(lengths) > TOLERANCE
        if (given := given[moves]).any():
            directions = changes[moves] / lengths[moves, None]
            # A given one is nearest to itself.
            distances = np.asarray(KDTree(directions[given]).query(directions, k=2)[0])
            follows[moves] = np.where(given, distances[:, 1], distances[:, 0]) < TOLERANCE
        return follows

    def cannot_rise(self, sums: csr_array, rises: Floats) -> Flags:
        """Which sums no table raises by so much.

        One table clears many sums at once, so the time and the memory grow with the unknowns. A sum
        that no such table clears gets a program of its own, which settles it.
        """
        rises = rises / self.unit
        waiting = np.flatnonzero(rises > 0)
        while len(waiting) > 1:
            is_cleared = self._are_raised(sums[waiting], rises[waiting])
            waiting = waiting[~is_cleared]
            if not is_cleared.any():
                break
        stuck = np.zeros(len(rises), bool)
        stuck[waiting] = [not self._are_raised(sums[[at]], rises[[at]])[0] for at in waiting]
        return stuck

    def _are_raised(self, sums: csr_array, rises: Floats) -> Flags:
        """Which sums rise enough in a table that favours all of them, each by a random weight."""
        if not sums.nnz:
            return np.zeros(len(rises), bool)
        used = np.flatnonzero(np.isin(self.parts, self.parts[sums.indices]))
        known = self.known[:, used].tocsr()
        # SciPy takes a sparse matrix here, though its type hints do not say so.
        equations: Any = known[np.flatnonzero(np.diff(known.indptr))]
        # An unknown that is a sum by itself takes only what it needs, to leave the others room.
        most = np.full(len(self.falls), self.far)
        first = np.minimum(sums.indptr[:-1], sums.nnz - 1)
        is_single = (np.diff(sums.indptr) == 1) & (sums.data[first] == 1)
        most[sums.indices[first[is_single]]] = 2 * LEAST_MOVE + rises[is_single]
        gains = self.rng.uniform(1, 2, len(rises)) @ sums
        bounds: Any = np.column_stack([-self.falls[used], most[used]])
        unchanged = np.zeros(equations.shape[0])
        # Presolving takes time by the square of the longest sum.
        solution = linprog(
            -gains[used], A_eq=equations, b_eq=unchanged, bounds=bounds, options={"presolve": False}
        )
        if not solution.success or solution.x is None:
            raise RuntimeError(f"The audit's linear program has no solution: {solution.message}")
        return np.asarray(sums[:, used] @ solution.x >= rises * (1 - TOLERANCE))
