"""Learn the robust subarea model's prior from many groups of areas at once.

One state's survey says little about the linking variances; all states together say much more. The
model here is the robust one with normal effects, whose marginal likelihood has a closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..inputs import Floats, Seed
from ..posterior import Posterior
from ..robust import RobustPrior, robust_subarea
from .optimise import find_mode
from .pooled_likelihood import Marginal, Pool, Survey

__all__ = ["PooledPrior", "Survey"]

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
        if not surveys:
            return self
        pool = Pool.of([survey.sampled() for survey in surveys])
        kept = self._without_blunders(pool)
        learnt = self._mode(kept)
        again = learnt._without_blunders(pool)
        return self._mode(again) if again.count_areas > kept.count_areas else learnt

    def _without_blunders(self, pool: Pool) -> Pool:
        """One of each survey at a time, since a blunder makes its neighbours look wrong too."""
        largest = (USELESS_NOISE * self.sigma_u * self.scale(pool.areas)) ** 2
        pool = pool.without(np.flatnonzero(~(pool.areas.variance < largest)))
        while pool.count_areas:
            scores = np.abs(self._marginal(pool).outlier_scores())
            worst = np.array([rows.start + scores[rows].argmax() for rows in pool.surveys.slices])
            if not (blunders := worst[~(scores[worst] < BLUNDER_SCORE)]).size:
                break
            pool = pool.without(blunders)
        return pool

    def _mode(self, pool: Pool) -> Self:
        if not pool.count_areas:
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
        first, count = self._marginal(pool), len(pool.surveys.starts)
        information = np.clip(
            (first.gradient() ** 2).sum(axis=0), count / 2, MOST_INFORMATION * count
        )
        information[:size] = first.information_beta().sum(axis=0) / np.square(self.beta_sd)
        unit = 1 / np.sqrt(information + prior_sd**-2)

        def loss(point: Floats) -> tuple[float, Floats]:
            shift = unit * point / prior_sd
            held = np.where(is_mean, shift, np.clip(shift, -MOST_SDS, MOST_SDS))
            marginal = self._from_flat(start + prior_sd * held)._marginal(pool)
            total = marginal.loss.sum() + shift @ shift / 2
            gradient = (held == shift) * marginal.gradient().sum(axis=0)
            return float(total), unit * (gradient + shift / prior_sd)

        learnt = self._from_flat(start + unit * find_mode(loss, start.size))
        return replace(learnt, spread=learnt._spread(pool))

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

    def _marginal(self, pool: Pool) -> Marginal:
        areas, scale = pool.areas, self.scale(pool.areas)
        return Marginal(
            pool,
            residual=areas.estimate - areas.offset - areas.covariates @ np.array(self.beta_mean),
            by_beta=areas.covariates * np.array(self.beta_sd),
            by_group=self.sigma_v * scale,
            by_area=(self.sigma_u * scale) ** 2,
            noise=self.noise_factor * areas.variance,
        )

    def _spread(self, pool: Pool) -> float:
        """How far log sigma_u differs between states: by how much their scores exceed chance."""
        marginal = self._marginal(pool)
        score, information = marginal.score_u(), marginal.information_u()
        weight = 1 / (1 + self.spread**2 * information) ** 2
        excess = weight @ (score**2 - information) + SPREAD_PRIOR_INFORMATION * self.spread**2
        square = excess / (weight @ information**2 + SPREAD_PRIOR_INFORMATION)
        return float(np.clip(np.sqrt(max(float(square), 0)), *SPREAD_RANGE))
