"""Direct estimates by area from one fit's weighted unit records."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..models import DirectEstimates, ModelError
from ..models.design.statistic import Statistic
from ..models.design.survey import Survey
from ..season.errors import Problem, suggest
from ..season.labels import column_name
from ..season.named_columns import COUNT, estimated_columns, named_record_columns
from ..season.schema import Season
from ..season.specs.spec import Measure
from .levels import levels_of
from .record_design import record_design

STRATA_NAMED = 5


class DirectRows(NamedTuple):
    """`rows` has one per area and measure: the survey's columns, and its first record's place."""

    rows: pd.DataFrame
    problems: list[Problem]


def direct_estimates(
    records: pd.DataFrame, cells: pd.DataFrame, season: Season, sums: pd.DataFrame | None = None
) -> DirectRows:
    """`records` holds the labels, and `cells` the numbers, on one index.

    `sums` gives each area's `group` and `size`, where the season adds its areas up.
    """
    cells = _completed(cells, records)
    design = record_design(records, cells, season)
    totals = [measure for measure in season.spec.measure_specs if measure.role == "total"]
    values = _values(cells.drop(columns=design.columns, errors="ignore"), totals, season)
    survey = Survey(cells["weight"], records["area_id"], len(records), design.options)

    statistics = {str(name): survey.totals(values[name]) for name in values}
    # Of acres and the like, only a figure above zero is a report; so is a ratio's denominator.
    reported = {name: values[name] for name in statistics}
    terms = values.assign(**{COUNT: 1.0})
    for name, parts in (dict(season.spec.ratios) | season.records.ratios).items():
        if unknown := [part for part in parts if part not in terms]:
            if name in season.records.ratios and unknown[0] not in cells:
                cure = suggest(unknown[0], [*map(str, cells), COUNT])
                raise ModelError(f"the records have no column {unknown[0]}. {cure}")
            continue
        statistics[name] = survey.ratios(terms[parts[0]], terms[parts[1]])
        reported[name] = terms[parts[1]]

    # A record of no weight is no report.
    counts = cells["weight"] > 0
    acres = _covered_acres(values, totals)
    by_area = records.assign(reported_acres=acres * counts).groupby("area_id")
    places = by_area[["path", "row_number", "commodity", "state_fips"]].first()
    places["reported_acres"] = by_area["reported_acres"].sum(min_count=1)
    results = {name: survey.estimate(statistic) for name, statistic in statistics.items()}
    blocks = []
    for name, result in results.items():
        is_report = counts & statistics[name].is_given & (reported[name] != 0)
        block = _rows(places, name, result, is_report.groupby(records["area_id"]).sum())
        if sums is not None:
            is_mean = (
                name in season.records.ratios or season.model.model_dump()["aggregate"] == "mean"
            )
            block = block.assign(**_covariances(survey, statistics[name], sums, is_mean))
        blocks.append(block)
    rows = pd.concat(blocks).reset_index().assign(year=season.year, is_combined=False)
    return DirectRows(rows, _design_problems(list(results.values()), survey, season))


def _completed(cells: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """With a category's zeros. A record of no weight may be blank, and counts in the design."""
    cells = cells.copy()
    for category in {column_name(name) for name in map(str, cells)} - {*cells}:
        levels = levels_of(cells, category)
        cells[levels.columns] = levels
    is_weightless = cells["weight"] == 0
    for name, wholes in {"fpc": ["stratum"], "ssu_fpc": ["stratum", "psu"]}.items():
        if name in cells:
            keys = [records[whole] for whole in wholes]
            of_whole = cells[name].groupby(keys, dropna=False).transform("max")
            cells[name] = cells[name].mask(is_weightless & cells[name].isna(), of_whole)
    cells.loc[is_weightless] = cells.loc[is_weightless].fillna(0.0)
    return cells


def _values(values: pd.DataFrame, totals: Sequence[Measure], season: Season) -> pd.DataFrame:
    """The columns to total. One that the season does not estimate is left out if it has a gap."""
    for rate, (numerator, weight) in season.spec.ratios.items():
        if {rate, weight} <= set(values) and numerator not in values:
            values[numerator] = values[rate] * values[weight]
    if totals:
        values = values.filter([measure.name for measure in totals])
    named, estimated = named_record_columns(season), estimated_columns(season)
    spare = [name for name in map(str, values) if column_name(name) != name and name not in named]
    if estimated is not None:
        unused = values.columns.difference(estimated)
        spare += [name for name in unused if values[name].isna().any()]
    values = values.drop(columns=spare)
    if values.columns.empty:
        examples = " or ".join(measure.name for measure in totals)
        raise ModelError(f"the records have no column {examples or 'to estimate'}")
    return values


def _covered_acres(values: pd.DataFrame, totals: Sequence[Measure]) -> pd.Series:
    """Each record's acres, for the coverage rule: of a part where it has one, else of the whole."""
    held = [measure for measure in totals if measure.unit == "acres" and measure.name in values]
    if not held:
        return pd.Series(np.nan, values.index)
    return values[next((measure for measure in held if measure.part_of), held[0]).name]


def _rows(
    places: pd.DataFrame, measure: str, result: DirectEstimates, reports: pd.Series
) -> pd.DataFrame:
    areas = list(result.areas)
    return places.loc[areas].assign(
        measure=measure,
        estimate=result.estimate,
        variance=result.mse,
        reports=reports.loc[areas].astype(float),
        variance_degrees=result.area_degrees,
        design_degrees=result.degrees_of_freedom,
    )


def _covariances(
    survey: Survey, statistic: Statistic, sums: pd.DataFrame, is_mean: bool
) -> dict[str, np.ndarray]:
    own = sums.reindex(list(survey.areas))
    factor = own["size"].fillna(0).to_numpy(float) if is_mean else np.ones(len(own))
    group = pd.factorize(own["group"], use_na_sentinel=False)[0]
    return {
        f"{name}_covariance": survey.covariances(statistic, index, factor)[index]
        for name, index in {"group": group, "whole": np.zeros_like(group)}.items()
    }


def _design_problems(
    results: Sequence[DirectEstimates], survey: Survey, season: Season
) -> list[Problem]:
    problems = []
    if lonely := sorted({str(stratum) for result in results for stratum in result.lonely_strata}):
        names = ", ".join(lonely[:STRATA_NAMED]) + ", …" * (len(lonely) > STRATA_NAMED)
        is_direct = season.model.model_dump().get("method") == "direct"
        goes_on = is_direct or any((result.mse > 0).any() for result in results)
        problems.append(
            Problem(
                check="lonely_psu",
                severity="warning" if goes_on else "critical",
                message=f"stratum {names} has only one PSU or group, so its areas have no variance",
                cure='Set records.lonely_psu to "certainty", "adjust" or "average".',
            )
        )
    if negative := int((survey.weight < 0).sum()):
        problems.append(
            Problem(
                check="negative_weights",
                severity="warning",
                message=f"calibration gave {negative:,} records a negative weight",
                cure='Set records.calibration to "raking" or "logit".',
            )
        )
    return problems
