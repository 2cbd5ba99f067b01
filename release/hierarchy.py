"""Areas, the groups that they form, and summaries of draws for either."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from ..models.inputs import Flags, Floats
from ..season.specs.spec import COUNTY_LEVELS, Levels
from .suppression import STATE_REMAINDER

Summary = dict[str, Floats]
Labels = dict[str, list[Any]]

# The ends of the 95% interval.
INTERVAL_QUANTILES = (0.025, 0.975)
# A spread below this share of the estimate is floating-point error, as in a benchmarked total.
NEGLIGIBLE_CV = 1e-11
# A larger table of leaves by groups is held sparse. A small one sums faster when dense.
MOST_DENSE_CELLS = 1_000_000


class AreaSet(NamedTuple):
    """Areas to be tabulated. `members` is leaves × areas, and None for the leaves themselves."""

    labels: Labels
    members: Flags | csr_array | None

    @property
    def size(self) -> int:
        return len(self.labels["area_id"])

    def add(self, values: Floats) -> Floats:
        return values if self.members is None else np.asarray(values @ self.members.astype(float))

    def add_known(self, values: Floats) -> Floats:
        """Sum the values that are known; NaN where no leaf has one."""
        known = self.add(1.0 - np.isnan(values))
        return np.where(known > 0, self.add(np.nan_to_num(values)), np.nan)

    def total(self, draws: Floats) -> Summary:
        return _summarise_draws(self.add(draws))

    def mean(self, draws: Floats, weights: Floats) -> Summary:
        """Summarise weighted means. The estimate is a ratio of means, so total = mean × weight."""
        weights = np.broadcast_to(weights, draws.shape)
        top, bottom = self.add(draws * weights), self.add(weights)
        means = top / bottom if (bottom > 0).all() else self._means_or_plain(draws, top, bottom)
        return _summarise_draws(means) | {"estimate": ratio(top.mean(axis=0), bottom.mean(axis=0))}

    def _means_or_plain(self, draws: Floats, top: Floats, bottom: Floats) -> Floats:
        """A draw with no weight has no mean of its own; its leaves' plain mean stands in."""
        plain = self.add(draws) / self.add(np.ones(draws.shape[1]))
        means: Floats = np.divide(top, bottom, out=plain, where=bottom > 0)
        return means


@dataclass(frozen=True)
class Hierarchy:
    """Leaves in groups in a whole, such as counties in districts in a state.

    `leaves` has `area_id`, `name`, `district_id` and `district_name` (the group's, whatever the
    program calls it). `reports` is NaN where not given, and zero for a leaf outside the sample.
    """

    leaves: pd.DataFrame
    whole_id: str
    whole_name: str
    reports: Floats
    reported_acres: Floats | None = None
    levels: Levels = COUNTY_LEVELS
    # What a remainder of withheld leaves is called.
    others: str = "other counties"

    def leaf_set(self) -> AreaSet:
        labels = {name: self.leaves[name].tolist() for name in ("area_id", "district_id", "name")}
        count = len(self.leaves)
        return AreaSet(labels | {"level": [self.levels.leaf] * count, "tier": [0] * count}, None)

    def sum_set(self) -> AreaSet:
        """Each group, and last the whole."""
        of_leaves = self.leaves["district_id"].to_numpy()
        names = dict(sorted(zip(of_leaves, self.leaves["district_name"], strict=True)))
        labels = {
            "area_id": [*names, self.whole_id],
            "district_id": [*names, None],
            "name": [*names.values(), self.whole_name],
            "level": [self.levels.group] * len(names) + [self.levels.whole],
            "tier": [1] * len(names) + [2],
        }
        return AreaSet(labels, _members(of_leaves.tolist(), list(names), with_whole=True))

    def remainder_set(self, remainders: Sequence[str | None]) -> AreaSet:
        """The sums of withheld leaves, coded as in Quick Stats: the group or whole, then 998."""
        groups = sorted({group for group in remainders if group})
        parents = [None if group == STATE_REMAINDER else group for group in groups]
        whole = self.whole_id + "_" * (self.whole_id in groups)
        labels: Labels = {
            "area_id": [f"{parent or whole}998" for parent in parents],
            "district_id": parents,
            "name": [self.others.capitalize()] * len(groups),
            "level": [self.others.replace(" ", "_")] * len(groups),
            "tier": [3] * len(groups),
        }
        return AreaSet(labels, _members(remainders, groups, with_whole=False))


def _members(
    of_leaves: Sequence[str | None], groups: Sequence[str], *, with_whole: bool
) -> Flags | csr_array:
    """Leaves × groups, and then the whole if asked. A leaf may be in no group."""
    places = {group: place for place, group in enumerate(groups)}
    cells = [(leaf, places[group]) for leaf, group in enumerate(of_leaves) if group in places]
    cells += [(leaf, len(groups)) for leaf in range(len(of_leaves) if with_whole else 0)]
    shape, (rows, columns) = (
        (len(of_leaves), len(groups) + with_whole),
        np.array(cells, int).reshape(-1, 2).T,
    )
    if shape[0] * shape[1] > MOST_DENSE_CELLS:
        return csr_array((np.ones(len(cells), bool), (rows, columns)), shape)
    members = np.zeros(shape, bool)
    members[rows, columns] = True
    return members


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Top over bottom; NaN where the bottom is zero or missing."""
    return top / np.where(bottom > 0, bottom, np.nan)


def _summarise_draws(draws: Floats) -> Summary:
    from ..models.kernels.ordering import summarise_columns

    low, high = (round(share * (len(draws) - 1)) for share in INTERVAL_QUANTILES)
    estimate, se, lower, upper = summarise_columns(np.require(draws, float, ("C", "W")), low, high)
    is_fixed = se <= NEGLIGIBLE_CV * np.abs(estimate)
    exact = estimate.copy()
    exact[is_fixed] = [float(f"{value:.12g}") for value in estimate[is_fixed]]
    return {
        "estimate": exact,
        "se": np.where(is_fixed, 0, se),
        "lower_95": np.where(is_fixed, exact, lower),
        "upper_95": np.where(is_fixed, exact, upper),
    }
