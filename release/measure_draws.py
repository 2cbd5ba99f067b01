"""One measure's draws, with all that is stored beside its figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..models.inputs import Flags, Floats


@dataclass(frozen=True, kw_only=True)
class MeasureDraws:
    """One measure's draws × leaves: a total, a mean with `weights`, or neither (leaves only).

    `details` holds a value per leaf for any of `survey_estimate`, `survey_se`, `lower_bound`,
    `shrinkage`, `outlier_score` and `outlier_probability`.
    """

    draws: Floats
    is_total: bool = False
    weights: Floats | None = None
    decimals: int = 0
    # The two totals whose rounded figures give a mean's rounded figure, so that the three agree.
    ratio_of: tuple[str, str] | None = None
    details: Mapping[str, Floats] = field(default_factory=dict)
    flags: Mapping[str, Flags] = field(default_factory=dict)
    target: float | None = None
    benchmark_factor: float | None = None
    # The leaves whose figures an adjustment sets, and that rounding must leave as they are.
    is_fixed: Flags | None = None

    @property
    def sizes(self) -> Floats | None:
        """What each leaf weighs in a mean, over all draws."""
        return None if self.weights is None else np.atleast_2d(self.weights).mean(axis=0)
