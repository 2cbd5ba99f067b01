"""Outlier scores for any method's areas."""

import numpy as np
import pandas as pd

from ...models import CorrelatedFit, EmpiricalBest, Estimates, ModelError, Posterior
from ...models.area_level.outliers import score_amounts, score_as_given
from ...models.areas import redundant_columns
from ...models.inputs import Floats
from ...models.scales import LINEAR
from .table import AreaTable


def outlier_scores(table: AreaTable, measure: str, result: Estimates | Posterior) -> Floats:
    """The score against the other areas alone, or the model's own where that is larger."""
    reads_units = table.settings.reads_unit_records
    scores = _of_sample_means(table, measure) if reads_units else _of_indications(table, measure)
    if not isinstance(result, Posterior | CorrelatedFit | EmpiricalBest):
        return scores
    own = result.outlier_score
    return np.where(np.isnan(scores) | (np.abs(own) > np.abs(scores)), own, scores)


def _of_indications(table: AreaTable, measure: str) -> Floats:
    try:
        estimate, variance, *_ = table.model_data(measure)
    except ModelError:
        # The direct method goes on without any variance, and then nothing can be judged.
        return np.full(len(table.areas), np.nan)
    design = _design(pd.DataFrame(table.regressors.get(measure), table.areas.index), estimate)
    score = score_amounts if table.scale(measure) is LINEAR else score_as_given
    return score(estimate, variance, design)


def _of_sample_means(table: AreaTable, measure: str) -> Floats:
    """Each area's sample mean, beside its units' mean covariates."""
    units, areas = table.unpack("records"), table.areas["area_id"]
    if measure not in units:
        return np.full(len(areas), np.nan)
    by_area = units.groupby("area_id")
    within = by_area[measure].var()
    if not (within > 0).any():
        return np.full(len(areas), np.nan)
    # The median, since a wild unit would swell a pooled variance.
    variance = within[within > 0].median() / by_area[measure].count().reindex(areas)
    means = by_area[measure].mean().reindex(areas).to_numpy(float)
    names = table.settings.covariates or table.covariate_names()
    covariates = by_area[[name for name in names if name in units and name != measure]].mean()
    design = _design(covariates.reindex(areas).fillna(covariates.mean()), means)
    return score_amounts(means, np.asarray(variance, np.float64), design)


def _design(covariates: pd.DataFrame, estimate: Floats) -> Floats:
    design = np.column_stack([np.ones(len(estimate)), covariates.to_numpy(float)])
    return design[:, ~redundant_columns(design[~np.isnan(estimate)])]
