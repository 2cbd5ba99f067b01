"""The default method: every source, weighted by what the whole season says of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.inputs import Floats
from ...season.specs.crops import CropSettings
from ..contract import Learned
from . import acreage_prior, auto_acreage, auto_harvested, auto_yield
from .method import ModelDraws, Sampling
from .state import State


def learn(states: Sequence[State]) -> Learned:
    """Learn the priors of acres, the harvested share and yield from all states."""
    acreage = acreage_prior.learn(states)
    factors = (acreage_prior.AcreagePrior.stored(acreage, name).noise_factor for name in acreage)
    return {
        "acreage": acreage,
        "harvested": auto_harvested.learn(states),
        "yield": auto_yield.learn(states, max(factors, default=1.0)),
    }


class Auto:
    """The default method for one state. With nothing learned, it keeps the default priors."""

    def __init__(
        self,
        state: State,
        settings: CropSettings,
        seed: int,
        learned: Learned | None,
        *,
        uses_bounds: bool = True,
    ) -> None:
        self.state, self.settings, self.seed, self.uses_bounds = state, settings, seed, uses_bounds
        self.learned: dict[str, Any] = {"acreage": {}, "harvested": {}, "yield": {}} | (
            learned or {}
        )

    def total(self, measure: str) -> ModelDraws:
        learned = self.learned["acreage"]
        return auto_acreage.fit(self.state, measure, learned, self._sampling(0), self.uses_bounds)

    def harvested(self, planted: Floats, failed_lower: Floats) -> ModelDraws:
        return auto_harvested.fit(self.state, planted, self.learned["harvested"], self._sampling(2))

    def yields(self, acres: Floats | None) -> ModelDraws:
        return auto_yield.fit(self.state, acres, self.learned["yield"], self._sampling(1))

    def _sampling(self, stream: int) -> Sampling:
        rng = np.random.default_rng([self.seed, stream])
        return Sampling(draws=self.settings.draws, seed=rng, engine=self.settings.engine)
