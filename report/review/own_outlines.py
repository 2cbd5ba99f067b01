"""The outlines of a season's own map, flattened and put on a grid of whole numbers."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import duckdb
import numpy as np

# The grid's steps across the map's longer side.
GRID_STEPS = 100_000


def own_outlines(
    db: duckdb.DuckDBPyConnection, run_id: str, fitted_in: Sequence[str]
) -> list[tuple[str, list[Any]]] | None:
    """Each area of the runs `fitted_in` that the run's map has, with its polygons.

    A polygon is a list of closed rings, its outer one first. A ring is x, y, x, y and so on, each
    point as a step from the last.
    """
    features = db.execute(
        """select coalesce(respelt.area_id, raw.area_id) as label, outline, is_in_degrees
        from raw_map as raw
        join run_files using (file_id)
        left join area_spellings as respelt
            on run_files.run_id = respelt.run_id and raw.area_id = respelt.spelling
        where run_files.run_id = ? and label in (
            select area_id from estimate_inputs where run_id in (select unnest(?::varchar[]))
        )
        order by row_number""",
        [run_id, list(fitted_in)],
    ).fetchall()
    if not features:
        return None
    polygons = [(label, rings) for label, outline, _ in features for rings in _polygons(outline)]
    rings = [ring for _, own in polygons for ring in own]
    points, is_in_degrees = np.concatenate(rings), features[0][2]
    if is_in_degrees:
        points = _flattened(points, [sum(map(len, own)) for _, own in polygons])
    points = _on_grid(points)
    placed = iter(np.split(points, np.cumsum(list(map(len, rings)))[:-1]))
    areas = defaultdict(list)
    for label, own in polygons:
        outer, *holes = (_steps(next(placed), is_hole=number > 0) for number in range(len(own)))
        if outer:
            areas[label].append([outer, *filter(None, holes)])
    return list(areas.items())


def _polygons(outline: str) -> list[list[Any]]:
    shape = json.loads(outline)
    polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return [[np.array(ring) for ring in rings] for rings in polygons if rings and rings[0]]


def _flattened(points: Any, polygon_sizes: list[int]) -> Any:
    """Degrees, drawn to scale at the middle latitude and cut where that makes the map narrowest."""
    longitude, latitude = points.T
    starts = np.cumsum(polygon_sizes) - polygon_sizes
    # A polygon moves as a whole, so that one which lies on the cut is not torn across the page.
    centres = np.repeat(np.add.reduceat(longitude, starts) / polygon_sizes, polygon_sizes)
    recut = [longitude - 360 * ((centres - cut) // 360) for cut in (-180, 0)]
    longitude = min([longitude, *recut], key=lambda one: round(np.ptp(one), 6))
    middle = np.radians(latitude.min() + latitude.max()) / 2
    return np.column_stack([longitude * np.cos(middle), latitude])


def _on_grid(points: Any) -> Any:
    points = points - points.min(axis=0)
    return np.round(points * GRID_STEPS / points.max()).astype(np.int64)


def _steps(ring: Any, is_hole: bool) -> list[int]:
    """Outer rings run one way and holes the other. A ring too small for the grid is empty."""
    area = ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1]
    if not area:
        return []
    ring = ring if (area < 0) == is_hole else ring[::-1]
    steps = np.diff(ring, axis=0)
    return [*ring[0].tolist(), *steps[steps.any(axis=1)].ravel().tolist()]
