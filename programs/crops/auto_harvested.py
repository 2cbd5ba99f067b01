"""The default model of harvested acres, through the share of planted acres left unharvested.

Planted and harvested indications come from the same farms, so their ratio is far more precise than
either. A logistic regression over all states predicts the share; the survey then adjusts it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from ...models.blending.pooling import PooledPrior, Survey
from ...models.conditioning import condition_on_total
from ...models.inputs import Floats
from . import sizes
from .bounds import failed_target
from .method import ModelDraws, Sampling
from .state import State, ratio

# Slopes on the logit scale for: last year's share, its absence, the agencies' share this year and
# last, and log size.
DEFAULT_SLOPES, SLOPE_SD = (0.5, 0.0, 0.3, 0.0, -0.1), 0.3
# The model error before anything is learnt: wider without last year's share, and in small counties.
DEFAULT_PRIOR = PooledPrior([0.0], [0.3], scale_slopes=[0.3, -0.1], sigma_u=0.15, sigma_v=0.05)
# The unharvested share where nothing tells it, and the range of any predicted share.
USUAL_SHARE, SHARE_RANGE = 0.05, (0.001, 0.995)
# Steps in solving for an intercept. The slopes take half as many, each of at most this size.
NEWTON_STEPS, LARGEST_SLOPE_STEP = 12, 0.3
# On the logit scale, a step this small changes no figure.
SETTLED_STEP = 1e-9
# As a covariate, a share mixes the county's and the state's, and is held within the range.
COUNTY_WEIGHT, STATE_WEIGHT, COVARIATE_SHARE_RANGE = 0.85, 0.15, (0.003, 0.99)
# In the state's surveyed share, no county weighs more than one with this squared CV.
LEAST_WEIGHTING_CV2 = 0.01
# A target lowers the predicted share to no less than this part of the survey's.
LEAST_PART_OF_SURVEY = 0.25
# Under this CV, the stated variances are precise enough for their difference to be used.
PRECISE_CV = 0.05


class Shares(NamedTuple):
    """One state's surveyed unharvested shares, their covariates and the state's target share."""

    observed: Floats
    cv2: Floats
    acres: Floats
    covariates: Floats
    lacks_last_year: Floats
    target: float | None


def _shares(state: State) -> Shares:
    acres = sizes.rough_acres(state)
    observed = state.unharvested_share()
    last_year = 1 - ratio(state.column("prior_harvested"), state.column("prior_planted"))
    agencies = [
        ratio(
            np.nan_to_num(state.column(f"{when}admin_failed_acres")),
            np.fmax(state.column(f"{when}fsa_acres"), state.column(f"{when}rma_acres")),
        )
        for when in ("", "prior_")
    ]
    lacks_last_year = np.isnan(last_year).astype(float)
    log_size = np.log(np.maximum(acres, sizes.LEAST_COVARIATE_ACRES))
    covariates = np.column_stack([
        _centred_logit(last_year, acres),
        lacks_last_year,
        *(_centred_logit(share, acres) for share in agencies),
        log_size - np.average(log_size, weights=acres),
    ])  # fmt: skip
    cv2 = 1 / np.nan_to_num(state.effective_reports, nan=sizes.USUAL_REPORTS)
    failed = failed_target(state)
    target = None if failed is None else failed / max(state.targets["planted"], 1)
    return Shares(observed, cv2, acres, covariates, lacks_last_year, target)


def _centred_logit(share: Floats, acres: Floats) -> Floats:
    """The shares' logits about their acre-weighted mean, and zero where missing.

    Shares are first drawn a little towards the state's, since many are exactly zero.
    """
    known = ~np.isnan(share)
    if not known.any():
        return np.zeros_like(share)
    share = np.clip(share, 0, 1)
    usual = np.average(share[known], weights=acres[known])
    logits = logit(np.clip(COUNTY_WEIGHT * share + STATE_WEIGHT * usual, *COVARIATE_SHARE_RANGE))
    return np.where(known, logits - np.average(logits[known], weights=acres[known]), 0)


def _expected(shares: Shares, slopes: Floats, *, on_target: bool) -> Floats:
    """The regression's shares, with the intercept that meets the target, or else the survey."""
    linear = shares.covariates @ slopes
    sampled = ~np.isnan(shares.observed)
    weights = np.where(sampled, 1 / np.maximum(shares.cv2, LEAST_WEIGHTING_CV2), 0)
    # One more report, at the usual share, stands in for a survey that has none.
    goal = (weights @ np.nan_to_num(shares.observed) + USUAL_SHARE) / (weights.sum() + 1)
    if on_target and shares.target is not None:
        # Rounded targets can make the share zero, which would rule out what the survey found.
        weights, goal = shares.acres, max(shares.target, goal * LEAST_PART_OF_SURVEY)
    elif not sampled.any():
        weights = shares.acres
    intercept = wanted = logit(np.clip(goal, *SHARE_RANGE))
    weights = weights / weights.sum()
    for _ in range(NEWTON_STEPS):
        intercept += (step := wanted - logit(expit(intercept + linear) @ weights))
        if abs(step) < SETTLED_STEP:
            break
    expected: Floats = np.clip(expit(intercept + linear), *SHARE_RANGE)
    return expected


