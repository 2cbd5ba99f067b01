"""Check the input of the subarea model's variants, and put it on the scale that is modelled."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..areas import ROUNDING, Areas, check_areas, check_indications, design_matrix
from ..covariate_columns import column_names
from ..errors import ModelError
from ..inputs import Flags, Floats, as_floats, per_area, refuse
from ..posterior import SubareaPosterior

# Per report, an unsampled area takes the median reports of this many areas of like size.
NEIGHBOURS = 3


@dataclass(frozen=True)
class SubareaInput:
    """Checked input. `areas` is divided by `divisor`; a variance to be predicted is NaN."""

    areas: Areas
    divisor: Floats
    degrees: Floats
    # What may explain the sampling variances, before any logarithm.
    sizes: Floats

    def multiplied_back(self, fit: SubareaPosterior) -> SubareaPosterior:
        areas, divisor = self.areas, self.divisor
        return replace(
            fit,
            draws=fit.draws * divisor,
            given=replace(
                areas, estimate=areas.estimate * divisor, variance=areas.variance * divisor**2
            ),
            sampling_variance=fit.sampling_variance * divisor**2,
            divisor=divisor,
        )


def prepare(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    group: ArrayLike | None,
    *,
    group_covariates: ArrayLike | None,
    reports: ArrayLike | None,
    per_report: bool,
    variance_model: bool,
    intercept: bool,
) -> SubareaInput:
    """Check the arguments of `subarea`, and divide by the reports if they ask for it."""
    estimates, variances = check_indications(estimate, 1.0 if variance_model else variance)
    count, is_sampled = estimates.size, ~np.isnan(estimates)
    amounts, others = (design_matrix(x, count, True)[:, 1:] for x in (covariates, group_covariates))
    counts = _check_reports(reports, is_sampled) if per_report or variance_model else np.ones(count)
    divisor = _with_unsampled(counts, estimates, amounts) if per_report else np.ones(count)
    amounts = amounts / divisor[:, None]
    columns = np.column_stack([amounts, others])
    names = column_names(covariates) + column_names(group_covariates)
    areas = check_areas(
        estimates / divisor, variances / divisor**2, columns, group, intercept, names
    )
    if not variance_model:
        return SubareaInput(areas, divisor, np.zeros(count), amounts)

    variances = per_area(variance, "variance", count)
    refuse(is_sampled & (variances < 0), "variance is negative")
    refuse(is_sampled & np.isinf(variances), "variance is infinite")
    smallest = (ROUNDING * np.nanmean(np.abs(estimates))) ** 2
    is_known = is_sampled & (variances > smallest) & (counts > 1)
    areas = replace(areas, variance=np.where(is_known, variances / divisor**2, np.nan))
    # Dividing by the reports has already allowed for them.
    sizes = amounts if per_report else np.column_stack([amounts, counts])
    return SubareaInput(areas, divisor, np.where(is_known, counts - 1, 0), sizes)


def _check_reports(reports: ArrayLike | None, is_sampled: Flags) -> Floats:
    if reports is None or np.isnan(as_floats(reports, "reports")).all():
        raise ModelError("per_report and variance_model need each area's number of reports")
    counts = per_area(reports, "reports", is_sampled.size)
    refuse((counts < 0) | np.isinf(counts), "reports is negative or infinite")
    refuse(is_sampled & ~(counts >= 1), "there is an estimate, but reports is missing or below one")
    return counts


def _with_unsampled(counts: Floats, estimate: Floats, amounts: Floats) -> Floats:
    """The reports, with an unsampled area's taken from the sampled areas nearest in size."""
    is_sampled, is_lacking = ~np.isnan(estimate), ~(counts >= 1)
    filled = np.where(is_lacking, 1.0, counts)
    if amounts.size and is_sampled.any():
        columns = amounts / (np.abs(amounts).max(axis=0) + 1e-300)
        size = columns @ np.linalg.lstsq(columns[is_sampled], estimate[is_sampled])[0]
        distance = np.abs(size[is_lacking, None] - size[is_sampled])
        nearest = distance.argsort(axis=1, kind="stable")[:, :NEIGHBOURS]
        filled[is_lacking] = np.median(counts[is_sampled][nearest], axis=1)
    return filled
