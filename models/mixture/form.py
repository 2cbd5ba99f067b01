"""The mixture model's prior, and its input as both samplers read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import Floats, Indices, check_choice

# Tukey's contaminated normal: an area's effect in one year is now and then three times as wide.
WIDE_SHARE, WIDE_VARIANCE = 0.1, 9.0

# Each parameter's typical value and spread. The model is on logs, so none of them has a unit.
DEFAULTS = {
    "sigma_u": (0.15, 0.7),
    "sigma_w": (0.4, 1.0),
    "sigma_v": (0.2, 1.0),
    "variance_factor": (1.0, 0.25),
    "sigma_gross": (0.5, 0.7),
    "rho": (0.15, 1.0),
    "discount": (0.7, 1.5),
    "outlier_share": (0.05, 0.8),
}
NAMES = tuple(DEFAULTS)
SIGMA_U, SIGMA_W, SIGMA_V, FACTOR, SIGMA_GROSS, RHO, DISCOUNT, SHARE = range(len(NAMES))
CEILINGS = {"rho": 1.0, "discount": 1.0, "outlier_share": 0.5}


def unbounded(name: str, value: ArrayLike) -> Floats:
    """The log of a parameter, or the log odds of one that has a ceiling."""
    values = np.asarray(value, float)
    return np.asarray(np.log(values / (CEILINGS[name] - values) if name in CEILINGS else values))


def bounded(name: str, value: ArrayLike) -> Floats:
    """A parameter on its own scale: the inverse of `unbounded`."""
    grown = np.exp(np.asarray(value, float))
    return np.asarray(CEILINGS[name] * grown / (1 + grown) if name in CEILINGS else grown)


@dataclass(frozen=True)
class MixturePrior:
    """What is known before this survey, usually from other states.

    The coefficients are independent normals; without `beta_sd` they are left to the data.
    `parameters` replaces any of `DEFAULTS` by a typical value, and the standard deviation of its
    log (of its log odds, for `rho`, `discount` and twice `outlier_share`).
    """

    beta_mean: ArrayLike = 0.0
    beta_sd: ArrayLike | None = None
    parameters: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def centres_and_spreads(self) -> tuple[Floats, Floats]:
        for name, (typical, spread) in self.parameters.items():
            check_choice(name, "parameter", NAMES)
            ceiling = CEILINGS.get(name, np.inf)
            if not (0 < typical < ceiling and 0 < spread < np.inf):
                raise ModelError(
                    f"the prior of {name} needs a value between 0 and {ceiling:g} and a positive "
                    f"spread, not {typical} and {spread}"
                )
        chosen = DEFAULTS | dict(self.parameters)
        centres = [unbounded(name, chosen[name][0]) for name in NAMES]
        return np.array(centres), np.array([chosen[name][1] for name in NAMES], float)


class MixtureProblem(NamedTuple):
    """What the samplers read: on logs, with standard normal coefficients.

    Arrays are areas × years, this year first. `columns` holds the basis and, last, the indication's
    residual from the prior's mean. Without an indication that is zero, and the variance infinite.
    """

    columns: Floats
    variance: Floats
    lasting: Floats
    group: Indices
    centre: Floats
    spread: Floats
    has_outliers: bool
    # The factor on the variance of each row's own effect.
    link_factor: Floats


class MixtureDraws(NamedTuple):
    """What a sampler fills. The first three are chains × draws × quantities."""

    theta: Floats
    coefficients: Floats
    parameters: Floats
    # Summed over the draws, for each area: the two years' outlier probabilities, the weight on
    # this year's indication, and its standardised residual.
    sums: Floats
