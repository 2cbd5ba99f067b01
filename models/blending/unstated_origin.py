"""Judge how far official figures of unstated origin are last year's sources over again."""

from collections.abc import Sequence

import numpy as np

from ..inputs import Floats
from .error_layout import LASTING, SHARED
from .measurements import Measurements
from .source_errors import PRIOR_VARIANCE

# The variance of an independent figure's root about what the sources say.
USUAL_VARIANCE = PRIOR_VARIANCE[f"{SHARED} {LASTING}"]
# Figures that lack more than this share of that variance are taken to be estimates.
MOST_SHARE_LACKING = 0.5
# So are figures that cover most areas under this size, which agencies do not publish.
UNPUBLISHED_SIZE, MOST_SHARE_OF_SMALL = 300, 0.5
# Either sign needs this many areas, and a group's regression this many for each coefficient.
FEWEST_AREAS, AREAS_PER_COEFFICIENT = 20, 3
# The regression is reweighted this often, against residuals of this many times the median one.
REWEIGHTINGS, FAR_RESIDUAL = 5, 3.0
MEDIAN_OF_NORMAL_SIZE = 0.6745


def share_carried(groups: Sequence[Measurements], sizes: Sequence[Floats]) -> float:
    """The share of the sources' common error that the figures carry; one for estimates.

    An independent figure strays from the sources by all of that error. An estimate strays only by
    the part that it has corrected, and still carries the rest.
    """
    is_covered, residuals = [], []
    for group, size in zip(groups, sizes, strict=True):
        if np.any(is_unstated := group.is_unstated & (group.official > 0)):
            is_covered += list(is_unstated[size < UNPUBLISHED_SIZE])
            residuals += list(_residuals(np.where(is_unstated, group.official, np.nan), group))
    if len(is_covered) >= FEWEST_AREAS and np.mean(is_covered) > MOST_SHARE_OF_SMALL:
        return 1.0
    if len(residuals) < FEWEST_AREAS:
        return 0.0
    variance = (np.median(np.abs(residuals)) / MEDIAN_OF_NORMAL_SIZE) ** 2
    lacking = max(1 - float(variance) / USUAL_VARIANCE, 0.0)
    return 1.0 if lacking > MOST_SHARE_LACKING else lacking


def with_share_carried(group: Measurements, share: float) -> Measurements:
    """The group, with its figures of unstated origin taken as `share_carried` found them."""
    if share == 1:
        return group._replace(is_estimate=np.logical_or(group.is_estimate, group.is_unstated))
    return group._replace(carried_variance=share * USUAL_VARIANCE * np.asarray(group.is_unstated))


def _residuals(figures: Floats, group: Measurements) -> Floats:
    """The figures' roots less their robust regression on those of last year's sources."""
    sources = [column for column in group.previous.values() if (column > 0).any()]
    columns = np.column_stack([figures, np.ones(figures.size), *sources])
    roots = np.sqrt(columns[(columns > 0).all(axis=1)])
    count, coefficients = len(roots), roots.shape[1] - 1
    if not sources or count < AREAS_PER_COEFFICIENT * coefficients:
        return np.zeros(0)
    weights = np.ones(count)
    for _ in range(REWEIGHTINGS):
        weighted = roots * weights[:, None]
        residuals = roots[:, 0] - roots[:, 1:] @ np.linalg.lstsq(weighted[:, 1:], weighted[:, 0])[0]
        weights = 1 / np.hypot(1, residuals / (FAR_RESIDUAL * np.median(np.abs(residuals)) or 1))
    corrected: Floats = residuals * np.sqrt(count / (count - coefficients))
    return corrected
