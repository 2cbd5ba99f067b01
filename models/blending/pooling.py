"""Learn the robust subarea model's prior from many groups of areas at once.

One state's survey says little about the linking variances; all states together say much more. The
model here is the robust one with normal effects, whose marginal likelihood has a closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from ..errors import ModelError
from ..inputs import Floats, Indices, Seed
from ..posterior import Posterior
from ..robust import RobustPrior, robust_subarea
from .optimise import find_mode

SD_LOG_SIGMA, SD_SCALE_SLOPE, SD_LOG_NOISE = 0.7, 0.3, 0.3
SPREAD_RANGE = (0.15, 0.6)
# The starting spread counts as this much information about the square of a spread.
SPREAD_PRIOR_INFORMATION = 100.0
# An indication this many deviations from what the others predict is a blunder, and teaches nothing.
BLUNDER_SCORE = 8.0
# So is a standard error of this many linking deviations, which would drag the noise factor down.
USELESS_NOISE = 100.0
# A trial step is held within this many of the prior's deviations, where the arithmetic is safe.
MOST_SDS = 8.0
# A coefficient's mean over all groups has a prior this many times as wide as one group's.
BETA_MEAN_SD_FACTOR = 3
# In sizing the search's steps, one group gives at most this information on a variance parameter.
MOST_INFORMATION = 20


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
        return Survey._make(column[~np.isnan(self.estimate)] for column in self)


@dataclass(frozen=True)
class PooledPrior:
    """The coefficients' means and standard deviations across states, and the typical variances."""

    beta_mean: Sequence[float]
    beta_sd: Sequence[float]
    scale_slopes: Sequence[float]
    sigma_u: float
    sigma_v: float
    noise_factor: float = 1.0
    spread: float = 0.4
    # The prior sd of the log of the noise factor, in learning it.
    noise_factor_sd: float = SD_LOG_NOISE

    def scale(self, survey: Survey) -> Floats:
        slopes: Floats = np.array(self.scale_slopes)
        return survey.base_scale * np.exp(survey.scale_covariates @ slopes)

    def fit(self, survey: Survey, *, draws: int, seed: Seed, engine: str = "auto") -> Posterior:
        """One state's robust subarea model under this prior."""
        return robust_subarea(
            survey.estimate,
            self.noise_factor * survey.variance,
            survey.covariates,
            survey.group,
            scale=self.scale(survey),
            prior=RobustPrior(
                self.beta_mean, self.beta_sd, self.sigma_u, self.sigma_v, self.spread
            ),
            offset=survey.offset,
            draws=draws,
            seed=seed,
            engine=engine,
        )

    def learn(self, surveys: Sequence[Survey]) -> Self:
        """The posterior mode, under a weak prior centred on this one.

        Normal effects would let one mistyped figure widen every state's prior, so blunders are left
        out. This prior finds them; a first mode then recalls those that only it thought far out.
        """
        surveys = [sampled for survey in surveys if (sampled := survey.sampled()).group.size]
        kept = [self._without_blunders(survey) for survey in surveys]
        learnt = self._mode(kept)
        again = [learnt._without_blunders(survey) for survey in surveys]
        recalled = sum(
            new.group.size - old.group.size for old, new in zip(kept, again, strict=True)
        )
        return self._mode(again) if recalled > 0 else learnt

    def _without_blunders(self, survey: Survey) -> Survey:
        """One at a time, since a blunder makes its neighbours look wrong too."""
        is_told = survey.variance < (USELESS_NOISE * self.sigma_u * self.scale(survey)) ** 2
        survey = Survey._make(column[is_told] for column in survey)
        while survey.group.size:
            scores = np.abs(self._marginal(survey).outlier_score)
            if scores.max() < BLUNDER_SCORE:
                break
            survey = Survey._make(np.delete(column, scores.argmax(), axis=0) for column in survey)
        return survey

    def _mode(self, surveys: Sequence[Survey]) -> Self:
        surveys = [survey for survey in surveys if survey.group.size]
        if not surveys:
            return self
        start = self._flat()
        size, slopes = len(self.beta_mean), len(self.scale_slopes)
        prior_sd = np.concatenate([
            BETA_MEAN_SD_FACTOR * np.array(self.beta_sd),
            np.full(size + 2, SD_LOG_SIGMA),
            [self.noise_factor_sd],
            np.full(slopes, SD_SCALE_SLOPE),
        ])  # fmt: skip
        is_mean = np.arange(start.size) < size
        # Each value is stepped in units of its rough standard error, or the search crawls.
        first = [self._marginal(survey) for survey in surveys]
        information = sum(term.gradient**2 for term in first) * ~is_mean
        information[:size] = sum(term.information_beta for term in first)
        information[size:] = np.clip(
            information[size:], len(surveys) / 2, MOST_INFORMATION * len(surveys)
        )
        unit = 1 / np.sqrt(information + prior_sd**-2)

        def loss(point: Floats) -> tuple[float, Floats]:
            shift = unit * point / prior_sd
            held = np.where(is_mean, shift, np.clip(shift, -MOST_SDS, MOST_SDS))
            candidate = self._from_flat(start + prior_sd * held)
            terms = [candidate._marginal(survey) for survey in surveys]
            total = sum(term.loss for term in terms) + shift @ shift / 2
            gradient = (held == shift) * sum(term.gradient for term in terms)
            return float(total), unit * (gradient + shift / prior_sd)

        learnt = self._from_flat(start + unit * find_mode(loss, start.size))
        return replace(learnt, spread=learnt._spread(surveys))

    def _flat(self) -> Floats:
        logs = np.log([*self.beta_sd, self.sigma_u, self.sigma_v, self.noise_factor])
        return np.concatenate([self.beta_mean, logs, self.scale_slopes])

    def _from_flat(self, flat: Floats) -> Self:
        size = len(self.beta_mean)
        *beta_sd, sigma_u, sigma_v, noise_factor = np.exp(flat[size : 2 * size + 3]).tolist()
        return replace(
            self,
            beta_mean=flat[:size].tolist(),
            beta_sd=beta_sd,
            scale_slopes=flat[2 * size + 3 :].tolist(),
            sigma_u=sigma_u,
            sigma_v=sigma_v,
            noise_factor=noise_factor,
        )

    def _marginal(self, survey: Survey) -> "_Marginal":
        scale = self.scale(survey)
        by_beta = survey.covariates * np.array(self.beta_sd)
        by_area = (self.sigma_u * scale) ** 2
        by_group = (
            self.sigma_v**2 * np.outer(scale, scale) * (survey.group == survey.group[:, None])
        )
        noise = self.noise_factor * survey.variance
        factor, fault = lapack.dpotrf(by_beta @ by_beta.T + by_group + np.diag(by_area + noise))
        if fault:
            raise ModelError("a covariate or variance is too large to learn from")
        root = lapack.dtrtri(factor)[0]
        inverse = root @ root.T
        residual = survey.estimate - survey.offset - survey.covariates @ np.array(self.beta_mean)
        pull = inverse @ residual
        # Twice the loss's derivative in the covariance matrix.
        slope = inverse - np.outer(pull, pull)
        area_slope, group_slope = np.diag(slope) * by_area, (slope * by_group).sum(axis=1)
        gradient = np.concatenate([
            -pull @ survey.covariates,
            (by_beta * (slope @ by_beta)).sum(axis=0),
            [area_slope.sum(), group_slope.sum(), np.diag(slope) @ noise / 2],
            (area_slope + group_slope) @ survey.scale_covariates,
        ])  # fmt: skip
        loss = np.log(np.diag(factor)).sum() + pull @ residual / 2
        return _Marginal(
            loss=float(loss),
            gradient=gradient,
            score_u=float(area_slope.sum()),
            information_u=float(2 * by_area @ inverse**2 @ by_area),
            information_beta=((root.T @ survey.covariates) ** 2).sum(axis=0),
            outlier_score=pull / np.sqrt(np.diag(inverse)),
        )

    def _spread(self, surveys: Sequence[Survey]) -> float:
        """How far log sigma_u differs between states: by how much their scores exceed chance."""
        terms = [self._marginal(survey) for survey in surveys]
        score = np.array([term.score_u for term in terms])
        information = np.array([term.information_u for term in terms])
        weight = 1 / (1 + self.spread**2 * information) ** 2
        excess = weight @ (score**2 - information) + SPREAD_PRIOR_INFORMATION * self.spread**2
        square = excess / (weight @ information**2 + SPREAD_PRIOR_INFORMATION)
        return float(np.clip(np.sqrt(max(square, 0)), *SPREAD_RANGE))


class _Marginal(NamedTuple):
    loss: float
    gradient: Floats
    score_u: float
    information_u: float
    information_beta: Floats
    outlier_score: Floats
