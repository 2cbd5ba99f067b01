"""The marginal likelihood of the subarea model with normal effects, for many surveys at once.

A survey's covariance is a diagonal, plus a rank-one block for each group, plus a few columns for
the coefficients. Woodbury's identity takes these off in turn, so the cost is linear in the areas.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..inputs import Flags, Floats, Indices


class Survey(NamedTuple):
    """One state's areas. The scale of an area is `base_scale × exp(scale_covariates @ slopes)`."""

    estimate: Floats
    variance: Floats
    offset: Floats
    covariates: Floats
    base_scale: Floats
    scale_covariates: Floats
    group: Indices

    def sampled(self) -> "Survey":
        return self.select(~np.isnan(self.estimate))

    def select(self, rows: Indices | Flags) -> "Survey":
        return Survey._make(column[rows] for column in self)


class Runs:
    """Runs of equal labels in a sorted array. `of_row` numbers each row's run."""

    def __init__(self, *labels: Indices) -> None:
        is_first = np.any([np.diff(one, prepend=one[:1] - 1) for one in labels], axis=0)
        self.starts, self.of_row = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self.slices = [slice(*ends) for ends in pairwise([*self.starts, len(is_first)])]

    def sum(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def cross(self, left: Floats, right: Floats) -> Floats:
        """Each run's left.T @ right."""
        return np.array([left[rows].T @ right[rows] for rows in self.slices])

    def times(self, values: Floats, matrices: Floats) -> Floats:
        """Each run's rows @ that run's matrix."""
        pairs = zip(self.slices, matrices, strict=True)
        return np.concatenate([values[rows] @ matrix for rows, matrix in pairs])


class Pool:
    """Surveys end to end, in order of survey and group. One without areas drops out."""

    def __init__(self, areas: Survey, survey_of_area: Indices) -> None:
        order = np.lexsort((areas.group, survey_of_area))
        self.areas, self.count_areas = areas.select(order), len(order)
        self.surveys = Runs(survey_of_area[order])
        self.groups = Runs(survey_of_area[order], self.areas.group)

    @classmethod
    def of(cls, surveys: Sequence[Survey]) -> "Pool":
        areas = Survey._make(map(np.concatenate, zip(*surveys, strict=True)))
        return cls(areas, np.repeat(np.arange(len(surveys)), [len(one.group) for one in surveys]))

    def without(self, rows: Indices) -> "Pool":
        kept = np.delete(np.arange(self.count_areas), rows)
        return Pool(self.areas.select(kept), self.surveys.of_row[kept])


class Marginal:
    """Minus each survey's log density, and its derivatives. Results have a row for each survey.

    The covariance is diag(by_area + noise), plus the outer product of `by_group` within each group,
    plus by_beta @ by_beta.T.
    """

    def __init__(
        self,
        pool: Pool,
        residual: Floats,
        by_beta: Floats,
        by_group: Floats,
        by_area: Floats,
        noise: Floats,
    ) -> None:
        surveys, groups = pool.surveys, pool.groups
        self._pool, self._by_area, self._noise = pool, by_area, noise
        self._weight = weight = 1 / (by_area + noise)
        spread = 1 + groups.sum(weight * by_group**2)
        # The inverse is diag(weight), less the outer products of these two.
        self._of_group = weight * by_group / np.sqrt(spread)[groups.of_row]
        columns = np.column_stack([by_beta, residual])
        weighted = weight[:, None] * columns - self._of_group[:, None] * self._in_group(columns)
        products = surveys.cross(columns, weighted)
        size = by_beta.shape[1]
        factor = _cholesky(np.eye(size) + products[:, :size, :size])
        self._root = np.linalg.inv(factor).astype(float)
        self._of_beta = surveys.times(weighted[:, :size], self._root.mT)

        standardised = np.einsum("sjk,sk->sj", self._root, products[:, :size, size])
        self._beta = np.einsum("sj,sjk->sk", standardised, self._root)
        self._pull = weighted[:, size] - np.vecdot(self._of_beta, standardised[surveys.of_row])
        self._diagonal = weight - self._of_group**2 - np.vecdot(self._of_beta, self._of_beta)
        self._by_group, self._spread = by_group, spread
        self.loss = (
            np.log(factor.diagonal(axis1=1, axis2=2)).sum(axis=1)
            + np.add.reduceat(np.log(spread), groups.of_row[surveys.starts]) / 2
            + surveys.sum(self._pull * residual - np.log(weight)) / 2
        )

    def _in_group(self, columns: Floats) -> Floats:
        groups = self._pool.groups
        sums: Floats = groups.sum(self._of_group[:, None] * columns)[groups.of_row]
        return sums

    def gradient(self) -> Floats:
        """In beta's means, the logs of its sds, the sigmas and the noise factor, and the slopes."""
        areas, surveys, groups = self._pool.areas, self._pool.surveys, self._pool.groups
        # Twice the loss's derivative in each area's own variance.
        slope = self._diagonal - self._pull**2
        both = np.column_stack([self._of_beta, self._pull])
        group_slope = self._by_group * (
            self._weight * self._by_group / self._spread[groups.of_row]
            - np.vecdot(both, groups.sum(self._by_group[:, None] * both)[groups.of_row])
        )
        area_slope = slope * self._by_area
        return np.column_stack([
            -surveys.sum(self._pull[:, None] * areas.covariates),
            self.information_beta() - self._beta**2,
            surveys.sum(np.column_stack([area_slope, group_slope, slope * self._noise / 2])),
            surveys.sum((area_slope + group_slope)[:, None] * areas.scale_covariates),
        ])  # fmt: skip

    def information_beta(self) -> Floats:
        """On each coefficient's mean, in units of its standard deviation between surveys."""
        information: Floats = 1 - (self._root**2).sum(axis=1)
        return information

    def score_u(self) -> Floats:
        """The loss's slope in log sigma_u."""
        return self._pool.surveys.sum((self._diagonal - self._pull**2) * self._by_area)

    def information_u(self) -> Floats:
        """On log sigma_u: twice by_area @ inverse**2 @ by_area."""
        surveys, own = self._pool.surveys, self._by_area
        both = np.column_stack([self._of_group, self._of_beta])
        with_group = self._in_group(own[:, None] * both) * both
        with_group[:, 1:] *= 2
        per_area = own**2 * self._weight * (2 * self._diagonal - self._weight)
        per_area += own * self._of_group * with_group.sum(axis=1)
        of_beta = surveys.cross(self._of_beta, own[:, None] * self._of_beta)
        information: Floats = 2 * (surveys.sum(per_area) + (of_beta**2).sum(axis=(1, 2)))
        return information

    def outlier_scores(self) -> Floats:
        """Each area's standardised leave-one-out residual, in the pool's order."""
        scores: Floats = self._pull / np.sqrt(self._diagonal)
        return scores


def _cholesky(precisions: Floats) -> Floats:
    try:
        if np.isfinite(factor := np.linalg.cholesky(precisions)).all():
            return factor.astype(float)
    except np.linalg.LinAlgError:
        pass
    raise ModelError("a covariate or variance is too large to learn from")
