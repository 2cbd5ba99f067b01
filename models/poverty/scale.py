"""The scale on which values are normal: a shift, and then Box and Cox's power."""

from dataclasses import dataclass

import numpy as np

from ..inputs import Floats

SCALES = ("log", "box_cox", "none")
# Below 0 the inverse has no value for large arguments, and the mean no finite value.
POWERS = (0.0, 2.0)
# A smaller power is the logarithm but for rounding.
LEAST_POWER = 1e-6


@dataclass(frozen=True)
class Scale:
    """((value + shift)^power − 1) / power; the logarithm at 0; the values themselves at None."""

    power: float | None
    shift: float

    def forward(self, values: Floats) -> Floats:
        if self.power is None:
            return values
        logs = np.log(values + self.shift)
        return np.expm1(self.power * logs) / self.power if self.power else logs

    def back(self, scaled: Floats) -> Floats:
        """The inverse. What lies below its range becomes the least value, −shift."""
        if self.power is None:
            return scaled
        if not self.power:
            return np.exp(scaled) - self.shift
        values: Floats = np.maximum(1 + self.power * scaled, 0) ** (1 / self.power) - self.shift
        return values

    def log_jacobian(self, values: Floats) -> float:
        if self.power is None:
            return 0.0
        return float((self.power - 1) * np.log(values + self.shift).sum())
