"""Which areas are neighbours: a sparse matrix whose rows add to one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import ModelError
from .inputs import as_floats, per_area, refuse

ROW_SUM_TOLERANCE = 1e-4


def proximity_matrix(
    areas: ArrayLike, area: ArrayLike, neighbour: ArrayLike, weight: ArrayLike | None = None
) -> Any:
    """A sparse proximity matrix from a table with a row for each pair of neighbours.

    Args:
        areas: every area's label, in the order of the model's rows. Repeats are ignored.
        area: one area of each pair.
        neighbour: the other. Without weights, a pair need be listed only one way round.
        weight: how much `neighbour` counts for `area`. Each area's are scaled to add to one.
    """
    import pandas as pd
    from scipy import sparse

    known = pd.Index(_as_labels(areas)).unique()
    ends = []
    for name, given in (("area", area), ("neighbour", neighbour)):
        labels = _as_labels(given)
        ends.append(known.get_indexer(pd.Index(labels)))
        if (is_unknown := ends[-1] < 0).any():
            refuse(
                is_unknown,
                f"{name} {labels[is_unknown].tolist()[0]!r} is not among the areas",
                "pairs",
            )
    rows, columns = ends
    if len(rows) != len(columns):
        raise ModelError(f"area has {len(rows)} labels, but neighbour has {len(columns)}")
    refuse(rows == columns, "an area is its own neighbour", "pairs")
    shape = (len(known), len(known))
    if weight is None:
        listed = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
        return check_proximity((listed + listed.T) > 0, len(known))[0]
    refuse(pd.Index(rows * len(known) + columns).duplicated(), "a pair is repeated", "pairs")
    weights = per_area(weight, "weight", len(rows))
    return check_proximity(sparse.csr_array((weights, (rows, columns)), shape=shape), len(known))[0]


def _as_labels(labels: ArrayLike) -> Any:
    # In a list, NumPy would turn numbers among text labels into text.
    return np.asarray(labels, dtype=None if hasattr(labels, "dtype") else object)


def check_proximity(proximity: Any, count: int, labels: Any = None) -> tuple[Any, list[str]]:
    """The matrix as sparse rows that add to one, and any cautions about it.

    A pandas frame is put in the order of `labels`, where the areas have labels.
    """
    from scipy import sparse

    if hasattr(proximity, "columns") and proximity.shape == (count, count):
        proximity = _in_order(proximity, labels)
    given: Any = proximity if sparse.issparse(proximity) else as_floats(proximity, "proximity")
    if given.shape != (count, count):
        raise ModelError(f"proximity has shape {given.shape}, but there are {count} areas")
    matrix: Any = sparse.csr_array(given, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    sums = matrix.sum(axis=1)
    refuse(~np.isfinite(sums), "a weight in proximity is missing or infinite")
    refuse((matrix < 0).sum(axis=1) > 0, "a weight in proximity is negative")
    refuse(matrix.diagonal() != 0, "proximity makes an area its own neighbour")
    if not matrix.nnz:
        raise ModelError("no area has a neighbour in proximity")
    notes = []
    if (np.abs(sums[sums > 0] - 1) > ROW_SUM_TOLERANCE).any():
        notes.append("each row of proximity was scaled to add to one")
    if islands := int((sums == 0).sum()):
        notes.append(f"{islands} of the {count} areas have no neighbour")
    matrix.data /= np.repeat(sums, np.diff(matrix.indptr))
    return matrix, notes


def _in_order(frame: Any, labels: Any) -> Any:
    import pandas as pd

    if frame.index.is_unique and set(frame.columns) == set(frame.index):
        frame = frame[frame.index]
    if labels is None:
        return frame
    if frame.index.is_unique and set(labels) == set(frame.index):
        order = frame.index.get_indexer(pd.Index(labels))
        return frame.iloc[order, order]
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        raise ModelError(
            "proximity's index does not hold the areas' labels: give it the same labels, or pass "
            "proximity.to_numpy() to pair its rows by position"
        )
    return frame