def _learn_slopes(groups: Sequence[Shares], start: Floats) -> Floats:
    """Fit the slopes by quasi-likelihood, with each state's intercept profiled out."""
    slopes = start
    for _ in range(NEWTON_STEPS // 2):
        score, information = (start - slopes) / SLOPE_SD**2, np.eye(start.size) / SLOPE_SD**2
        for shares in groups:
            if (sampled := ~np.isnan(shares.observed)).any():
                expected = _expected(shares, slopes, on_target=False)[sampled]
                reports = 1 / (shares.cv2[sampled] + DEFAULT_PRIOR.sigma_u**2)
                weights = reports * expected * (1 - expected)
                x = shares.covariates[sampled]
                x = x - weights @ x / weights.sum()
                score += (reports * (np.clip(shares.observed[sampled], -1, 1) - expected)) @ x
                information += (x.T * weights) @ x
        step = np.linalg.solve(information, score)
        slopes = slopes + np.clip(step, -LARGEST_SLOPE_STEP, LARGEST_SLOPE_STEP)
    return slopes


def _survey(state: State, shares: Shares, slopes: Floats) -> Survey:
    expected = _expected(shares, slopes, on_target=True)
    binomial = expected * (1 - expected)
    # Where harvested acres are stated to be less precise than planted, the excess is the share's.
    excess = (state.cv2("harvested") - state.cv2("planted")) * (1 - expected) ** 2
    is_precise = shares.cv2 < PRECISE_CV**2
    return Survey(
        estimate=shares.observed,
        variance=np.fmax(binomial * shares.cv2, np.where(is_precise, excess, 0)),
        offset=expected,
        covariates=binomial[:, None],
        base_scale=np.sqrt(binomial),
        scale_covariates=np.column_stack([
            shares.lacks_last_year,
            np.log(np.maximum(shares.acres, sizes.LEAST_COVARIATE_ACRES) / sizes.REFERENCE_ACRES),
        ]),
        group=state.districts,
    )  # fmt: skip


def learn(states: Sequence[State]) -> dict[str, Any]:
    """Each commodity's slopes and prior. Its slopes start from those of all commodities."""
    states = [state for state in states if state.has("planted") and state.has("harvested")]
    shares = [_shares(state) for state in states]
    overall = _learn_slopes(shares, np.array(DEFAULT_SLOPES))
    learned = {}
    for commodity in sorted({state.commodity for state in states}):
        own = [pair for pair in zip(states, shares, strict=True) if pair[0].commodity == commodity]
        slopes = _learn_slopes([one for _, one in own], overall)
        prior = DEFAULT_PRIOR.learn([_survey(state, one, slopes) for state, one in own])
        learned[commodity] = {"slopes": slopes.tolist(), "prior": asdict(prior)}
    return learned


def fit(
    state: State,
    planted: Floats,
    learned: Mapping[str, Any],
    sampling: Sampling,
) -> ModelDraws:
    """Draw the unharvested shares, and apply them to the draws of planted acres."""
    own = learned.get(state.commodity)
    prior = PooledPrior(**own["prior"]) if own else DEFAULT_PRIOR
    shares = _shares(state)._replace(acres=np.maximum(planted.mean(axis=0), 1e-6))
    survey = _survey(state, shares, np.array(own["slopes"] if own else DEFAULT_SLOPES))
    posterior = prior.fit(survey, **sampling)
    failed = posterior.draws
    if shares.target is not None:
        failed = condition_on_total(failed, shares.target, shares.acres / shares.acres.sum())
    model = "auto" if own else "auto_default_prior"
    return ModelDraws(model, planted * (1 - np.clip(failed, 0, 1)), posterior)
