"""Variances from a few sets of replicate weights: given ones, or Kott's delete-a-group ones."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import Flags, Floats, Indices, Seed, as_floats, check_choice, generator, refuse
from .sample_design import SampleDesign, number_labels, sum_by
from .statistic import Statistic, deviation

# The factor on the squared deviations of R replicates, before any allowance for Fay's ρ.
REPLICATE_KINDS: dict[str, Callable[[int], float]] = {
    "jackknife": lambda count: (count - 1) / count,
    "paired_jackknife": lambda count: 1,
    "brr": lambda count: 1 / count,
    "fay": lambda count: 1 / count,
    "successive_differences": lambda count: 4 / count,
    "bootstrap": lambda count: 1 / (count - 1),
}
# A direction among the replicates that is this weak beside the strongest is rounding error.
RANK_TOLERANCE = 1e-5


def replicate_variance(
    statistic: Statistic, replicates: Iterable[Floats], centre: str, scale: Floats | float
) -> Floats:
    """The sum of the replicates' squared deviations, each times its scale."""

    def deviate(weights: Floats) -> Floats:
        change = weights - statistic.weight
        return deviation(
            sum_by(statistic.area, change * statistic.score),
            sum_by(statistic.area, change * statistic.share),
        )

    deviations = np.array([deviate(weights) for weights in replicates])
    deviations = deviations.reshape(-1, len(statistic.estimate))
    if centre == "replicates" and len(deviations):
        deviations -= deviations.mean(axis=0)
    variance: Floats = np.broadcast_to(scale, len(deviations)) @ deviations**2
    return variance


def replicate_scale(
    count: int, scale: ArrayLike | None, kind: str | None, fay_factor: float | None
) -> Floats | float:
    if (kind == "fay") != (fay_factor is not None):
        raise ModelError("replicate_kind='fay' and fay_factor need each other")
    if scale is None:
        if kind is None:
            raise ModelError(
                "the standard errors of one kind of replicate are several times those of another: "
                f"give replicate_kind ({', '.join(REPLICATE_KINDS)}) or replicate_scale"
            )
        check_choice(kind, "replicate_kind", REPLICATE_KINDS)
        if fay_factor is not None and not 0 <= fay_factor < 1:
            raise ModelError(f"fay_factor must be at least 0 and below 1, not {fay_factor}")
        return REPLICATE_KINDS[kind](count) / (1 - (fay_factor or 0)) ** 2
    if kind is not None:
        raise ModelError("give replicate_kind or replicate_scale, not both")
    scales = as_floats(scale, "replicate_scale")
    if scales.shape not in ((), (count,)):
        raise ModelError(f"replicate_scale has {scales.size} numbers, for {count} replicates")
    if not (np.isfinite(scales).all() and (scales >= 0).all() and scales.any()):
        raise ModelError(f"replicate_scale must be positive, not {scale!r}")
    return scales


def replicate_degrees(table: Floats) -> int:
    """One less than the number of independent replicates."""
    strengths = np.linalg.eigvalsh(table @ table.T)
    return int((strengths > RANK_TOLERANCE**2 * strengths[-1]).sum()) - 1


def jackknife_replicates(design: SampleDesign, weight: Floats) -> tuple[Iterator[Floats], Floats]:
    """The weights with each PSU deleted in turn, and their scales."""
    count = design.psu_count
    scale = (design.unsampled_share * (count - 1) / count)[design.psu_stratum]

    def without(psu: int) -> Floats:
        stratum = design.psu_stratum[psu]
        factor = np.where(design.stratum == stratum, count[stratum] / (count[stratum] - 1), 1)
        kept: Floats = weight * factor * (design.psu != psu)
        return kept

    return map(without, np.flatnonzero(scale).tolist()), scale[scale > 0]


def check_replicates(replicate_weights: ArrayLike, weight: Floats) -> Floats:
    """Replicates × records."""
    table = as_floats(replicate_weights, "replicate_weights")
    if table.ndim != 2 or len(table) != len(weight) or table.shape[1] < 2:
        raise ModelError(
            f"replicate_weights must have {len(weight)} rows, one per record, and two or more "
            f"columns, not shape {table.shape}"
        )
    refuse(~np.isfinite(table).all(axis=1), "a replicate weight is missing or infinite", "records")
    is_revived = (weight == 0) & table.any(axis=1)
    refuse(is_revived, "weight is zero but a replicate weight is not", "records")
    average, full = table.sum(axis=0).mean(), weight.sum()
    if abs(average - full) > full / 4:
        raise ModelError(
            f"replicate_weights add up to {average:.6g} on average, but the weights to "
            f"{full:.6g}: give whole weights, not factors"
        )
    return table.T


def assign_groups(groups: ArrayLike, design: SampleDesign, seed: Seed) -> Indices:
    """Each PSU's group, from a number of groups or from each record's label."""
    psus = len(design.psu_stratum)
    group = np.empty(psus, dtype=np.intp)
    if np.ndim(groups) == 0:
        if not isinstance(groups, int | np.integer) or groups < 2:
            raise ModelError(f"groups must be an integer from 2, or labels, not {groups!r}")
        # Dealt in file order, records sorted by area or size would give groups too much alike.
        order = np.lexsort((generator(seed).random(psus), design.psu_stratum))
        group[order] = np.arange(psus) % int(groups)
        return group
    labelled, _ = number_labels(groups, "groups", len(design.psu))
    group[design.psu] = labelled
    refuse(group[design.psu] != labelled, "a PSU is split between groups", "records")
    return group


class GroupJackknife:
    """Delete each group in turn, and scale up the rest of each stratum."""

    def __init__(self, design: SampleDesign, psu_group: Indices) -> None:
        self.count = int(psu_group.max()) + 1
        self._stratum, self._group = design.stratum, psu_group[design.psu]
        members = np.zeros((len(design.psu_count), self.count))
        np.add.at(members, (design.psu_stratum, psu_group), 1)
        others = design.psu_count[:, None] - members
        self.is_lonely: Flags = (others == 0).any(axis=1)
        self._gain = np.divide(members, others, out=np.zeros_like(members), where=others > 0)

        # In a stratum that misses some group, full deletion overstates the variance by this
        # factor. Kott's extension deletes just so much of a PSU's weight that it does not.
        excess = (1 - 1 / self.count) * self._gain.sum(axis=1)
        excess[(members > 0).all(axis=1) | self.is_lonely] = 1
        self._depth = np.sqrt(design.unsampled_share / excess) * ~self.is_lonely

    def replicates(self, weight: Floats) -> Iterator[Floats]:
        depth = self._depth[self._stratum]
        for group in range(self.count):
            change = np.where(self._group == group, -1, self._gain[self._stratum, group])
            yield weight * (1 + depth * change)
