"""Turn a group's measurements into the rows that the errors' likelihood reads."""

import numpy as np
from scipy.special import poch

from ..inputs import Floats
from .error_layout import OFFICIAL_ERROR, Layout
from .error_likelihood import Evidence
from .measurements import Measurements, calibrate, calibration_factor, layout_of, middle_size

# A level that is off by less than the first share counts as right; the second is a usual gap.
SMALLEST_GAP, USUAL_GAP = 0.01, 0.15
# When a lower bound falls short of the total by less than this, the sources share little error.
TIGHT_GAP = 0.05
# Error variances are stated for an area of this size.
REFERENCE_SIZE = 10_000.0
# Added to the root of a size, since errors stop shrinking below a few acres.
ROOT_SIZE_OFFSET = 3
# An indication with a larger CV is left out when the sources' errors are learnt.
LARGEST_FAIR_CV = 0.7
# The variance of a root by which a source and the truth part from year to year in any case.
CHANCE_SHIFT_VARIANCE = 60.0
# A shift may be even, or wholly uneven. So its variance between areas is this share of its square.
UNEVEN_SHARE = 0.5


def evidence_of(group: Measurements, layout: Layout) -> Evidence:
    columns, factors = calibrate(group, layout)
    count = len(columns)
    gaps = np.zeros(len(layout.gapped))
    if group.total:
        now, then = factors[:-1].reshape(2, -1)
        gap = np.abs(np.log(np.where(np.isnan(now), then, now)))
        is_floor = np.isin(layout.sources, list(group.floors)) & ~np.isnan(now)
        shared = min((gap[is_floor].min(initial=np.inf) + SMALLEST_GAP) / TIGHT_GAP, 1)
        gaps = np.nan_to_num(np.log(np.append(shared, (gap + SMALLEST_GAP) / USUAL_GAP)))
    survey = noise = np.full(count, np.nan)
    size = middle_size(columns, group)
    if group.survey is not None and group.survey_cv2 is not None:
        # A county that might have had no sample looks too large when it has one.
        is_fair = group.survey_cv2 < LARGEST_FAIR_CV**2
        indication = np.where((group.survey > 0) & (size > 0) & is_fair, group.survey, np.nan)
        if np.count_nonzero(indication > 0) > 2:
            # An indication is about gamma distributed, which gives the moments of its root.
            shape = 1 / group.survey_cv2
            mean = np.minimum(poch(shape, 0.5) / np.sqrt(shape), 1 - 1e-9)
            survey = np.sqrt(indication * calibration_factor(indication, size, np.inf)) / mean
            noise = size * (mean**-2 - 1)
    known = np.nan_to_num(size)
    smallness = 1 - np.sqrt(known) * np.sqrt(known).sum() / (known.sum() or 1)
    log_size = np.log((np.sqrt(known) + ROOT_SIZE_OFFSET) / np.sqrt(REFERENCE_SIZE))
    known_variances = np.zeros((count, layout.loadings.shape[1]))
    known_variances[:, layout.new_errors] = UNEVEN_SHARE * np.outer(
        known / 4, _shifts(group, factors) ** 2
    )
    known_variances[:, OFFICIAL_ERROR] = np.where(
        group.is_estimate, 0, np.nan_to_num(official_variance(group, columns[:, -1]))
    )
    return Evidence(
        roots=np.sqrt(columns),
        gaps=np.tile(gaps, (count, 1)),
        survey=survey,
        survey_noise=noise,
        smallness=smallness,
        log_size=log_size,
        official_age=np.broadcast_to(group.official_age, count),
        known_variances=known_variances,
    )


def official_variance(group: Measurements, calibrated: Floats) -> Floats:
    """The stated variance of each official figure's root, at the level of `calibrated`."""
    cv = group.official_se / np.where(group.official > 0, group.official, np.nan)
    variance: Floats = np.where(cv >= 0, cv**2, np.nan) * calibrated / 4
    return variance


def source_shifts(group: Measurements) -> dict[str, float]:
    """The log of how far each source's share of the truth has moved since last year, beyond chance.

    Those that moved alike are given together, as "shared".
    """
    layout = layout_of([group])
    shifts = _shifts(group, calibrate(group, layout)[1])
    return dict(zip(layout.gapped, shifts.tolist(), strict=True))


def _shifts(group: Measurements, factors: Floats) -> Floats:
    """The shift that all sources share, then the rest of each one's.

    Calibration spreads a shift evenly, but the acres that a source gained or lost may lie anywhere.
    """
    now, then = factors[:-1].reshape(2, -1)
    moved = np.log(then / now)
    is_told = ~np.isnan(moved)
    if not group.total or not is_told.any():
        return np.zeros(moved.size + 1)
    shared = 0.0
    if group.is_total_given and ((group.official > 0) & np.equal(group.official_age, 0)).any():
        moved -= np.log(factors[-1])
        shared = float(np.clip(0, moved[is_told].min(), moved[is_told].max()))
    else:
        moved -= np.median(moved[is_told])
    shifts = np.nan_to_num(np.append(shared, moved - shared))
    beyond_chance = np.maximum(shifts**2 - 4 * CHANCE_SHIFT_VARIANCE / group.total, 0)
    signed: Floats = np.sign(shifts) * np.sqrt(beyond_chance)
    return signed
