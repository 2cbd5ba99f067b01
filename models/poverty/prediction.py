"""Each indicator's expected value given the sample: in closed form, or over simulated censuses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..inputs import Floats, Indices
from ..kernels.compiling import compiled, compiled_and_cached
from .census import Census
from .indicators import HEAD_COUNT, MEAN, POVERTY_GAP, Indicator
from .measuring import measure
from .nested_error import NestedErrorFit, Sample
from .scale import Scale

CELLS_PER_BATCH = 500_000


@dataclass(frozen=True)
class Predictor:
    """All that the estimate and its bootstrap replicates share."""

    sample: Sample
    census: Census
    indicators: Sequence[Indicator]
    line: float
    learns_power: bool

    def fit(self, values: Floats, scale: Scale) -> NestedErrorFit:
        """`scale` gives the shift, and the power unless that is learnt."""
        scale = self.sample.best_scale(values, scale.shift) if self.learns_power else scale
        return self.sample.fit(values, scale)

    def has_closed_form(self, indicator: Indicator, scale: Scale) -> bool:
        return indicator.kind == HEAD_COUNT or (indicator.is_mean and not scale.power)

    def predict(
        self, values: Floats, fit: NestedErrorFit, populations: int, rng: np.random.Generator
    ) -> Floats:
        """Areas × indicators."""
        census = self.census
        centre = census.basis @ fit.coefficients + fit.effect[census.area]
        known = np.full(len(centre), np.nan)
        known[census.known] = values[: len(census.known)]
        is_exact = np.array([self.has_closed_form(one, fit.scale) for one in self.indicators])
        results = np.empty((len(fit.effect), len(is_exact)))
        for column in np.flatnonzero(is_exact).tolist():
            results[:, column] = self._exact(self.indicators[column], fit, centre, known)
        if simulated := [self.indicators[column] for column in np.flatnonzero(~is_exact).tolist()]:
            results[:, ~is_exact] = self._simulate(simulated, fit, centre, known, populations, rng)
        return results

    def bootstrap_error(
        self, fit: NestedErrorFit, least: float, populations: int, rng: np.random.Generator
    ) -> Floats:
        """Draw a census and a sample from the fit, and estimate the one from the other.

        `least` is the least sampled value, which stands in for any that no power can transform.
        """
        census, sample, deviation = self.census, self.sample, np.sqrt(fit.sigma2_e)
        effect = rng.normal(0, np.sqrt(fit.sigma2_u), len(fit.effect))

        def draw(units: Census | Sample) -> Floats:
            centre = units.basis @ fit.coefficients + effect[units.area]
            return fit.scale.back(centre + deviation * rng.standard_normal(len(centre)))

        everyone, weight = draw(census), census.weight
        values = everyone[census.known] if census.known.size else draw(sample)
        if fit.scale.power is not None:
            values = np.where(values > -fit.scale.shift, values, least)
        if not all(one.is_mean for one in self.indicators):
            order = np.lexsort((everyone, census.area))
            everyone, weight = everyone[order], weight[order]
        truth = measure(self.indicators, everyone, weight, census.starts, self.line)
        return self.predict(values, self.fit(values, fit.scale), populations, rng) - truth

    def _exact(
        self, indicator: Indicator, fit: NestedErrorFit, centre: Floats, known: Floats
    ) -> Floats:
        census, scale = self.census, fit.scale
        scaled_line = float(scale.forward(np.array(self.line))) if indicator.needs_line else np.nan
        sums = np.zeros(len(fit.effect))
        _add_expectations(
            indicator.kind,
            centre,
            np.sqrt(fit.sigma2_e + fit.effect_variance),
            known,
            census.weight,
            census.area,
            (self.line, scaled_line, scale.shift),
            scale.power is not None,
            sums,
        )
        return sums / census.size

    def _simulate(
        self,
        indicators: Sequence[Indicator],
        fit: NestedErrorFit,
        centre: Floats,
        known: Floats,
        populations: int,
        rng: np.random.Generator,
    ) -> Floats:
        # The area's effect is most of the simulation's noise, so it takes even normal quantiles.
        scores = ndtri((np.arange(populations) + 0.5) / populations)
        scores /= scores.std()
        needs_order = not all(one.is_mean for one in indicators)
        starts, sums = self.census.starts, np.zeros((len(fit.effect), len(indicators)))
        for area, units in enumerate(map(slice, starts[:-1], starts[1:])):
            weight, is_known = self.census.weight[units], ~np.isnan(known[units])
            effects = np.sqrt(fit.effect_variance[area]) * scores
            width = max(CELLS_PER_BATCH // len(weight), 1)
            for batch in np.split(effects, range(width, populations, width)):
                scaled = rng.standard_normal((len(batch), len(weight)))
                scaled *= np.sqrt(fit.sigma2_e)
                scaled += centre[units]
                scaled += batch[:, None]
                values, weights = fit.scale.back(scaled), np.tile(weight, len(batch))
                values[:, is_known] = known[units][is_known]
                if needs_order:
                    if np.ptp(weight):
                        weights = weight[values.argsort(axis=1)].ravel()
                    values.sort(axis=1)
                rows = len(weight) * np.arange(len(batch) + 1)
                sums[area] += measure(indicators, values.ravel(), weights, rows, self.line).sum(0)
        return sums / populations


@compiled
def _normal_below(score: float) -> float:
    return math.erfc(-score / math.sqrt(2)) / 2


@compiled_and_cached
def _add_expectations(
    kind: int,
    centre: Floats,
    deviation: Floats,
    known: Floats,
    weight: Floats,
    area: Indices,
    limits: tuple[float, float, float],
    is_log: bool,
    sums: Floats,
) -> None:
    """Add up by area what each unit is expected to give: normal, or log-normal less the shift."""
    line, scaled_line, shift = limits
    for unit in range(len(centre)):
        mean, spread, value = centre[unit], deviation[area[unit]], known[unit]
        if not math.isnan(value):
            poor, shortfall = 1.0 * (value < line), max(line - value, 0.0)
        else:
            score = (scaled_line - mean) / spread
            poor, shortfall = _normal_below(score) if kind != MEAN else 0.0, 0.0
            if kind != HEAD_COUNT:
                value = math.exp(mean + spread**2 / 2) - shift if is_log else mean
            if kind == POVERTY_GAP and is_log:
                shortfall = (line + shift) * poor - (value + shift) * _normal_below(score - spread)
            elif kind == POVERTY_GAP:
                density = math.exp(-(score**2) / 2) / math.sqrt(2 * math.pi)
                shortfall = spread * (score * poor + density)
        share = value if kind == MEAN else poor if kind == HEAD_COUNT else shortfall / line
        sums[area[unit]] += weight[unit] * share
