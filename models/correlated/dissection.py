"""Order a sparse symmetric matrix for factoring, by nested dissection.

A separator is a set of rows whose removal splits the rest in two. Each half is split in turn and
eliminated before its separator, so the factor fills in only small dense blocks, called fronts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled_and_cached

# A part this small is quicker to factor whole than to split.
LARGEST_UNSPLIT = 96
# A separator leaves at least about this share of the rows on each side.
LEAST_SHARE = 0.35
# Averaging positions over neighbours straightens a cut, and so shortens it.
SMOOTHING_SWEEPS = 10
# In a smaller part, trying a second direction costs more than a shorter cut saves.
FEWEST_FOR_TWO_AXES = 400


@dataclass(frozen=True)
class Front:
    """Rows that are eliminated together. Rows are numbered in the order of elimination.

    Attributes:
        own: those rows.
        border: the later rows that they touch.
        children: each earlier front that feeds this one, and where its border lies in own + border.
        entries: which of the matrix's stored values belong here.
        cells: where they go in the flattened square of own + border.
    """

    own: slice
    border: Indices
    children: tuple[tuple[int, Indices], ...]
    entries: Indices
    cells: Indices

    @property
    def width(self) -> int:
        return int(self.own.stop - self.own.start)


@dataclass(frozen=True)
class Dissection:
    """`order` lists the matrix's rows in the order of elimination."""

    order: Indices
    fronts: list[Front]

    @cached_property
    def places(self) -> Indices:
        """Where each row of the matrix stands in `order`."""
        return self.order.argsort()


def dissect(pattern: Any) -> Dissection:
    """Plan the factoring of every matrix with this CSR pattern, which includes the diagonal."""
    parts: list[tuple[Indices, list[int]]] = []
    _split(pattern, np.arange(pattern.shape[0]), parts)
    order = np.concatenate([rows for rows, _ in parts])
    numbered = (np.arange(1, pattern.nnz + 1), pattern.indices, pattern.indptr)
    moved = sparse.csr_array(numbered, shape=pattern.shape)[order][:, order]
    row_of = np.repeat(np.arange(len(order)), np.diff(moved.indptr))

    fronts: list[Front] = []
    start = 0
    for rows, children in parts:
        stop = start + len(rows)
        stored = np.arange(moved.indptr[start], moved.indptr[stop])
        stored = stored[moved.indices[stored] >= start]
        columns = moved.indices[stored]
        touched = np.unique(np.concatenate([columns, *(fronts[one].border for one in children)]))
        border = touched[touched >= stop].astype(np.intp)
        members = np.concatenate([np.arange(start, stop), border])
        fronts.append(
            Front(
                own=slice(start, stop),
                border=border,
                children=tuple((one, members.searchsorted(fronts[one].border)) for one in children),
                entries=moved.data[stored] - 1,
                cells=(row_of[stored] - start) * len(members) + members.searchsorted(columns),
            )
        )
        start = stop
    return Dissection(order, fronts)


def _split(graph: Any, rows: Indices, parts: list[tuple[Indices, list[int]]]) -> list[int]:
    """Add the parts of `rows`, children first, and return the numbers of those with no parent."""
    side = _sides(graph) if len(rows) > LARGEST_UNSPLIT else np.zeros(len(rows))
    children = []
    for half in (np.flatnonzero(side < 0), np.flatnonzero(side > 0)):
        if half.size:
            inner = graph[half][:, half] if half.size > LARGEST_UNSPLIT else None
            children += _split(inner, rows[half], parts)
    if side.all():
        return children
    parts.append((rows[side == 0], children))
    return [len(parts) - 1]


def _sides(graph: Any) -> Any:
    """−1 or 1 for the rows of each half, and 0 for those of the separator."""
    count = graph.shape[0]
    reached = csgraph.breadth_first_order(graph, 0, return_predecessors=False)
    if len(reached) < count:
        pieces, piece = csgraph.connected_components(graph, directed=False)
        cut = min(np.cumsum(np.bincount(piece)).searchsorted(count / 2), pieces - 2)
        return np.where(piece <= cut, -1, 1)
    near = _distances(graph, reached[-1])
    if near.max() < 2:
        return np.zeros(count)
    far = _distances(graph, near.argmax())
    if count < FEWEST_FOR_TWO_AXES:
        return _cut(graph, near - far)
    side = _distances(graph, np.minimum(near, far).argmax())
    other_side = _distances(graph, side.argmax())
    cuts = [_cut(graph, position) for position in (near - far, side - other_side)]
    return max(cuts, key=np.count_nonzero)


def _distances(graph: Any, row: Any) -> Floats:
    return _count_steps(graph.indptr, graph.indices, int(row))


@compiled_and_cached
def _count_steps(starts: Indices, neighbours: Indices, first: int) -> Floats:
    """Breadth first, from the row `first`. SciPy's Dijkstra is far slower on small graphs."""
    steps, queue = np.full(len(starts) - 1, np.inf), [first]
    steps[first], done = 0, 0
    while done < len(queue):
        row = queue[done]
        done += 1
        for other in neighbours[starts[row] : starts[row + 1]]:
            if steps[other] == np.inf:
                steps[other] = steps[row] + 1
                queue.append(other)
    return steps


def _cut(graph: Any, position: Floats) -> Any:
    """Cut across the axis of the rows' `position`, where the fewest are in the way."""
    count, starts = len(position), graph.indptr[:-1]
    for _ in range(SMOOTHING_SWEEPS):
        position = np.add.reduceat(position[graph.indices], starts) / np.diff(graph.indptr)
    rank = position.argsort(kind="stable").argsort()
    reach = np.maximum.reduceat(rank[graph.indices], starts)
    # The rows up to a rank that have a neighbour beyond it.
    before = np.arange(1, count + 1)
    in_the_way = before - np.bincount(reach, minlength=count).cumsum()
    cost = in_the_way / np.sqrt(before * before[::-1])
    first = int(LEAST_SHARE * count)
    last = first + cost[first : count - first].argmin()
    return np.where(rank > last, 1, np.where(reach > last, 0, -1))
