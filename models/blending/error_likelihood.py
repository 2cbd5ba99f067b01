"""The likelihood of the sources' error variances, and its mode.

An area's errors share one Student t scale. Its truth is integrated out, as in REML.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from ..inputs import Floats, Indices
from .error_layout import Layout, Projection, project
from .optimise import find_mode

SD_LOG_DF, SD_SURVEY_NOISE, SD_TILT = 0.5, 0.3, 2.0
SURVEY_DF = 8.0
# In sizing the search's steps, this many areas say as much about a shape as its prior does.
AREAS_PER_SHAPE_PRIOR = 50
# A trial step is held within these limits, where the arithmetic is safe.
LOG_VARIANCE_RANGE, MOST_SHAPE_SDS = (-9.0, 16.0), 10.0


class Evidence(NamedTuple):
    """A row per area, on the square-root scale, with NaN for what is missing.

    `gaps` says how far each source's level had to be corrected, on a centred log scale. The first
    is for the shared error, which cannot be large where a floor holds nearly the whole total.
    """

    roots: Floats
    gaps: Floats
    survey: Floats
    survey_noise: Floats
    # One for the smallest area, and zero for one of the size that holds the typical acre.
    smallness: Floats
    # Twice this is the log of the area's size over the reference size.
    log_size: Floats
    # How many years before last the official figure is from.
    official_age: Floats
    # Areas × errors: variances that are known beforehand, and add to the learnt ones.
    known_variances: Floats

    def project(self, layout: Layout, log_variances: Floats) -> Projection:
        return project(self.roots, np.exp(log_variances) + self.known_variances, layout.loadings)

    def select(self, rows: Any) -> "Evidence":
        return Evidence(*(column[rows] for column in self))


class Term(NamedTuple):
    """Adds covariate × values[rows] @ members to the log variances; values are N(0, sd²)."""

    members: Floats
    rows: Indices
    count_rows: int
    covariate: Floats | float
    sd: float

    def effect(self, values: Floats) -> Floats:
        by_row = values @ self.members
        return self.covariate * (by_row if self.count_rows == 1 else by_row[self.rows])

    def gather(self, per_error: Floats) -> Floats:
        by_member: Floats = self.members @ per_error.T
        if self.count_rows == 1:
            return np.atleast_2d(by_member.sum(axis=1))
        return np.column_stack([np.bincount(self.rows, one, self.count_rows) for one in by_member])


class Shapes(NamedTuple):
    """The parameters that are not variances."""

    df: float
    noise_line: Floats
    tilt: Floats


class _Loss(NamedTuple):
    """Minus a log density, and its slopes in each error's variance, each root and its shapes."""

    value: float
    by_variance: Floats
    by_root: Floats
    by_shape: Floats


def _sources_loss(fit: Projection, df: float) -> _Loss:
    half, spread = (df + fit.freedom) / 2, np.log1p(fit.distance / df)
    constant = gammaln(half) - gammaln(df / 2) - fit.freedom / 2 * np.log(df)
    weight = 2 * half / (df + fit.distance)
    by_df = digamma(df / 2) - digamma(half) + spread - (weight * fit.distance - fit.freedom) / df
    return _Loss(
        float((fit.log_determinant / 2 + half * spread - constant).sum()),
        (fit.information - weight[:, None] * fit.score**2) / 2,
        weight[:, None] * fit.residuals,
        by_df.sum(keepdims=True) * df / 2,
    )


