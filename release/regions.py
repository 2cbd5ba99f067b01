"""Exact arithmetic on the options of a whole and a part of it.

A region is a hexagon: ranges of the whole, the part and their difference. Sums and intersections of
such hexagons are hexagons with whole-number corners. Rounding calls these functions several times
per area, so they are written out term by term.
"""

from fractions import Fraction

Exact = int | Fraction
# Lowest and highest whole, lowest and highest part, lowest and highest difference.
Region = tuple[Exact, ...]
UNLIMITED = 2**62
NOTHING: Region = (0,) * 6


def region_of(whole: tuple[Exact, Exact], part: tuple[Exact, Exact]) -> Region:
    return (*whole, *part, whole[0] - part[1], whole[1] - part[0])


def is_empty(r: Region) -> bool:
    return r[0] > r[1] or r[2] > r[3] or r[4] > r[5]


def plus(a: Region, b: Region) -> Region:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


def without(a: Region, b: Region) -> Region:
    """A sum of regions, less its term `b`."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


def leftover(total: Region, others: Region) -> Region:
    """What one term may be, given its total and the other terms."""
    t, o = total, others
    return t[0] - o[1], t[1] - o[0], t[2] - o[3], t[3] - o[2], t[4] - o[5], t[5] - o[4]


def fix_value(region: Region, axis: int, figure: Exact) -> Region:
    """The region with its whole (axis 0) or its part (axis 1) set to the figure."""
    return intersect(region, (*region[: 2 * axis], figure, figure, *region[2 * axis + 2 :]))


def intersect(a: Region, b: Region) -> Region:
    """The intersection, with each range cut to what the other two allow."""
    whole_low = a[0] if a[0] > b[0] else b[0]
    whole_high = a[1] if a[1] < b[1] else b[1]
    part_low = a[2] if a[2] > b[2] else b[2]
    part_high = a[3] if a[3] < b[3] else b[3]
    gap_low = a[4] if a[4] > b[4] else b[4]
    gap_high = a[5] if a[5] < b[5] else b[5]
    return (
        cut if (cut := part_low + gap_low) > whole_low else whole_low,
        cut if (cut := part_high + gap_high) < whole_high else whole_high,
        cut if (cut := whole_low - gap_high) > part_low else part_low,
        cut if (cut := whole_high - gap_low) < part_high else part_high,
        cut if (cut := whole_low - part_high) > gap_low else gap_low,
        cut if (cut := whole_high - part_low) < gap_high else gap_high,
    )
