"""Which administrative bounds the default model keeps, and how its draws come to respect them."""

import numpy as np

from ...models import ratio_benchmark
from ...models.conflicts import GROUP_SURVEY_CV
from ...models.inputs import Flags, Floats
from .state import State

# A bound is overruled when the model gives it this little chance and the survey is this many
# deviations under it. If this share of the counties is overruled, the source is at fault.
OVERRULING_CHANCE, OVERRULING_DEVIATIONS, OVERRULING_SHARE = 0.025, 3.0, 0.1
# Fewer overruled counties than this never put a state's source at fault.
FEWEST_OVERRULED = 3
# If this share of the districts is overruled, the source is at fault too.
FAILING_DISTRICTS_SHARE = 0.5
# A county with more than this share of its draws on its bound has them drawn anew above it.
MOST_DRAWS_ON_BOUND = 0.8


def bounds_not_overruled(state: State, draws: Floats, indication: Floats, cv2: Floats) -> Floats:
    """The administrative bounds, less those that the survey overrules by county or by district."""
    bounds = state.column("planted_bound")
    is_tested = (bounds > 0) & (indication > 0)
    if "planted" not in state.targets and is_tested.any():
        # A survey that runs low in the whole state is no evidence against one county's bound.
        lift = max(np.median(bounds[is_tested] / np.maximum(draws.mean(axis=0)[is_tested], 1)), 1)
        draws, indication = lift * draws, lift * indication
    is_overruled = np.zeros(state.count, bool)
    is_overruled[is_tested] = _are_overruled(
        bounds[is_tested], draws[:, is_tested], indication[is_tested], cv2[is_tested]
    )
    in_failed_district, share_failed = _districts_overruled(
        state, is_tested, draws, indication, cv2
    )
    elsewhere = (is_overruled & ~in_failed_district).sum()
    if share_failed >= FAILING_DISTRICTS_SHARE or elsewhere >= max(
        FEWEST_OVERRULED, OVERRULING_SHARE * is_tested.sum()
    ):
        state.note("planted: the survey contradicts many administrative bounds, so none is applied")
        is_overruled = bounds > 0
    elif in_failed_district.any():
        named = state.name_districts(in_failed_district)
        state.note(f"planted: the survey contradicts the bounds of {named}, which are not applied")
        is_overruled |= in_failed_district & (bounds > 0)
    state.flag("planted", "bound_overruled", is_overruled)
    return np.where(is_overruled, 0, bounds)


def _are_overruled(bounds: Floats, draws: Floats, indication: Floats, cv2: Floats) -> Flags:
    # The added CV makes even a precise indication lie well under its bound.
    far_under = bounds * np.exp(-OVERRULING_DEVIATIONS * np.sqrt(cv2 + GROUP_SURVEY_CV**2))
    is_unlikely: Flags = (draws >= bounds).mean(axis=0) < OVERRULING_CHANCE
    return (indication < far_under) & is_unlikely


def _districts_overruled(
    state: State, is_tested: Flags, draws: Floats, indication: Floats, cv2: Floats
) -> tuple[Flags, float]:
    """The counties of the districts whose summed bounds fail, and the share of such districts.

    A district fails only if most of its indications are under their bounds, so never by one county.
    """
    members = np.eye(state.districts.max() + 1)[state.districts] * is_tested[:, None]
    judged = np.flatnonzero(members.sum(axis=0) >= FEWEST_OVERRULED)
    if not judged.size:
        return np.zeros(state.count, bool), 0.0
    members, bounds = members[:, judged], state.column("planted_bound")
    # Each county weighs by its precision, not by its bound, which may be the wrong figure.
    weights = members * np.where(is_tested, 1 / cv2, 0)[:, None]
    weights /= weights.sum(axis=0)
    per_bound = weights / np.where(is_tested, bounds, 1)[:, None]
    fails = _are_overruled(
        np.ones(judged.size),
        draws @ per_bound,
        np.where(is_tested, indication, 0) @ per_bound,
        np.where(is_tested, cv2, 0) @ weights**2,
    )
    fails &= (draws.mean(axis=0) < bounds) @ members > members.sum(axis=0) / 2
    return np.isin(state.districts, judged[fails]), float(fails.mean())


def lifted_off_bounds(draws: Floats, lower: Floats, target: float | None) -> Floats:
    """Spread above its bound the draws of a county that would lie almost wholly on it.

    Cutting them at the bound would leave the county no doubt just where its data disagree. The
    excess is exponential, as a normal tail is, and each draw keeps its rank.
    """
    if not lower.any():
        return draws
    held = np.maximum(draws, lower)
    if target:
        held = ratio_benchmark(np.maximum(draws, 0), target, lower=lower)
    is_pinned = (lower > 0) & ((held <= lower).mean(axis=0) > MOST_DRAWS_ON_BOUND)
    if not is_pinned.any():
        return draws
    pinned, excess = draws[:, is_pinned], held - lower
    ranks = (pinned.argsort(axis=0).argsort(axis=0) + 0.5) / len(draws)
    # One deviation above the mean, a normal tail's mean excess is about half a deviation.
    excess[:, is_pinned] = -pinned.std(axis=0) / 2 * np.log1p(-ranks)
    # Scaling the acres themselves to the target would put those counties back on their bounds.
    return lower + (ratio_benchmark(excess, target - lower.sum()) if target else excess)
