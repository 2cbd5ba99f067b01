"""The default model of yield: the survey adjusts a regression whose slopes all states share."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import digamma, polygamma

from ...models.blending.pooling import PooledPrior, Survey
from ...models.conflicts import Sides, in_conflict, on_side_of_total, with_both_sides
from ...models.inputs import Floats
from ...models.posterior import Posterior
from ...models.robust.model import linking_sd_of
from ...release.publication_rules import SOURCES_CONFLICT
from ..missing_variances import (
    EFFECTIVE_SHARE,
    VARIANCE_IMPUTED,
    ObservedVariances,
    VarianceFunction,
)
from . import sizes
from .imputation import ASSUMED_CV
from .method import ModelDraws, Sampling
from .sizes import USUAL_REPORTS
from .state import State
from .yield_predictors import COEFFICIENTS, OWN_COEFFICIENT, SCALE_SLOPES, predictors

# The squared CV falls in inverse proportion to the reports.
DEFAULT_VARIANCES = VarianceFunction(float(np.log(ASSUMED_CV["yield"] ** 2 * USUAL_REPORTS)), -1.0)
# From this many effective reports on, a stated variance has no small-sample bias.
AMPLE_REPORTS = 20
# The default model errors of a county and a district, as shares of the state's yield.
DEFAULT_SIGMA_U, DEFAULT_SIGMA_V = 0.09, 0.06
# The sd of the log of the factor on the survey's stated variances, about what its acres show. It is
# small, since counties with few reports also truly vary most, which would pass for noise.
NOISE_FACTOR_SD = 0.15
# No stated variance is taken as exact: the variance of its log is at least this.
LEAST_LOG_VARIANCE_NOISE = 1e-3
# An indication above this multiple of its state's median is a slip, and does not set its level.
MOST_TIMES_MEDIAN = 4
# How far a survey's yield is from its state's target in any case, which decides no conflict.
LEVEL_CV = 0.02
# In judging a conflict, a county is expected to yield at least this share of the state's yield.
LEAST_EXPECTED_SHARE = 0.1


def _default_prior(names: Sequence[str], noise_factor: float = 1.0) -> PooledPrior:
    means, sds = zip(*COEFFICIENTS.values(), *[OWN_COEFFICIENT] * len(names), strict=True)
    return PooledPrior(
        means,
        sds,
        scale_slopes=list(SCALE_SLOPES.values()),
        sigma_u=DEFAULT_SIGMA_U,
        sigma_v=DEFAULT_SIGMA_V,
        noise_factor=noise_factor,
        noise_factor_sd=NOISE_FACTOR_SD,
    )


def _observed_variances(state: State) -> ObservedVariances:
    """The log squared CVs of yield, corrected for their bias, with their noise.

    A ratio's variance from n reports is chi-square on n − 1 degrees, and low by (n − 1) / n.
    """
    cv2, reports = state.cv2("yield"), state.effective_reports
    is_counted = reports >= 1
    half = np.where(is_counted, np.maximum(reports - 1, 0.5) / 2, np.inf)
    with np.errstate(invalid="ignore"):
        bias = np.where(is_counted, digamma(half) - np.log(half) - np.log1p(0.5 / half), 0)
    log_reports = np.log(np.where(is_counted, reports, USUAL_REPORTS))
    noise = polygamma(1, half) / EFFECTIVE_SHARE + LEAST_LOG_VARIANCE_NOISE
    return ObservedVariances(np.log(cv2) - bias, noise, log_reports)


def _cv2(state: State, variances: VarianceFunction) -> Floats:
    """The smoothed squared CVs, raised where few reports understate them.

    A ratio's variance falls in inverse proportion to its reports. Stated ones that fall more slowly
    are too low in small samples, whose largest farm leaves no residual.
    """
    observed = _observed_variances(state)
    shortfall = np.maximum(np.log(AMPLE_REPORTS) - observed.predictor, 0)
    cv2: Floats = variances.smooth(observed) * np.exp(max(variances.slope + 1, 0) * shortfall)
    return cv2


def _level(state: State, acres: Floats) -> float:
    """The state's yield: the survey's, else the targets'."""
    indication = state.indication("yield")
    if (sampled := indication > 0).any():
        sampled &= indication <= MOST_TIMES_MEDIAN * np.median(indication[sampled])
        return float(np.average(indication[sampled], weights=acres[sampled]))
    harvested = state.targets.get("harvested") or acres.sum()
    return state.targets.get("yield") or state.targets.get("production", 0) / harvested or 1.0


