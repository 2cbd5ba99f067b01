"""Which features of a map touch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .map_longitudes import TURN, moved_east

# The gap that still counts as touching, as a share of a width.
LARGEST_GAP = 1e-3


def widths(shapes: Any) -> Any:
    """The diagonal of each shape's bounding box; NaN where there is no shape."""
    import shapely

    west, south, east, north = shapely.bounds(shapes).T
    return np.hypot(east - west, north - south)


def touching_pairs(shapes: Any, is_in_degrees: bool) -> NDArray[np.int64]:
    """Two rows of features' positions, sorted, with each pair both ways round."""
    import shapely

    tree, width = shapely.STRtree(shapes), np.nan_to_num(widths(shapes))
    # Each pair is found from its narrower feature, as a sliver between large areas may be as wide
    # as a whole small one.
    gap = LARGEST_GAP * np.minimum(width, np.median(width[width > 0]))
    pairs = tree.query(shapes, predicate="dwithin", distance=gap)
    if is_in_degrees:
        # A map that goes round the globe has neighbours at its two edges.
        west, _, east, _ = shapely.bounds(shapes).T
        for shift in (-TURN, TURN):
            reaches = (east + shift + gap >= np.nanmin(west)) & (
                west + shift - gap <= np.nanmax(east)
            )
            at_edge = np.flatnonzero(reaches)
            moved = moved_east(shapes[at_edge], shift)
            own, other = tree.query(moved, predicate="dwithin", distance=gap[at_edge])
            pairs = np.hstack([pairs, [at_edge[own], other]])
    own, other = pairs[:, (pairs[0] != pairs[1]) & (width[pairs[0]] <= width[pairs[1]])]
    count = len(shapes)
    numbers = np.unique([own * count + other, other * count + own])
    return np.array(np.divmod(numbers, count), dtype=np.int64)
