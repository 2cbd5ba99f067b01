"""The default model of acres: the survey adjusts a blend of the other sources."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...models.blending.blend import blend
from ...models.blending.error_layout import SHARED
from ...models.blending.evidence import source_shifts
from ...models.blending.measurements import Measurements
from ...models.conditioning import condition_on_total
from ...models.conflicts import (
    Sides,
    groups_in_conflict,
    in_conflict,
    on_side_of_total,
    with_both_sides,
)
from ...models.inputs import Flags, Floats
from ...models.posterior import Posterior
from ...models.robust import RobustPrior, robust_subarea
from ...models.robust.model import linking_sd_of
from ...release.publication_rules import SOURCES_CONFLICT
from ..missing_variances import VARIANCE_IMPUTED
from . import auto_level, sizes
from .acreage_prior import AcreagePrior
from .auto_bounds import bounds_not_overruled, lifted_off_bounds
from .bounds import planted_bounds
from .method import ModelDraws, Sampling
from .state import State

# Calibrating the sources to their state is taken to hide at most this share of the error variance.
LARGEST_HIDDEN_SHARE = 0.5
# The sd of the level of a district in conflict, as a share of its sources' acres.
CONFLICTING_LEVEL_SD = 0.5
# A source whose share of the truth has moved by more than this since last year gets a note.
NOTED_SHIFT = 0.08


class Fitted(NamedTuple):
    """The counties at the survey's level, and what each side says of them."""

    posterior: Posterior
    sides: Sides
    # Counties whose whole district is in conflict, and those that are so on their own.
    in_districts: Flags
    alone: Flags


def fit(
    state: State, measure: str, learned: Mapping[str, Any], sampling: Sampling, uses_bounds: bool
) -> ModelDraws:
    """Draw one state's counties, conditioned on its target or else raised above its bounds."""
    prior = AcreagePrior.stored(learned, measure)
    target, rng = state.targets.get(measure), sampling["seed"]
    if prior.coverage is None and not target and state.count_indications(measure):
        state.note(
            f"{measure}: no target tells the survey's coverage, so intervals take it as full"
        )
    coverage_mean, coverage_sd = prior.coverage or (0.0, auto_level.COVERAGE_SD if target else 0.0)
    indication = state.indication(measure) / np.exp(coverage_mean)
    posterior, sides, in_districts, alone = _fit_counties(
        state, measure, prior, indication, sampling
    )
    state.flag(measure, SOURCES_CONFLICT, in_districts | alone)
    coverage = np.exp(coverage_sd * rng.normal(size=(len(posterior.draws), 1)))
    draws = posterior.draws
    if target and alone.any():
        misses = (draws * coverage).sum(axis=1) - target
        draws = on_side_of_total(draws, sides, alone, misses, np.ones(state.count), rng)
    plain, factor = draws * coverage, 1.0
    if target and (total := plain.mean(axis=0).sum()) > 0:
        plain, factor = condition_on_total(plain, target), target / total
    draws = plain
    if (in_districts | alone).any():
        draws = with_both_sides(plain, sides.times(factor), in_districts | alone, rng)
    lower = None
    if uses_bounds and measure == "planted":
        bounds = bounds_not_overruled(state, plain, indication, sides.cv2)
        if target is None and auto_level.is_far_under(draws, bounds, prior.coverage):
            state.note("planted: the bounds' sum is far above the survey's, so none is applied")
            state.flag("planted", "bound_overruled", bounds > 0)
            bounds = np.zeros_like(bounds)
        lower = planted_bounds(state, bounds)
        if target is None and lower.any():
            draws = auto_level.above_bounds(draws, lower, prior.excess, rng)
        else:
            draws = lifted_off_bounds(draws, lower, target)
    return ModelDraws("auto" if learned else "auto_default_prior", draws, posterior, lower, factor)


