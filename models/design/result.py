"""Direct estimates by area."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ModelError
from ..estimates import Estimates
from ..inputs import Floats, Indices

# From here on a 95% t interval is within about 4% of the normal one.
NEARLY_NORMAL_DEGREES = 30


@dataclass(frozen=True, eq=False)
class DirectEstimates(Estimates):
    """One row per area; `mse` is the sampling variance.

    Attributes:
        areas: the sorted labels; `["all"]` if no area was given.
        reports: the number of records with a positive weight and a value.
        reasons: why the estimate or its variance is NaN; empty where neither is.
        degrees_of_freedom: the design's, which `t_interval` uses.
        area_degrees: those of each area's own variance: its PSUs less one, up to the design's.
        lonely_strata: the strata that have one PSU, and so no variance, under no rule.
        notes: cautions about these estimates, in words.
    """

    areas: NDArray[Any]
    reports: Indices
    reasons: NDArray[Any]
    degrees_of_freedom: float = field(default=np.inf, kw_only=True)
    area_degrees: Floats | None = field(default=None, kw_only=True)
    lonely_strata: tuple[Any, ...] = field(default=(), kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)

    def t_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower and upper ends of Student's t interval, by the design's degrees of freedom."""
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise ModelError(f"level must lie between 0 and 1, not {level}")
        margin = stdtrit(max(self.degrees_of_freedom, 1.0), (1 + level) / 2) * self.se
        return self.estimate - margin, self.estimate + margin

    def _remarks(self) -> list[str]:
        degrees = self.degrees_of_freedom
        caution = (
            f"With {degrees:g} degrees of freedom, prefer t_interval() to the normal interval."
        )
        return [*super()._remarks(), *[caution] * (degrees < NEARLY_NORMAL_DEGREES)]
