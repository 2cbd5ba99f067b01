"""Find a label that a map gives to two places: one area in two parts, or two of one name.

A place is a set of features that have one label and touch. The parts of one feature are one place.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....season.errors import Problem, Severity
from ....season.labels import label_key
from ...files import limits
from ...files.refusals import shorten
from .map_neighbours import widths

RELABEL = "If they are two areas, give each a label of its own."
MERGE = "If they are one, merge them into one feature"


@dataclass(frozen=True)
class Place:
    """`first` is the position of its first feature, and `neighbours` the labels that it touches."""

    first: int
    bounds: Any
    neighbours: set[str]

    @property
    def width(self) -> float:
        return float(np.hypot(*(self.bounds[2:] - self.bounds[:2])))

    def distance(self, other: "Place") -> float:
        """Between the bounding boxes."""
        apart = np.maximum(self.bounds[:2] - other.bounds[2:], other.bounds[:2] - self.bounds[2:])
        return float(np.hypot(*np.maximum(apart, 0)))


def labels_in_two_places(
    column: str, labels: list[str], shapes: Any, pairs: Any, gives_neighbours: bool
) -> list[Problem]:
    """One problem for each such label, up to a limit.

    A feature that is left out has an empty label. `pairs` are the features that touch.
    """
    typical = float(np.nanmedian(widths(shapes)))
    problems = []
    for places in _places_of_repeated_labels(labels, shapes, pairs):
        # An island may be the widest place, and is no measure of what the others touch.
        main, *others = sorted(places, key=lambda one: (not one.neighbours, -one.width))
        far = [one for one in others if main.distance(one) > max(main.width, typical)]
        linking = [one for one in others if gives_neighbours and one.neighbours - main.neighbours]
        far_and_linking = [
            one for one in far if gives_neighbours and one.neighbours - main.neighbours
        ]
        if named := far_and_linking or linking or far:
            problem = _describe(labels, main, named[0], bool(linking))
            severity: Severity = "critical" if far_and_linking else "warning"
            problems.append(replace(problem, column=shorten(column), severity=severity))
    problems.sort(key=lambda problem: problem.severity != "critical")
    listed = problems[: limits.MAX_REPEATS]
    if more := len(problems) - len(listed):
        listed[-1] = replace(listed[-1], message=f"{listed[-1].message}; {more:,} more like it")
    return listed


def _places_of_repeated_labels(labels: list[str], shapes: Any, pairs: Any) -> list[list[Place]]:
    import shapely

    keys = [label_key(label) for label in labels]
    rows_of_key = defaultdict(set)
    for row, key in enumerate(keys):
        rows_of_key[key].add(row)
    bounds, starts = shapely.bounds(shapes), np.searchsorted(pairs[0], np.arange(len(keys) + 1))

    def take_place(first: int, unplaced: set[int]) -> Place:
        unplaced.remove(first)
        rows, neighbours = [first], set()
        # The list grows as the place's other features are reached.
        for row in rows:
            around = pairs[1, starts[row] : starts[row + 1]].tolist()
            neighbours |= {keys[one] for one in around}
            reached = unplaced.intersection(around)
            unplaced -= reached
            rows += reached
        box = np.append(bounds[rows, :2].min(axis=0), bounds[rows, 2:].max(axis=0))
        return Place(first, box, neighbours - {keys[first], ""})

    return [
        [take_place(row, unplaced) for row in sorted(unplaced) if row in unplaced]
        for key, unplaced in rows_of_key.items()
        if key and len(unplaced) > 1
    ]


def _describe(labels: list[str], main: Place, other: Place, changes_neighbours: bool) -> Problem:
    earlier, later = sorted([main.first, other.first])
    label, spelt = shorten(labels[earlier]), shorten(labels[later])
    named = label if label == spelt else f"{label}, also spelt {spelt},"
    message = f"{named} labels features {earlier + 1} and {later + 1}, which lie apart"
    if changes_neighbours:
        message += ": as one area they share their neighbours, and as two they do not"
        cure = f'{RELABEL} {MERGE}, or list the neighbours: neighbours = "FILE" under [sources].'
    else:
        message += " and are drawn as one area"
        cure = f"{RELABEL} {MERGE}."
    return Problem(check="label_in_two_places", message=message, cure=cure, row=later + 1)
