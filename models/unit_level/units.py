"""The checked input of a unit-level model: sampled units, and the population they come from."""

import unicodedata
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..covariate_columns import ColumnNames, column_names, refuse_missing
from ..design.sample_design import WHOLE_SAMPLE, count_records, number_labels, per_record
from ..errors import ModelError
from ..inputs import Floats, Indices, as_floats, refuse

POPULATION_ROWS = "population rows"


@dataclass(frozen=True)
class Units:
    """One row per sampled unit; `area` and `stratum` are positions in `areas` and `strata`."""

    value: Floats
    design: Floats
    area: Indices
    stratum: Indices
    areas: NDArray[Any]
    strata: NDArray[Any]
    has_intercept: bool
    covariate_names: ColumnNames

    @property
    def counts(self) -> Indices:
        """Areas × strata."""
        counts = np.zeros((len(self.areas), len(self.strata)), dtype=np.intp)
        np.add.at(counts, (self.area, self.stratum), 1)
        return counts

    def describe(self, stratum: int) -> str:
        """How a message names this stratum."""
        label = self.strata[stratum]
        is_unstratified = len(self.strata) == 1 and label == WHOLE_SAMPLE
        return "the sample" if is_unstratified else f"stratum {label}"


@dataclass(frozen=True)
class Population:
    """Every area to estimate. The part of an area that lies in one stratum is a cell."""

    means: Floats  # areas × strata × coefficients
    size: Floats  # areas × strata; 0 where there is no such cell
    # So many areas were asked for. Sampled areas that were not asked for follow them.
    wanted: int


def check_units(
    value: ArrayLike,
    covariates: ArrayLike | None,
    area: ArrayLike,
    stratum: ArrayLike | None,
    intercept: bool,
) -> Units:
    count = count_records(value, "value")
    values = per_record(value, "value", count)
    refuse(~np.isfinite(values), "value is missing or infinite", "records")
    design = _with_intercept(covariates, "covariates", count, intercept)
    if design.shape[1] == 0:
        raise ModelError("the model needs an intercept or a covariate")
    names = column_names(covariates)
    refuse_missing(~np.isfinite(design[:, int(intercept) :]), names, unit="records")
    area_index, areas = number_labels(area, "area", count)
    stratum_index, strata = number_labels(stratum, "stratum", count)
    return Units(values, design, area_index, stratum_index, areas, strata, intercept, names)


def check_population(
    units: Units,
    area: ArrayLike,
    stratum: ArrayLike | None,
    means: ArrayLike | None,
    size: ArrayLike | None,
) -> tuple[Units, Population]:
    """Lay out the population, and renumber the units' areas in its order of appearance."""
    if np.ndim(area) != 1 or np.size(area) == 0:
        raise ModelError("population_area must be one column of labels")
    count = int(np.size(area))
    sorted_index, sorted_areas = number_labels(area, "population_area", count)
    order = np.argsort(np.unique(sorted_index, return_index=True)[1])
    areas, row_area = sorted_areas[order], np.argsort(order)[sorted_index]
    stratum_index, strata = number_labels(stratum, "population_stratum", count)
    row_stratum = _locate(strata, units.strata, "stratum {!r} has no sampled unit")[stratum_index]
    wanted, areas = len(areas), _with_other_sampled(areas, units.areas)
    moved = _locate(units.areas, areas, "the sampled area {!r} is not in population_area")
    units = replace(units, area=moved[units.area], areas=areas)

    cell = row_area * len(units.strata) + row_stratum
    repeated = "an area" if stratum is None else "a pair of area and stratum"
    refuse(np.bincount(cell)[cell] > 1, f"{repeated} is repeated", POPULATION_ROWS)
    counts = units.counts
    sizes = _check_sizes(size, counts[row_area, row_stratum])
    design = _with_intercept(means, "population_means", count, units.has_intercept)
    if design.shape[1] != units.design.shape[1]:
        raise ModelError(
            f"population_means has {design.shape[1] - units.has_intercept} column(s), but "
            f"covariates has {units.design.shape[1] - units.has_intercept}"
        )
    is_unknown = (sizes[:, None] > 0) & ~np.isfinite(design[:, int(units.has_intercept) :])
    refuse_missing(is_unknown, units.covariate_names, "a population mean", POPULATION_ROWS)

    population = Population(
        np.zeros((*counts.shape, design.shape[1])), np.zeros(counts.shape), wanted
    )
    # The other areas' predictions are thrown away, so any size serves.
    population.size[wanted:] = counts[wanted:]
    population.means[row_area, row_stratum] = np.where(sizes[:, None] > 0, design, 0)
    population.size[row_area, row_stratum] = sizes
    is_outside = population.size[units.area, units.stratum] == 0
    refuse(is_outside, "no population row has the unit's area and stratum", "records")
    refuse(population.size.sum(axis=1) == 0, "population_size is zero")
    return units, population


def _with_other_sampled(wanted: NDArray[Any], sampled: NDArray[Any]) -> NDArray[Any]:
    """The wanted areas, then the other sampled ones, unless one of those may be misspelt."""
    known, is_sampled = set(wanted.tolist()), set(sampled.tolist())
    others = [label for label in sampled.tolist() if label not in known]
    if not others:
        return wanted
    unsampled = {_letters(label): label for label in wanted.tolist() if label not in is_sampled}
    for label in others:
        if _letters(label) in unsampled:
            raise ModelError(
                f"the sampled area {label!r} is not in population_area, which has "
                f"{unsampled[_letters(label)]!r}: spell them alike"
            )
    if unsampled:
        warnings.warn(
            f"the sampled area {others[0]!r} is not in population_area, and "
            f"{next(iter(unsampled.values()))!r} has no sample: check that they are two areas",
            stacklevel=5,
        )
    return np.concatenate([wanted.astype(object), np.array(others, dtype=object)])


def _letters(label: object) -> str:
    """What is left of a label without its type, case, accents, punctuation and leading zeros."""
    text = unicodedata.normalize("NFKD", str(label).removesuffix(".0")).casefold()
    return "".join(filter(str.isalnum, text)).lstrip("0")


def check_column_order(covariates: ArrayLike | None, means: ArrayLike | None) -> None:
    """Columns pair up by position, so a name found at two positions is a mistake."""
    names, mean_names = (list(getattr(table, "columns", ())) for table in (covariates, means))
    for position, name in enumerate(names):
        if name in mean_names and mean_names[position : position + 1] != [name]:
            raise ModelError(
                f"the column {name!r} has different positions in covariates and population_means"
            )


def _check_sizes(size: ArrayLike | None, sampled: Indices) -> Floats:
    if size is None:
        return np.ones(len(sampled))
    sizes = per_record(size, "population_size", len(sampled))
    refuse(~np.isfinite(sizes), "population_size is missing or infinite", POPULATION_ROWS)
    refuse(sizes < sampled, "population_size is below the number sampled", POPULATION_ROWS)
    return sizes


def _with_intercept(table: ArrayLike | None, name: str, count: int, intercept: bool) -> Floats:
    columns = np.empty((count, 0)) if table is None else as_floats(table, name)
    if columns.ndim not in (1, 2) or len(columns) != count:
        raise ModelError(f"{name} has shape {columns.shape}, where {count} rows are needed")
    return np.column_stack([np.ones((count, int(intercept))), columns])


def _locate(labels: NDArray[Any], among: NDArray[Any], problem: str) -> Indices:
    positions = {label: position for position, label in enumerate(among.tolist())}
    try:
        return np.array([positions[label] for label in labels.tolist()], dtype=np.intp)
    except KeyError as error:
        raise ModelError(problem.format(error.args[0])) from None
