"""The errors of groups and of the whole, which are not those of independent areas."""

import numpy as np
import pandas as pd

from ...models import Estimates
from ...models.inputs import Floats, Indices
from .draws import Sums
from .fitted import Fitted
from .table import AreaTable

# An area that gives its own indication this much weight is taken as it stands.
FULL_WEIGHT = 1 - 1e-12


def sum_variances(
    table: AreaTable, measure: str, fitted: Fitted, result: Estimates, weights: Floats | None
) -> Sums:
    """The areas' own variances, and the covariances from a shared regression and from the design.

    They are in the measure's unit. On another scale the errors are taken back to first order.
    """
    from scipy.sparse import csr_array, hstack

    group = pd.factorize(table.areas["district_id"])[0]
    weight = np.ones(len(group)) if weights is None else weights
    scale, se = table.scale(measure), np.nan_to_num(result.se)
    lower, upper = (scale.inverse(scale.held(result.estimate) + sign * se) for sign in (-1, 1))
    slope = weight * np.divide(upper - lower, 2 * se, out=np.ones(len(se)), where=se > 0)
    variance = _add(group, (slope * se) ** 2)
    shared = getattr(result, "shared_errors", None)
    design = design_excess(table, measure, weights is not None)
    if shared is not None:
        for errors in slope * shared.T:
            variance += _add(group, errors) ** 2 - _add(group, errors**2)
    if sum_mse := getattr(result, "sum_mse", None):
        members = csr_array((slope, (np.arange(len(group)), group)))
        variance = sum_mse(hstack([members, csr_array(slope[:, None])]))
    if design is not None:
        variance += _passed_on(design, group, fitted, table, measure)
    if shared is None and sum_mse is None and design is None:
        table.notes.append(f"{measure}: groups' errors take their areas' to be independent")
    return Sums(group, slope, np.maximum(variance, 0))


def note_shared_sampling_errors(table: AreaTable, measure: str, is_mean: bool) -> None:
    """A posterior's draws are left as they are, so say where the design would widen their sums."""
    excess = design_excess(table, measure, is_mean)
    if excess is not None and excess[-1] > 0:
        table.notes.append(
            f"{measure}: the areas' sampling errors are correlated, which a Bayesian model leaves "
            "out, so the errors of groups and the total may be too small"
        )


def _add(group: Indices, values: Floats) -> Floats:
    """The sum of each group, and last of the whole."""
    return np.append(np.bincount(group, values), values.sum())


def design_excess(table: AreaTable, measure: str, is_mean: bool) -> Floats | None:
    """The sum of the sampling covariances within each group and the whole, if records gave them."""
    of_whole = table.survey(measure, "whole_covariance")
    if np.isnan(of_whole).all():
        return None
    by_area = pd.Series(table.survey(measure, "group_covariance"))
    of_groups = by_area.groupby(table.areas["district_id"], sort=False).max()
    # The stored ones are of sums weighted by the sizes themselves, and not by their shares.
    divisor = table.column(table.settings.size or "").sum() ** 2 if is_mean else 1
    excess: Floats = np.append(of_groups.fillna(0), np.nanmax(of_whole)) / divisor
    return excess


def _passed_on(
    excess: Floats, group: Indices, fitted: Fitted, table: AreaTable, measure: str
) -> Floats:
    """The part of the sampling covariances that reaches the estimates.

    An error that areas share reaches them through their own weights, and the rest of the way as
    far as they make up the regression. A model is given no credit for negative covariances.
    """
    is_sampled = table.is_sampled(measure)
    own: Floats = is_sampled * (
        np.ones(1) if fitted.shrinkage is None else np.nan_to_num(fitted.shrinkage)
    )
    if fitted.shrinkage is not None and (own[is_sampled] > FULL_WEIGHT).all():
        return excess
    counts = _add(group, is_sampled.astype(float))
    kept = _add(group, own) / np.maximum(counts, 1)
    passed: Floats = np.maximum(excess, 0) * (kept + (1 - kept) * counts / counts[-1]) ** 2
    return passed