def survey_loss(
    fit: Projection,
    loadings: Floats,
    evidence: Evidence,
    noise_line: Floats,
    start_variance: Floats,
) -> _Loss:
    """The survey given the sources.

    Any indication tells which source lies nearer the truth. Only a precise one may tell how far the
    blend is from it: in the others that is lost in the error of the stated variance.
    """
    is_sampled = ~np.isnan(evidence.survey)
    is_precise = evidence.survey_noise < start_variance
    error = np.where(is_sampled, evidence.survey - fit.root, 0)
    design = np.column_stack([np.ones_like(error), evidence.log_size])
    noise = np.exp(design @ noise_line) * np.where(is_sampled, evidence.survey_noise, 1)
    variance = np.where(is_precise, fit.variance, start_variance) + noise
    square = error**2 / variance
    weight = (SURVEY_DF + 1) / (SURVEY_DF + square)
    by_variance = is_sampled * (1 - weight * square) / (2 * variance)
    pull, reach = (weight * error / variance)[:, None], fit.weights @ loadings
    loss = np.log(variance) + (SURVEY_DF + 1) * np.log1p(square / SURVEY_DF)
    return _Loss(
        float(loss @ is_sampled / 2),
        reach * ((by_variance * is_precise)[:, None] * reach + pull * fit.score),
        -pull * fit.weights,
        (by_variance * noise) @ design,
    )


def maximise(
    layout: Layout,
    evidence: Evidence,
    base: Floats,
    terms: Sequence[Term],
    start: Shapes,
    *,
    learns_shapes: bool,
) -> tuple[list[Floats], Shapes]:
    """Each term's values, and the shapes, at the posterior mode."""
    # Each value is stepped in units of its rough standard error, or the search crawls.
    first = evidence.project(layout, base)
    leverage = (np.exp(base) * first.information) ** 2 / 2
    units = [
        1 / np.sqrt(term.gather(leverage * np.square(term.covariate)) + term.sd**-2)
        for term in terms
    ]
    shape_sd = np.array([SD_LOG_DF, *[SD_SURVEY_NOISE] * 2, *[SD_TILT] * len(layout.sources)])
    shape_unit = learns_shapes * shape_sd / np.sqrt(1 + len(base) / AREAS_PER_SHAPE_PRIOR)
    ends = np.cumsum([unit.size for unit in units])

    def unpack(point: Floats) -> tuple[list[Floats], Shapes]:
        *blocks, last = np.split(point, ends)
        moves = np.clip(shape_unit * last, -MOST_SHAPE_SDS * shape_sd, MOST_SHAPE_SDS * shape_sd)
        values = [unit * part.reshape(unit.shape) for unit, part in zip(units, blocks, strict=True)]
        df = start.df * float(np.exp(moves[0]))
        return values, Shapes(df, start.noise_line + moves[1:3], moves[3:])

    def loss(point: Floats) -> tuple[float, Floats]:
        values, shapes = unpack(point)
        logs = base + sum(term.effect(value) for term, value in zip(terms, values, strict=True))
        held = np.clip(logs, *LOG_VARIANCE_RANGE)
        variances = np.exp(held)
        roots = evidence.roots + np.outer(evidence.smallness, shapes.tilt @ layout.source_columns)
        fit = project(roots, variances + evidence.known_variances, layout.loadings)
        sources = _sources_loss(fit, shapes.df)
        survey = survey_loss(fit, layout.loadings, evidence, shapes.noise_line, first.variance)
        per_error = (held == logs) * variances * (sources.by_variance + survey.by_variance)
        by_tilt = layout.source_columns @ (evidence.smallness @ (sources.by_root + survey.by_root))
        moves = shape_unit * point[ends[-1] :] / shape_sd
        total, gradient = sources.value + survey.value + moves @ moves / 2, []
        for term, value, unit in zip(terms, values, units, strict=True):
            total += (value**2).sum() / (2 * term.sd**2)
            gradient.append(unit * (term.gather(per_error * term.covariate) + value / term.sd**2))
        by_shape = np.concatenate([sources.by_shape, survey.by_shape, by_tilt])
        by_shape *= np.abs(moves) < MOST_SHAPE_SDS
        gradient.append(shape_unit * (moves / shape_sd + by_shape))
        return float(total), np.concatenate(gradient, axis=None)

    return unpack(find_mode(loss, ends[-1] + shape_sd.size))
