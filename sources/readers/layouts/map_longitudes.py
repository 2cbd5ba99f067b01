"""Lay out a map in degrees so that what meets on the globe also meets in its coordinates.

Each function takes an array of polygons and multipolygons, with None for a feature that has none.
"""

from typing import Any

import numpy as np

TURN = 360
LARGEST_LONGITUDE, LARGEST_LATITUDE = 360.001, 90.001
# No border runs straight for so many degrees: such a side goes the short way round.
LEAP = 270


def fits_degrees(shapes: Any) -> bool:
    """A projected map's coordinates are metres or feet, and so far larger than degrees."""
    import shapely

    reach = np.nan_to_num(np.abs(shapely.bounds(shapes)), posinf=0)
    return not (reach > [LARGEST_LONGITUDE, LARGEST_LATITUDE] * 2).any()


def without_leaps(shapes: Any) -> Any:
    """An outline that steps from 179 to -179, or from 359 to 1, goes on to 181 or 361 instead."""
    import shapely

    west, _, east, _ = shapely.bounds(shapes).T
    mended = shapes.copy()
    for row in np.flatnonzero(east - west > LEAP):
        parts = [part for part in shapely.get_parts(shapes[row]) if not part.is_empty]
        mended[row] = shapely.multipolygons([_without_leap(part) for part in parts])
    return mended


def _without_leap(polygon: Any) -> Any:
    import shapely

    west, _, east, _ = polygon.bounds
    sides = _side_lengths(polygon)
    # A side of a whole turn closes a band round the globe, or a cap over a pole.
    if not ((sides > LEAP) & (sides < TURN)).any():
        return polygon
    middle = (west + east) / 2
    moved = shapely.transform(polygon, lambda xy: xy + np.outer(xy[:, 0] < middle, [TURN, 0]))
    return polygon if (_side_lengths(moved) > LEAP).any() else moved


def _side_lengths(polygon: Any) -> Any:
    return np.abs(np.diff(np.asarray(polygon.exterior.coords)[:, 0]))


def in_one_piece(shapes: Any) -> Any:
    """The map from -180 to 180, or from 0 to 360, if that makes it narrower than it is."""
    import shapely

    parts, feature = shapely.get_parts(shapes, return_index=True)
    is_kept = ~shapely.is_empty(parts)
    parts, feature = parts[is_kept], feature[is_kept]
    if not len(parts):
        return shapes
    west, _, east, _ = shapely.bounds(parts).T
    centre = (west + east) / 2
    choices = [np.zeros(len(parts)), *(-TURN * ((centre - cut) // TURN) for cut in (-180, 0))]
    shift = min(choices, key=lambda one: round((east + one).max() - (west + one).min(), 6))
    if not shift.any():
        return shapes
    return shapely.multipolygons(moved_east(parts, shift), indices=feature, out=shapes.copy())


def moved_east(shapes: Any, degrees: Any) -> Any:
    """Each shape, moved by its own number of degrees or all by one."""
    import shapely

    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points[:, 0] += np.broadcast_to(degrees, len(shapes))[owner]
    return shapely.set_coordinates(shapes.copy(), points)
