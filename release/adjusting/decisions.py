"""A fit's adjustments by leaf, and their refusal by row."""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy

import numpy as np

from ...models.inputs import Flags, Floats
from ...season.adjustments import SET, Adjustment
from ...season.errors import InputError, suggest
from ...season.specs.spec import ProgramSpec


def refusal(
    rows: Iterable[Adjustment], message: str, cure: str, column: str = "value"
) -> InputError:
    return InputError(*(row.problem(message, cure, column) for row in rows))


class Decisions:
    """The adjustments of some leaves and measures. Raises `InputError` for one of any other."""

    def __init__(
        self,
        adjustments: Sequence[Adjustment],
        spec: ProgramSpec,
        area_ids: Iterable[str],
        measures: Collection[str],
    ) -> None:
        positions = {area: at for at, area in enumerate(area_ids)}
        if strays := [one for one in adjustments if one.area_id not in positions]:
            raise refusal(strays, "the fit gives no figure here to adjust", "Remove the row.", "")
        for one in adjustments:
            if one.action != SET and not spec.releases_leaves:
                message = (
                    f"no {spec.levels.leaf} is ever published, so there is none to {one.action}"
                )
                raise refusal([one], message, "Remove the row.", "action")
            if one.measure is not None and one.measure not in measures:
                cure = suggest(one.measure, measures)
                raise refusal([one], f"the fit does not estimate {one.measure}", cure, "measure")
        self.spec, self.count, self.measures = spec, len(positions), list(measures)
        self.rows = [(positions[one.area_id], one) for one in adjustments]

    def of_areas(self, areas: Collection[str]) -> "Decisions":
        some = copy(self)
        some.rows = [(leaf, one) for leaf, one in self.rows if one.area_id in areas]
        return some

    def areas_with(self, action: str) -> set[str]:
        return {one.area_id for _, one in self.rows if one.action == action}

    def values_of(self, measure: str) -> Floats:
        """Each leaf's set figure, or NaN."""
        values = np.full(self.count, np.nan)
        for leaf, one in self.rows:
            if (one.action, one.measure) == (SET, measure):
                values[leaf] = one.value
        return values

    @property
    def fixed(self) -> dict[str, Flags]:
        """By measure, the figures that are set, or that a set rate and numerator imply."""
        fixed = {name: ~np.isnan(self.values_of(name)) for name in self.measures}
        for rate, (numerator, weight) in self.spec.ratios.items():
            if {rate, numerator, weight} <= fixed.keys():
                fixed[weight] |= fixed[rate] & fixed[numerator]
        return {name: leaves for name, leaves in fixed.items() if leaves.any()}

    def setting(self, measures: Collection[str], leaf: int | None = None) -> list[Adjustment]:
        """The rows that set these measures, for one leaf or for all."""
        return [
            one
            for at, one in self.rows
            if one.action == SET and one.measure in measures and leaf in (None, at)
        ]

    def refuse(
        self, leaves: Flags, measures: Collection[str], fault: str | Callable[[int], str], cure: str
    ) -> None:
        """Raise `InputError` for the rows that set these measures of these leaves, if any do."""
        problems = [
            one.problem(fault if isinstance(fault, str) else fault(leaf), cure)
            for leaf in np.flatnonzero(leaves).tolist()
            for one in self.setting(measures, leaf)
        ]
        if problems:
            raise InputError(*problems)
