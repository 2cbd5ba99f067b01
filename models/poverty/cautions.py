"""What in the data speaks against the model, in words."""

import numpy as np

from ..covariate_columns import ColumnNames, describe_covariate
from ..inputs import Floats, Indices
from .census import Records

# A covariate whose means in the sample and the census lie this many of the sample's standard
# deviations apart is probably not the same thing in both.
FAR_APART = 1.0
# Residuals this skewed or heavy-tailed bias the indicators more than their MSE allows for.
MOST_SKEWNESS, MOST_EXCESS_KURTOSIS = 1.0, 1.0
# No caution is given for what lies within so many standard errors of chance.
CHANCE_ERRORS = 4


def covariate_cautions(records: Records, intercept: bool, names: ColumnNames) -> list[str]:
    to_design = np.linalg.inv(records.to_beta)
    design = (records.basis @ to_design)[:, intercept:]
    gap = (records.census.basis.mean(axis=0) @ to_design)[intercept:] - design.mean(axis=0)
    return [
        f"{describe_covariate(names, int(position))} differs widely between the sample and the "
        "census: check that its unit and meaning are the same"
        for position in np.flatnonzero(np.abs(gap) > FAR_APART * design.std(axis=0))
    ]


def residual_cautions(residuals: Floats, area: Indices) -> list[str]:
    scores, count = (residuals - residuals.mean()) / residuals.std(), len(residuals)
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4) - 3)
    faults = []
    # In normal samples these two have the variances 6 / n and 24 / n.
    if abs(skewness) > max(MOST_SKEWNESS, CHANCE_ERRORS * np.sqrt(6 / count)):
        faults.append(f"have a skewness of {skewness:.1f}")
    if kurtosis > max(MOST_EXCESS_KURTOSIS, CHANCE_ERRORS * np.sqrt(24 / count)):
        faults.append(f"have an excess kurtosis of {kurtosis:.1f}")
    if _spreads_differ(scores, area):
        faults.append("are more spread out in some areas than in others")
    if not faults:
        return []
    return [
        f"the residuals {' and '.join(faults)}, so the estimates may be biased beyond their MSE, "
        "above all those of inequality and of the tails: try another scale or shift"
    ]


def _spreads_differ(scores: Floats, area: Indices) -> bool:
    """Levene's test: an analysis of variance of the residuals' sizes."""
    from scipy.special import fdtrc, ndtr

    _, area, counts = np.unique(area, return_inverse=True, return_counts=True)
    sizes = np.abs(scores)
    means, degrees = (
        (np.bincount(area, sizes) / counts)[area],
        (len(counts) - 1, len(area) - len(counts)),
    )
    ratio = means.var() / degrees[0] / ((sizes - means).var() / degrees[1])
    return bool(fdtrc(*degrees, ratio) < ndtr(-CHANCE_ERRORS))
