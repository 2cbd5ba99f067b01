"""A fit's smallest areas in each measure, with the weights by which its sums hold them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...season.specs.spec import Measure

ByArea = Mapping[str, float]

# No share is above these, as a fraction or in percent.
CEILINGS = (1, 100)


class LeafFigures(NamedTuple):
    """A total has only `values`.

    A mean has `sizes`, which a reader may know. A rate has `weights` and `numerators`, which are
    figures of the fit, and so are withheld with it.
    """

    values: ByArea
    sizes: ByArea | None = None
    weights: ByArea | None = None
    numerators: ByArea | None = None

    def coefficient(self, area: str) -> float:
        return 1 if self.sizes is None else self.sizes.get(area, 0)

    def below_ceiling(self) -> "LeafFigures | None":
        """For a share that is full in some area: what each area lacks of that."""
        top = max(self.values.values(), default=0)
        if self.sizes is None or top not in CEILINGS:
            return None
        return self._replace(values={area: top - x for area, x in self.values.items()})


def leaf_figures(
    values: Mapping[str, ByArea],
    sizes: Mapping[str, ByArea],
    totals: Collection[str],
    specs: Sequence[Measure],
) -> dict[str, LeafFigures]:
    """By measure. `values` are rounded, and `sizes` has the measures that are weighted means."""
    figures = {name: LeafFigures(own, sizes.get(name)) for name, own in values.items()}
    # A fit without a part, such as harvested acres, weights by its whole.
    wholes = {one.name: one.part_of for one in specs if one.name not in values}
    for rate in specs:
        weight = wholes.get(rate.weight or "", rate.weight)
        if rate.name in values and weight and weight in totals:
            weights = values[weight]
            if rate.weight_factor:
                weights = _times(weights, values[rate.weight_factor])
            numerators = values.get(rate.numerator or "") or _times(weights, values[rate.name])
            figures[rate.name] = LeafFigures(values[rate.name], None, weights, numerators)
    return figures


def _times(weights: ByArea, factors: ByArea) -> ByArea:
    return {area: weight * factors.get(area, 0) for area, weight in weights.items()}