def _survey(
    state: State, names: Sequence[str], variances: VarianceFunction
) -> tuple[Survey, float]:
    """The regression's data as shares of the state's yield, and that yield."""
    acres = sizes.rough_acres(state)
    level = _level(state, acres)
    of_yield, of_scale = predictors(state, acres, names)
    # The variance is taken between the state's level and the county's, not at a chance low.
    relative_indication = state.indication("yield") / level
    survey = Survey(
        estimate=relative_indication,
        variance=_cv2(state, variances) * (1 + relative_indication) ** 2 / 4,
        offset=np.zeros(state.count),
        covariates=of_yield,
        base_scale=np.ones(state.count),
        scale_covariates=of_scale,
        group=state.districts,
    )
    return survey, level


def learn(states: Sequence[State], noise_factor: float) -> dict[str, Any]:
    """Each commodity's covariate names, variance function and prior.

    `noise_factor` is how far the survey's acres show its variances to be understated.
    """
    learned = {}
    for commodity in sorted({state.commodity for state in states}):
        own = [
            one for one in states if one.commodity == commodity and one.count_indications("yield")
        ]
        if own:
            names = sorted({name for state in own for name in state.covariates_of(acreage=False)})
            variances = DEFAULT_VARIANCES.learn([_observed_variances(state) for state in own])
            prior = _default_prior(names, noise_factor).learn(
                [_survey(one, names, variances)[0] for one in own]
            )
            learned[commodity] = {
                "covariates": [*COEFFICIENTS, *names],
                "variances": asdict(variances),
                "prior": asdict(prior),
            }
    return learned


def fit(
    state: State, acres: Floats | None, learned: Mapping[str, Any], sampling: Sampling
) -> ModelDraws:
    """Draw one state's yields, under its commodity's learnt prior or else the default."""
    if own := learned.get(state.commodity):
        names = own["covariates"][len(COEFFICIENTS) :]
        prior, variances = PooledPrior(**own["prior"]), VarianceFunction(**own["variances"])
    else:
        names = list(state.covariates_of(acreage=False))
        prior, variances = _default_prior(names), DEFAULT_VARIANCES
    survey, level = _survey(state, names, variances)
    is_sampled = ~np.isnan(survey.estimate)
    state.flag("yield", VARIANCE_IMPUTED, is_sampled & np.isnan(state.cv2("yield")))
    for values in state.covariates_of(acreage=False).values():
        state.flag("yield", "covariate_imputed", np.isnan(values))
    posterior = prior.fit(survey, **sampling)
    sides = _sides(survey, prior, posterior)
    state.flag("yield", SOURCES_CONFLICT, is_conflict := in_conflict(sides))
    draws, rng = posterior.draws, sampling["seed"]
    if is_conflict.any():
        if acres is not None and (target := _target(state, acres)):
            weights = acres / acres.sum()
            misses = draws @ weights - target / level * rng.normal(1, LEVEL_CV, len(draws))
            draws = on_side_of_total(draws, sides, is_conflict, misses, weights, rng)
        draws = with_both_sides(draws, sides, is_conflict, rng)
    return ModelDraws("auto" if own else "auto_default_prior", level * draws, posterior)


def _target(state: State, acres: Floats) -> float | None:
    """The mean yield that the state's targets ask of these acres."""
    if not acres.any():
        return None
    if "production" in state.targets and state.has("harvested"):
        return float(state.targets["production"] / acres.sum())
    return state.targets.get("yield")


def _sides(survey: Survey, prior: PooledPrior, posterior: Posterior) -> Sides:
    predictions = posterior.parameters["beta"] @ survey.covariates.T
    expected = np.maximum(predictions.mean(axis=0), LEAST_EXPECTED_SHARE)
    sd = np.hypot(prior.scale(survey) * linking_sd_of(posterior), predictions.std(axis=0))
    cv2 = prior.noise_factor * survey.variance / ((1 + survey.estimate) / 2) ** 2
    return Sides(survey.estimate, cv2, expected, sd)
