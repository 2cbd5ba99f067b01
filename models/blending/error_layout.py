"""The errors in several measurements of one truth, and least squares for that truth.

On the square-root scale, where errors grow only slowly with size, a source's figure is

    truth + an error that all sources share + its own error,

each error having a lasting part and a part that is new each year. Last year's official figure is
last year's truth, which differs from this year's by a change. Of the gap between that figure and
the sources, a share is unseen: truth that no source moves with, and that does not last. The sources
cannot tell it from their lasting shared error, so the two divide one variance. An official
figure from before last year has drifted from last year's truth by a further error.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..inputs import Floats

ALL, LASTING, SHARED, CHANGE, DRIFT = "all", "lasting", "shared", "change", "drift"
# The place of the one error that the official figure has to itself.
OFFICIAL_ERROR = -1


class Layout:
    """Which errors reach which column: each source this year, each last year, then the official.

    Errors of one part have one variance. A family is a source's parts, or the shared ones.
    """

    def __init__(self, sources: Sequence[str]) -> None:
        self.sources = list(sources)
        count = len(sources)
        unit = np.eye(2 * count + 1)
        now, then, official = unit[:count], unit[count:-1], unit[-1]
        errors = [
            (CHANGE, CHANGE, then.sum(axis=0) + official),
            (SHARED, f"{SHARED} {LASTING}", official),
            (SHARED, f"{SHARED} {LASTING}", unit.sum(axis=0)),
        ]
        self.source_columns: Floats = now + then
        # The places of this year's new errors: the shared one, then each source's.
        self.new_errors = len(errors) + 1 + 3 * np.arange(count + 1)
        for family, this, last in [
            (SHARED, now.sum(axis=0), then.sum(axis=0)),
            *zip(sources, now, then, strict=True),
        ]:
            errors += [
                (family, f"{family} lasting", this + last),
                (family, f"{family} new", this),
                (family, f"{family} new", last),
            ]
        errors.append((CHANGE, DRIFT, official))
        families, parts, loadings = zip(*errors, strict=True)
        self.loadings: Floats = np.column_stack(loadings)
        self.parts = list(dict.fromkeys([ALL, LASTING, *parts]))
        self.families = list(dict.fromkeys([ALL, *families]))
        self.by_part = _members(self.parts, parts)
        self.by_family = _members(self.families, families)
        self.gapped = [SHARED, *sources]
        self.by_gap = _members(self.gapped, families)

    def divide(self, unseen_share: float) -> Floats:
        """The factor on each error's variance: the unseen errors, then the lasting shared one."""
        factors = np.ones(self.loadings.shape[1])
        factors[1:4] = unseen_share, unseen_share, 1 - unseen_share
        return factors


def _members(names: Sequence[str], of_errors: Sequence[str]) -> Floats:
    return np.array(
        [[name in (ALL, own) or own.endswith(f" {name}") for own in of_errors] for name in names],
        dtype=float,
    )


class Projection(NamedTuple):
    """Each area's estimated truth and its variance, and how far its columns disagree.

    With P the residual-forming matrix, r the columns and l an error's loadings, `distance` is r'Pr
    on `freedom` degrees of freedom, `residuals` is Pr, `score` is l'Pr and `information` is l'Pl.
    """

    root: Floats
    variance: Floats
    weights: Floats
    distance: Floats
    freedom: Floats
    log_determinant: Floats
    residual_maker: Floats
    residuals: Floats
    score: Floats
    information: Floats


def project(roots: Floats, variances: Floats, loadings: Floats) -> Projection:
    """`roots` is areas × columns, NaN where missing; `variances` is areas × errors."""
    is_seen = ~np.isnan(roots)
    seen = is_seen.astype(float)
    columns = len(loadings)
    outer = np.einsum("ae,be->eab", loadings, loadings).reshape(-1, columns * columns)
    covariance = (outer.T @ variances.T).reshape(columns, columns, -1)
    inverse, log_determinant = _invert_seen(covariance, np.ascontiguousarray(seen.T))
    pull = inverse.sum(axis=2)
    variance = 1 / pull.sum(axis=1)
    weights = pull * variance[:, None]
    residual_maker = inverse - weights[:, :, None] * pull[:, None, :]
    values = np.where(is_seen, roots, 0)
    root = np.vecdot(weights, values)
    values = (values - root[:, None]) * seen
    residuals = np.einsum("nab,nb->na", residual_maker, values)
    return Projection(
        root=root,
        variance=variance,
        weights=weights,
        distance=np.maximum(np.vecdot(residuals, values), 0),
        freedom=seen.sum(axis=1) - 1,
        log_determinant=log_determinant - np.log(variance),
        residual_maker=residual_maker,
        residuals=residuals,
        score=residuals @ loadings,
        information=residual_maker.reshape(len(roots), -1) @ outer.T,
    )


def _invert_seen(matrices: Floats, seen: Floats) -> tuple[Floats, Floats]:
    """The inverse and log determinant of each area's seen rows and columns; the rest is zero.

    Areas come last in the arguments, which sweeps all their small matrices at once, and first in
    the result. `matrices` is overwritten.
    """
    log_determinant = np.zeros(seen.shape[1])
    for index, is_seen in enumerate(seen):
        row = matrices[index].copy()
        pivot = np.where(is_seen, row[index], 1)
        log_determinant += np.log(pivot)
        scaled = row * (is_seen / pivot)
        for other, factor in zip(matrices, scaled, strict=True):
            other -= factor * row
        matrices[index] = matrices[:, index] = scaled
        matrices[index, index] = -is_seen / pivot
    return -matrices.transpose(2, 0, 1), log_determinant