def _fit_counties(
    state: State, measure: str, prior: AcreagePrior, indication: Floats, sampling: Sampling
) -> Fitted:
    size, sd, cv2 = _size_and_errors(state, measure, prior)
    # A sample that missed a crop which is on record there is worth one farm at most.
    cv2 = np.where((indication == 0) & (state.column("planted_bound") > 0), np.fmax(cv2, 1), cv2)
    state.flag(measure, VARIANCE_IMPUTED, ~np.isnan(indication) & np.isnan(state.cv2(measure)))
    # A county that only the survey measures stays out of the linking model. There it would be its
    # own covariate, and the perfect fit would shrink every interval in the state.
    is_alone = np.isnan(size) & ~np.isnan(indication)
    linked = np.where(is_alone, np.nan, indication)
    measured, (size, sd) = size, _fill_unmeasured(state, measure, size, sd)
    share = prior.district_share
    # The errors were learnt from sources calibrated to their state, which hides their common part.
    weights = size / (size.sum() or 1)
    hidden = (1 - share) * weights @ weights + share * np.sum(
        np.bincount(state.districts, weights) ** 2
    )
    scale = sd / np.sqrt(1 - min(float(hidden), LARGEST_HIDDEN_SHARE))
    # A district in conflict gets a level of its own, or it would put every district in doubt.
    unfitted = Sides(linked, cv2, size, scale)
    is_apart = groups_in_conflict(unfitted, state.districts, share)
    apart = [state.districts == one for one in np.unique(state.districts[is_apart])]
    for members in apart:
        compared = members & unfitted.are_compared()
        measured = measured * np.where(members, np.median(linked[compared] / size[compared]), 1)
    variance = cv2 * np.fmax(sizes.plausible_size(state, measure, measured), 1) ** 2
    own_levels = [size * members for members in apart]
    if apart:
        named = state.name_districts(is_apart)
        state.note(f"{measure}: the survey and the other sources conflict in {named}")
    posterior = robust_subarea(
        linked,
        variance,
        np.column_stack([size, *own_levels]),
        state.districts,
        scale=scale,
        prior=RobustPrior(
            [1.0, *[0.0] * len(own_levels)],
            [sizes.LEVEL_SD, *[CONFLICTING_LEVEL_SD] * len(own_levels)],
            np.sqrt(1 - share),
            np.sqrt(share),
        ),
        **sampling,
    )
    draws = posterior.draws.copy()
    draws[:, is_alone] = _survey_alone(indication[is_alone], cv2[is_alone], sampling)
    shrinkage = np.where(is_alone, 1, posterior.shrinkage)
    level = posterior.parameters["beta"][:, 0]
    linking_sd = np.hypot(scale * linking_sd_of(posterior), size * level.std())
    sides = Sides(linked, cv2, size * level.mean(), linking_sd)
    return Fitted(
        replace(posterior, draws=draws, shrinkage=shrinkage),
        sides,
        is_apart,
        in_conflict(sides) & ~is_apart,
    )


def _survey_alone(indication: Floats, cv2: Floats, sampling: Sampling) -> Floats:
    """Log-normal draws whose mean is the indication: the truth may lie far above a low one."""
    spread = np.sqrt(np.log1p(cv2))
    noise = np.exp(spread * sampling["seed"].normal(size=(sampling["draws"], indication.size)))
    draws: Floats = indication + np.maximum(indication, 1) * (noise / noise.mean(axis=0) - 1)
    return draws


def _size_and_errors(
    state: State, measure: str, prior: AcreagePrior
) -> tuple[Floats, Floats, Floats]:
    """Each county's blended size and its sd, NaN if unmeasured; and the smoothed squared CV."""
    indication = state.indication(measure)
    group = sizes.measurements(state, measure)
    cv2 = prior.cv2(state, measure, sizes.median_size(state, measure))
    _note_sources(state, measure, group)
    blended = blend(group._replace(survey=indication, survey_cv2=cv2), prior.errors)
    cv2 = cv2 * prior.noise_factor
    level = sizes.level(state, measure, blended.size)
    return level * blended.size, level * blended.sd, cv2


def _note_sources(state: State, measure: str, group: Measurements) -> None:
    for name, shift in source_shifts(group).items():
        if abs(shift) > NOTED_SHIFT:
            whose = "the sources'" if name == SHARED else f"{name}'s"
            state.note(
                f"{measure}: {whose} share of the state's acres has moved by "
                f"{np.expm1(shift):+.0%} since last year, so intervals are wider"
            )
    if state.counties["is_rma_class_borrowed"].eq(True).any():
        state.note(f"{measure}: last year's FSA or CDL acres divide RMA's among the crop's classes")


def _fill_unmeasured(state: State, measure: str, size: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Give each unmeasured county its indication or a small size, with an sd of that small size."""
    is_measured = size > 0
    if is_measured.any():
        state.flag(measure, "covariate_imputed", ~is_measured)
    size = np.where(is_measured, size, state.indication(measure))
    guess = sizes.small_county_size(size)
    if not (size > 0).any():
        state.note(f"{measure}: nothing tells the counties apart, so they share the state equally")
        guess = state.targets.get(measure, 0) / state.count
    return np.where(np.isnan(size), guess, size), np.where(is_measured, sd, max(guess, 1))
