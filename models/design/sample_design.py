"""Checked unit records, and the sample design behind them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import ModelError
from ..inputs import Flags, Floats, Indices, as_floats, refuse

WHOLE_SAMPLE = "all"


class StageWords(NamedTuple):
    """What messages call a stage's units, their number in the population, and what holds them."""

    unit: str
    fpc: str
    whole: str


FIRST_STAGE, SECOND_STAGE = StageWords("psu", "fpc", "stratum"), StageWords("ssu", "ssu_fpc", "PSU")


@dataclass(frozen=True)
class SampleDesign:
    """Strata and primary sampling units (PSUs), numbered from 0; PSUs run in stratum order."""

    stratum: Indices  # records
    psu: Indices  # records
    psu_stratum: Indices  # PSUs
    psu_count: Indices  # strata
    unsampled_share: Floats  # strata: the finite population correction
    labels: NDArray[Any]  # strata


def check_weights(weight: ArrayLike, count: int) -> Floats:
    weights = per_record(weight, "weight", count)
    refuse(~np.isfinite(weights), "weight is missing or infinite", "records")
    refuse(weights < 0, "weight is negative", "records")
    return weights


def check_values(
    values: ArrayLike, name: str, weights: Floats, may_be_missing: bool
) -> tuple[Floats, Flags]:
    """The values, with zero for a missing one, and which are given. A weight of zero needs none."""
    column = per_record(values, name, len(weights))
    is_bad = np.isinf(column) if may_be_missing else ~np.isfinite(column)
    refuse((weights > 0) & is_bad, f"{name} is missing or infinite", "records")
    return np.where(np.isfinite(column), column, 0.0), np.isfinite(column)


def count_records(values: ArrayLike, name: str) -> int:
    shape = as_floats(values, name).shape
    if len(shape) != 1 or shape[0] == 0:
        raise ModelError(f"{name} must hold one value per record, not shape {shape}")
    return int(shape[0])


def per_record(values: ArrayLike, name: str, count: int) -> Floats:
    column = as_floats(values, name)
    if column.shape not in ((), (count,)):
        raise ModelError(f"{name} has shape {column.shape}, but there are {count} records")
    return np.broadcast_to(column, count)


def number_labels(labels: ArrayLike | None, name: str, count: int) -> tuple[Indices, NDArray[Any]]:
    """Each record's position among the sorted labels, and those labels."""
    if labels is None:
        return np.zeros(count, dtype=np.intp), np.array([WHOLE_SAMPLE], dtype=object)
    import pandas as pd  # It hashes text labels far faster than NumPy sorts them.

    # In a list, NumPy would turn a NaN among text labels into the label "nan".
    column = np.asarray(labels, dtype=None if hasattr(labels, "dtype") else object)
    if column.shape != (count,):
        raise ModelError(f"{name} has shape {column.shape}, but there are {count} records")
    numbers, distinct = pd.factorize(column, sort=True)
    refuse(numbers < 0, f"{name} is missing", "records")
    return numbers, np.asarray(distinct)


def check_design(
    stratum: ArrayLike | None, psu: ArrayLike | None, fpc: ArrayLike | None, count: int
) -> SampleDesign:
    return _stage(*number_labels(stratum, "stratum", count), psu, fpc, FIRST_STAGE)


def check_second_stage(
    first: SampleDesign, ssu: ArrayLike | None, fpc: ArrayLike | None
) -> SampleDesign:
    """The PSUs as strata. Their variance counts by the share that the first stage's leaves out."""
    second = _stage(first.psu, np.arange(len(first.psu_stratum)), ssu, fpc, SECOND_STAGE)
    sampled_share = 1 - first.unsampled_share[first.psu_stratum]
    return replace(second, unsampled_share=sampled_share * second.unsampled_share)


def _stage(
    strata: Indices,
    labels: NDArray[Any],
    unit: ArrayLike | None,
    fpc: ArrayLike | None,
    words: StageWords,
) -> SampleDesign:
    count = len(strata)
    labelled = np.arange(count) if unit is None else number_labels(unit, words.unit, count)[0]
    psu_stratum, _, psus = distinct_pairs(strata, labelled)
    psu_count = np.bincount(psu_stratum)
    population = np.full(len(psu_count), np.inf)
    if fpc is not None:
        stated = per_record(fpc, words.fpc, count)
        refuse(np.isnan(stated), f"{words.fpc} is missing", "records")
        population[strata] = stated
        refuse(
            stated != population[strata], f"{words.fpc} varies within a {words.whole}", "records"
        )
        # As in R's survey package, numbers of at most 1 are sampling fractions.
        if stated.min() > 0 and stated.max() <= 1:
            population = psu_count / population
        refuse(
            (population < psu_count)[strata],
            f"{words.fpc}, the {words.whole}'s number of {words.unit.upper()}s in the population, "
            "is below the number sampled",
            "records",
        )
    return SampleDesign(strata, psus, psu_stratum, psu_count, 1 - psu_count / population, labels)


def distinct_pairs(first: Indices, second: Indices) -> tuple[Indices, Indices, Indices]:
    """Both members of each distinct pair, sorted, and the pair that each row belongs to."""
    width = second.max() + 1
    keys, pair = np.unique(first * width + second, return_inverse=True)
    return keys // width, keys % width, pair


def sum_by(index: Indices, values: ArrayLike, count: int = 0) -> Floats:
    return np.bincount(index, np.asarray(values, dtype=float), count).astype(float, copy=False)
