"""The result of empirical best prediction."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..errors import ModelError
from ..estimates import Estimates
from ..inputs import Floats, Indices

SHARES = ("head_count",)
NEVER_NEGATIVE = ("head_count", "poverty_gap", "gini")


@dataclass(frozen=True, eq=False)
class EmpiricalBest(Estimates):
    """One indicator of each area, at first the first one asked for: `fit["gini"]` gives another.

    Attributes:
        parameters: on the model's scale, `beta` (intercept first), `beta_se`, `sigma2_u` and
            `sigma2_e`; that scale's `shift` and `power`; the `poverty_line`, if one is used; and
            the values' full `log_likelihood`, `aic`, `bic` and `kic`, which compare across scales.
        indicator: the name of the one in `estimate` and `mse`. Without a bootstrap, `mse` is NaN.
        indicators: each one's `estimate` and `shared_errors`, by name.
        areas: the areas' labels, sorted.
        sample_size: each area's sampled units.
        population_size: its units in the census, or the sum of their weights.
        shrinkage: the weight on its own sample, in its effect.
        outlier_score: its sample's standardised mean residual; NaN if unsampled.
        unit_residuals: each sampled unit's standardised residual, on the model's scale.
        notes: cautions about this fit, in words.
    """

    indicator: str
    indicators: dict[str, tuple[Floats, Floats]] = field(repr=False)
    areas: Any
    sample_size: Indices
    population_size: Floats
    shrinkage: Floats
    outlier_score: Floats
    unit_residuals: Floats = field(repr=False)
    notes: tuple[str, ...]

    def __getitem__(self, indicator: str) -> Self:
        if indicator not in self.indicators:
            raise ModelError(f"this fit has {', '.join(self.indicators)}, but not {indicator!r}")
        estimate, errors = self.indicators[indicator]
        return replace(self, indicator=indicator, estimate=estimate, mse=(errors**2).sum(axis=1))

    @property
    def shared_errors(self) -> Floats:
        """Areas × replicates. Two areas' errors have the product of their rows as covariance."""
        return self.indicators[self.indicator][1]

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The normal interval, cut at 0 and 1 where the indicator cannot pass them."""
        lower, upper = super().interval(level)
        lower = np.maximum(lower, 0) if self.indicator in NEVER_NEGATIVE else lower
        return lower, np.minimum(upper, 1) if self.indicator in SHARES else upper

    def residuals(self) -> dict[str, Floats]:
        """Those of the units and of the areas, each about standard normal if the scale suits."""
        return {"units' residuals": self.unit_residuals, "areas' residuals": self.outlier_score}

    def _title(self) -> str:
        return f"{super()._title()}, {self.indicator}"
