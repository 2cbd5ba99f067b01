"""The design's options, as the public functions take them."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import Seed, check_choice
from .calibration import Controls
from .linearisation import LONELY_RULES

VARIANCES = ("taylor", "jackknife", "group_jackknife", "replicates")
CENTRES = ("estimate", "replicates")
NONRESPONSE_RULES = ("refuse", "omit", "reweight")
DEFAULT_GROUPS = 15

DESIGN_COLUMNS = ("stratum", "psu", "fpc", "ssu", "ssu_fpc")
REPLICATE_OPTIONS = ("replicate_weights", "replicate_scale", "replicate_kind", "fay_factor")
# The options that have a value for each record.
RECORD_OPTIONS = (*DESIGN_COLUMNS, "groups", "replicate_weights", "calibrate_on")


@dataclass(frozen=True, kw_only=True)
class DesignOptions:
    """`direct_totals` describes each one."""

    stratum: ArrayLike | None = None
    psu: ArrayLike | None = None
    fpc: ArrayLike | None = None
    ssu: ArrayLike | None = None
    ssu_fpc: ArrayLike | None = None
    lonely_psu: str = "unknown"
    variance: str = "taylor"
    groups: ArrayLike = DEFAULT_GROUPS
    replicate_weights: ArrayLike | None = None
    replicate_scale: ArrayLike | None = None
    replicate_kind: str | None = None
    fay_factor: float | None = None
    centre: str = "estimate"
    calibrate_on: ArrayLike | None = None
    controls: Controls | None = None
    calibration: str = "linear"
    calibration_bounds: tuple[float, float] | None = None
    nonresponse: str = "refuse"
    degrees_of_freedom: float | None = None
    seed: Seed = 0

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> Self:
        return cls(**{option.name: arguments[option.name] for option in fields(cls)})

    def __post_init__(self) -> None:
        """Refuse an option that the others would have ignored."""
        check_choice(self.variance, "variance", VARIANCES)
        check_choice(self.centre, "centre", CENTRES)
        check_choice(self.lonely_psu, "lonely_psu", LONELY_RULES)
        check_choice(self.nonresponse, "nonresponse", NONRESPONSE_RULES)
        if self.variance != "group_jackknife" and not np.array_equal(self.groups, DEFAULT_GROUPS):
            raise ModelError("groups needs variance='group_jackknife'")
        if self.variance != "replicates":
            if given := self._given(REPLICATE_OPTIONS):
                raise ModelError(f"{' and '.join(given)}: these need variance='replicates'")
        elif self.replicate_weights is None:
            raise ModelError("variance='replicates' needs replicate_weights")
        elif given := self._given(DESIGN_COLUMNS) + ["lonely_psu"] * (self.lonely_psu != "unknown"):
            raise ModelError(
                f"replicate weights already hold the design: leave out {', '.join(given)}"
            )
        if self._given(("ssu", "ssu_fpc")) and len(self._given(("psu", "fpc"))) < 2:
            raise ModelError(
                "a second stage needs psu and fpc: without the first stage's correction, the "
                "PSUs' spread already holds the second's"
            )
        is_calibrating = self._given(("controls", "calibration_bounds"))
        if self.calibrate_on is None and (is_calibrating or self.calibration != "linear"):
            raise ModelError("controls and the calibration's options need calibrate_on")
        if self.degrees_of_freedom is not None and not self.degrees_of_freedom > 0:
            raise ModelError(f"degrees_of_freedom must be positive, not {self.degrees_of_freedom}")

    def _given(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]
