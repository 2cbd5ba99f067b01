"""Blend several measurements of each area's size, from this year and last, into one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..inputs import Flags, Floats
from .error_layout import OFFICIAL_ERROR, Layout, Projection, project
from .error_likelihood import Evidence
from .evidence import evidence_of, official_variance
from .measurements import Measurements, layout_of
from .source_errors import SourceErrors, learn_source_errors

# The degrees of freedom of the Student t that lets one source's error be gross.
ERROR_DF = 4.0
# An area's variance is at most this multiple of its variance once gross errors have lost weight.
MOST_VARIANCE_FACTOR = 4.0
# A variance grows slowly with each step, so a gross error takes dozens to be outvoted.
MOST_REWEIGHTINGS, SETTLED = 100, 0.02
# An earlier estimate that states no error, in an area that no source measures, has this CV.
UNSTATED_CV = 0.3


class Blend(NamedTuple):
    """NaN for an area that no source measures."""

    size: Floats
    sd: Floats


def learn_blend(groups: Sequence[Measurements]) -> SourceErrors:
    """Earlier estimates teach nothing: they agree with the sources that they were made from."""
    groups = [group.without_estimates() for group in groups]
    layout = layout_of(groups)
    evidence = [evidence_of(group, layout) for group in groups]
    return learn_source_errors(layout, evidence, [group.kind for group in groups])


def blend(group: Measurements, errors: SourceErrors) -> Blend:
    """Each area's size and its standard deviation."""
    layout = layout_of([group])
    evidence = evidence_of(group, layout)
    is_measured = ~np.isnan(evidence.roots).all(axis=1)
    size, sd = np.full((2, is_measured.size), np.nan)
    if not is_measured.any():
        return Blend(size, sd)
    stated = official_variance(group, evidence.roots[:, -1] ** 2)[is_measured]
    is_estimate = (group.is_estimate & (group.official > 0))[is_measured]
    evidence = errors.untilted(layout, evidence.select(is_measured))
    independent = _without_estimates(evidence, is_estimate)
    logs, axes = errors.for_group(layout, independent, group.kind)
    plain = independent.project(layout, logs)
    carried, own = _divide_error(evidence, is_estimate, stated, plain, errors.df)
    evidence.known_variances[:, OFFICIAL_ERROR] += own

    def projected(log_variances: Floats) -> Projection:
        return _judged_by(plain, evidence.project(layout, log_variances), is_estimate)

    # The variances are estimates: other likely ones would give other blends, and other errors.
    fit = projected(logs)
    variance = at_mode = _predictive_variance(fit, errors.df)
    for step in (*axes, *-axes):
        other = projected(logs + step)
        excess = _predictive_variance(other, errors.df) + (other.root - fit.root) ** 2 - at_mode
        variance = variance + excess / 2
    variance = np.maximum(variance, at_mode)

    # Once a wrong figure is outvoted, it should not leave its area wholly in doubt.
    voted = _outvote(evidence.roots, np.exp(logs) + evidence.known_variances, layout, errors.df)
    variance *= np.minimum(
        1, MOST_VARIANCE_FACTOR * _predictive_variance(voted, errors.df) / at_mode
    )
    variance += _share_carried(evidence, fit) * carried
    root = np.maximum(voted.root, np.nanmin(evidence.roots, axis=1) / 2)
    size[is_measured] = root**2
    sd[is_measured] = np.sqrt(4 * root**2 * variance + 2 * variance**2)
    return Blend(size, sd)


def _has_source(evidence: Evidence) -> Flags:
    return np.asarray(~np.isnan(evidence.roots[:, :-1]).all(axis=1))


def _without_estimates(evidence: Evidence, is_estimate: Flags) -> Evidence:
    """An estimate that is its area's only figure stays, since it is compared with nothing."""
    roots = evidence.roots.copy()
    roots[is_estimate & _has_source(evidence), -1] = np.nan
    return evidence._replace(roots=roots)


def _judged_by(plain: Projection, fit: Projection, is_estimate: Flags) -> Projection:
    """That an estimate agrees with its own sources is no sign that they are right."""
    return fit._replace(
        distance=np.where(is_estimate, plain.distance, fit.distance),
        freedom=np.where(is_estimate, plain.freedom, fit.freedom),
    )


def _divide_error(
    evidence: Evidence, is_estimate: Flags, stated: Floats, plain: Projection, df: float
) -> tuple[Floats, Floats]:
    """The variance that each estimate has from the sources, and the variance that is its own.

    An estimate made from the sources errs no more than they do, so any excess is its own. One that
    states no error is taken to know no more than they.
    """
    of_sources = np.where(_has_source(evidence), _predictive_variance(plain, df), np.inf)
    unstated = np.where(_has_source(evidence), of_sources, (UNSTATED_CV * plain.root / 2) ** 2)
    variance = np.where(is_estimate, np.where(np.isnan(stated), unstated, stated), 0)
    carried = np.minimum(variance, of_sources)
    return carried, variance - carried


def _share_carried(evidence: Evidence, fit: Projection) -> Floats:
    """The share of an estimate's error variance that reaches the blend.

    With weight w it is w², as the blend's own error is uncorrelated with how last year's sources
    differ from the official figure. Without those sources, the error may be in this year's too.
    """
    sources = (evidence.roots.shape[1] - 1) // 2
    weight = fit.weights[:, -1]
    lacks_last_year = np.isnan(evidence.roots[:, sources:-1]).all(axis=1)
    return np.where(lacks_last_year, weight * (2 - weight), weight**2)


def _outvote(roots: Floats, usual: Floats, layout: Layout, df: float) -> Projection:
    """Refit with a larger variance for each error that stands out within its area."""
    fit, variances = project(roots, usual, layout.loadings), usual
    # With tails as heavy as one error's, the area's scale would absorb a gross error, and no
    # single source would lose weight.
    df = max(df, ERROR_DF + 2)
    for _ in range(MOST_REWEIGHTINGS):
        scale = ((df + fit.distance) / (df + fit.freedom))[:, None]
        square = variances * (1 + variances * (fit.score**2 / scale - fit.information))
        before, variances = variances, (ERROR_DF * usual + square) / (ERROR_DF + 1)
        fit = project(roots, variances, layout.loadings)
        if np.abs(variances / before - 1).max() < SETTLED:
            break
    return fit


def _predictive_variance(fit: Projection, df: float) -> Floats:
    return fit.variance * (df + fit.distance) / np.maximum(df + fit.freedom - 2, 1)
