"""Each county's size before the survey is weighed in, and the survey's precision at that size."""

import numpy as np

from ...models.blending.measurements import Measurements, rough_size
from ...models.inputs import Floats
from ..missing_variances import ObservedVariances, VarianceFunction
from .earlier_acres import earlier_acres
from .imputation import ASSUMED_CV
from .state import State, once_per_state

AGENCIES = ("fsa", "rma", "cdl")
# Log sizes are centred on a county of this many acres.
REFERENCE_ACRES = 10_000.0
# As a covariate, a smaller county counts as this large, so that tiny ones do not set the slope.
LEAST_COVARIATE_ACRES = 100
# The effective sample of a county whose survey states neither reports nor a variance.
USUAL_REPORTS = 5.0
# The squared CV falls about as the cube root of size, as the sample grows more slowly than it.
DEFAULT_VARIANCES = VarianceFunction(
    intercept=2 * float(np.log(ASSUMED_CV["planted"])), slope=-1 / 3
)
# How far the agencies' level may be from the truth's, on the log scale, with no target to tell.
LEVEL_SD = 0.3
# Two sources are copies if, over this many counties, their log ratio typically varies by less.
FEWEST_TO_COMPARE, COPY_TOLERANCE = 5, 0.001
# The measured counties hold at least one part in this many of the state's target.
TARGET_PARTS = 10
# An indication allows a size from this many CVs below it to this many above, since farm sizes are
# skewed. The squared CV used for that is held within the range.
PLAUSIBLE_CVS_BELOW, PLAUSIBLE_CVS_ABOVE, PLAUSIBLE_CV2_RANGE = 2, 3, (0.01, 1)
# A county that nothing measures is put at this quantile of its state's sizes.
SMALL_COUNTY_QUANTILE = 0.25


@once_per_state
def measurements(state: State, measure: str) -> Measurements:
    """Every source of the counties' acres, calibrated to the best guess at the state's."""
    current = {name: state.column(f"{name}_acres") for name in AGENCIES}
    for name, acres in state.covariates_of(acreage=True).items():
        if any(_is_copy(acres, other) for other in current.values()):
            state.note(f"{measure}: {name} repeats another source, and is left out")
        else:
            current[name] = acres
    earlier = earlier_acres(state, measure)
    group = Measurements(
        current=current,
        previous={name: state.column(f"prior_{name}_acres") for name in AGENCIES},
        official=earlier.figure,
        official_se=earlier.se,
        official_age=earlier.age,
        is_estimate=earlier.is_estimate,
        is_total_given=earlier.measure == measure and bool(state.targets.get(measure)),
        kind=state.commodity,
        floors=("fsa", "rma") if measure == "planted" else (),
    )
    if measure == "production":
        return group
    size = rough_size(group)
    total = np.nansum(size) * level(state, measure, size)
    return group._replace(total=float(total) or None)


def _is_copy(acres: Floats, other: Floats) -> bool:
    """Whether two sources differ only by a constant factor.

    Two copies of one source would agree so well that both would pass for exact.
    """
    both = (acres > 0) & (other > 0)
    if both.sum() < FEWEST_TO_COMPARE:
        return False
    gap = np.log(acres[both] / other[both])
    return bool(np.median(np.abs(gap - np.median(gap))) < COPY_TOLERANCE)


def level(state: State, measure: str, size: Floats) -> float:
    """The factor that brings these sizes to the state's level: the target's, else the survey's."""
    indication, is_known = state.indication(measure), size > 0
    if not is_known.any():
        return 1.0
    if target := state.targets.get(measure):
        others = np.nansum(indication[~is_known])
        return float(max(target - others, target / TARGET_PARTS) / size[is_known].sum())
    both = is_known & (indication > 0)
    if not both.any():
        return 1.0
    cv2 = np.nan_to_num(state.cv2(measure)[both], nan=ASSUMED_CV[measure] ** 2)
    noise = cv2 @ indication[both] ** 2 / indication[both].sum() ** 2
    trust = 1.0 if measure == "production" else LEVEL_SD**2 / (LEVEL_SD**2 + noise)
    return float((indication[both].sum() / size[both].sum()) ** trust)


def plausible_size(state: State, measure: str, size: Floats) -> Floats:
    """The size, held within the range that the county's own indication allows.

    The survey's variance is taken at this size: not at the indication, which would give a low one
    too much weight, and not at a size that is plainly wrong.
    """
    indication = state.indication(measure)
    cv = np.sqrt(np.clip(np.nan_to_num(state.cv2(measure), nan=1), *PLAUSIBLE_CV2_RANGE))
    least = indication / (1 + PLAUSIBLE_CVS_BELOW * cv)
    within = np.clip(size, least, indication * np.exp(PLAUSIBLE_CVS_ABOVE * cv))
    return np.where(indication > 0, np.where(size > 0, within, indication), size)


def observed_variances(state: State, measure: str, size: Floats) -> ObservedVariances:
    """The survey's log squared CVs, with their noise and the log size that predicts them."""
    cv2 = state.cv2(measure)
    predictor = np.log(np.fmax(plausible_size(state, measure, size), 1) / REFERENCE_ACRES)
    # A CV² is about one over the effective sample size, and so is the variance of its log.
    return ObservedVariances(np.log(cv2), np.fmin(cv2, 1), predictor)


@once_per_state
def median_size(state: State, measure: str) -> Floats:
    """The median of each county's calibrated sources."""
    return rough_size(measurements(state, measure))


@once_per_state
def rough_acres(state: State) -> Floats:
    """A quick size for every county, to weight by or to use as a covariate."""
    measure = state.leading_measure or "planted"
    size = plausible_size(state, measure, median_size(state, measure))
    return np.where(size > 0, size, small_county_size(size))


def small_county_size(size: Floats) -> float:
    """The guess for a county of which nothing is known but that it grows the crop."""
    return float(np.quantile(size[size > 0], SMALL_COUNTY_QUANTILE)) if (size > 0).any() else 1.0
