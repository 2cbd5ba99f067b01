"""The indications and sampling variances that a model takes: smoothed, filled in, on its scale."""

from typing import NamedTuple

import numpy as np

from ...models import ModelError
from ...models.inputs import Flags, Floats
from ...models.scales import LINEAR, Scale
from ...models.smoothing import smooth_variances
from ..missing_variances import lacks_variance, largest_of_nearest

# A model takes an exact figure to have this share of the smallest variance of any other.
EXACT_SHARE = 1e-6
# With fewer exact figures than this, a likelihood may peak where they fix the whole regression.
FEW_EXACT = 10


class Indications(NamedTuple):
    """One measure by area. What the survey does not give is NaN, and a variance of 0 is exact."""

    estimate: Floats
    variance: Floats
    reports: Floats
    degrees: Floats


class ModelData(NamedTuple):
    estimate: Floats
    variance: Floats
    is_imputed: Flags
    is_smoothed: Flags


def model_data(
    survey: Indications, scale: Scale, smooths: bool, measure: str, may_collapse: bool
) -> ModelData:
    """Variances are smoothed and filled in as relative ones, such as squared CVs for logarithms.

    A model that `may_collapse` to no variance between areas takes a few exact figures to be only as
    good as the best of the others.
    """
    is_exact = (survey.variance == 0) & ~np.isnan(survey.estimate)
    if not is_exact.any():
        return _of_sampled(survey, scale, smooths, measure)
    others = survey._replace(estimate=np.where(is_exact, np.nan, survey.estimate))
    if np.isnan(others.estimate).all():
        raise ModelError(f'every figure of {measure} is exact. Set model.method = "direct".')
    data = _of_sampled(others, scale, smooths, measure)
    share = 1 if may_collapse and is_exact.sum() < FEW_EXACT else EXACT_SHARE
    least = share * data.variance[~np.isnan(data.estimate)].min()
    exact, _ = scale.forward(survey.estimate, np.full(len(is_exact), least))
    return data._replace(
        estimate=np.where(is_exact, exact, data.estimate),
        variance=np.where(is_exact, least, data.variance),
    )


def _of_sampled(survey: Indications, scale: Scale, smooths: bool, measure: str) -> ModelData:
    estimate, reports = survey.estimate, survey.reports
    relative = given = scale.relative_variance(estimate, survey.variance)
    is_imputed, is_counted = lacks_variance(estimate, given), (reports > 0) & ~np.isnan(estimate)
    if scale.is_for_proportions and not (given > 0).any():
        # With no variance to tell a design effect, the sample counts as a simple random one.
        relative = 1 / np.where(is_counted, reports, np.nan)
    elif smooths and ((given > 0) & (np.fmin(reports - 1, survey.degrees) > 0) & is_counted).any():
        counts = np.where(is_counted, reports, np.nan)
        size = estimate if scale is LINEAR else None
        relative = smooth_variances(given, counts, size, degrees_of_freedom=survey.degrees)
    elif scale.is_for_proportions and (is_counted & (given > 0)).any():
        design_effect = np.median((given * reports)[is_counted & (given > 0)])
        relative = np.where(
            is_imputed, design_effect / np.where(is_counted, reports, np.nan), given
        )
    if not (relative > 0).any():
        raise ModelError(f"no indication of {measure} has a usable variance")
    is_smoothed = (given > 0) & (relative != given)
    on_scale = scale.forward(estimate, largest_of_nearest(estimate, relative))
    return ModelData(*on_scale, is_imputed, is_smoothed)
