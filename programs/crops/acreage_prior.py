"""What the default model of acres learns from all of a season's states."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from ...models.blending.blend import learn_blend
from ...models.blending.measurements import Measurements
from ...models.blending.source_errors import SourceErrors
from ...models.inputs import Floats
from ..missing_variances import VarianceFunction
from . import auto_level, sizes
from .state import State

# Learning how far the stated variances are too low: the default counts as this much data; counties
# with a larger squared CV are left out; an indication counts as at most this multiple of its
# county's size; and the result is capped.
UNDERSTATEMENT_PRIOR_WEIGHT = 5.0
UNDERSTATEMENT_LARGEST_CV2 = 0.4
UNDERSTATEMENT_LARGEST_RATIO = 5
LARGEST_UNDERSTATEMENT = 5
# Learning the districts' share of the error: the default counts as this many pairs of counties,
# and the result is held within the range.
DISTRICT_PRIOR_PAIRS, DISTRICT_SHARE_RANGE = 100, (0.05, 0.5)


@dataclass(frozen=True)
class AcreagePrior:
    """What the season teaches about one acreage, with defaults for a fit that learnt nothing."""

    errors: SourceErrors = field(default_factory=SourceErrors)
    variances: VarianceFunction = sizes.DEFAULT_VARIANCES
    # A CV² of c from a few skewed farms is too low: the truth is c × (1 + understatement × c).
    understatement: float = 1.0
    district_share: float = 0.2
    # The mean and sd of the log of the survey's level over the target's; None with no target seen.
    coverage: Sequence[float] | None = None
    excess: Sequence[float] = auto_level.VAGUE_EXCESS

    @classmethod
    def stored(cls, learned: Mapping[str, Any], measure: str) -> "AcreagePrior":
        """The prior that `learn` stored for a measure, or else the default."""
        if (values := learned.get(measure)) is None:
            return cls()
        # A warehouse may hold more than the prior has.
        own = {one.name: values[one.name] for one in fields(cls) if one.name in values}
        own["errors"] = SourceErrors(**values["errors"])
        own["variances"] = VarianceFunction(**values["variances"])
        return cls(**own)

    @property
    def noise_factor(self) -> float:
        """How many times its stated variance the survey strays from the sources; at least one."""
        return max(float(np.exp(self.errors.survey_noise[0])), 1.0)

    def cv2(self, state: State, measure: str, size: Floats) -> Floats:
        """The survey's squared CVs, smoothed and corrected for their understatement."""
        cv2 = self.variances.smooth(sizes.observed_variances(state, measure, size))
        return cv2 * (1 + self.understatement * np.minimum(cv2, 1))


def learn(states: Sequence[State]) -> dict[str, Any]:
    """The prior of each leading measure, from all the states that it leads."""
    measures = sorted({state.leading_measure for state in states if state.leading_measure})
    return {
        measure: asdict(_learn([one for one in states if one.leading_measure == measure], measure))
        for measure in measures
    }


def _learn(states: Sequence[State], measure: str) -> AcreagePrior:
    groups = [sizes.measurements(state, measure) for state in states]
    rough = [sizes.median_size(state, measure) for state in states]
    variances = sizes.DEFAULT_VARIANCES.learn([
        sizes.observed_variances(state, measure, size)
        for state, size in zip(states, rough, strict=True)
    ])  # fmt: skip
    prior = AcreagePrior(variances=variances)
    prior = replace(prior, understatement=_understatement(states, rough, measure, prior))
    groups = [
        group._replace(survey=state.indication(measure), survey_cv2=prior.cv2(state, measure, size))
        for state, group, size in zip(states, groups, rough, strict=True)
    ]
    return replace(
        prior,
        errors=learn_blend(groups),
        district_share=_district_share(states, groups, prior.district_share),
        coverage=auto_level.learn_coverage(states, groups, rough, measure),
        excess=auto_level.learn_excess(states),
    )


def _understatement(
    states: Sequence[State], rough: Sequence[Floats], measure: str, prior: AcreagePrior
) -> float:
    """Estimate how far the stated squared CVs are too low.

    By moments: a stated variance v is unbiased, and so is y² − v for the square of the truth.
    """
    excess, exposure = (
        UNDERSTATEMENT_PRIOR_WEIGHT * prior.understatement,
        UNDERSTATEMENT_PRIOR_WEIGHT,
    )
    for state, size in zip(states, rough, strict=True):
        cv2 = prior.variances.smooth(sizes.observed_variances(state, measure, size))
        own, indication = state.cv2(measure), state.indication(measure)
        used = (cv2 < UNDERSTATEMENT_LARGEST_CV2) & (own > 0) & (size > 0)
        square = np.minimum(indication[used] / size[used], UNDERSTATEMENT_LARGEST_RATIO) ** 2
        excess += square @ (own - cv2 * (1 - own))[used]
        exposure += square @ (cv2**2 * (1 - own))[used]
    return float(np.clip(excess / max(exposure, 1), 0, LARGEST_UNDERSTATEMENT))


def _district_share(states: Sequence[State], groups: Sequence[Measurements], prior: float) -> float:
    """The correlation, within districts, of how two sources of this year differ."""
    products, pairs = DISTRICT_PRIOR_PAIRS * prior, DISTRICT_PRIOR_PAIRS
    for state, group in zip(states, groups, strict=True):
        given = [column for column in group.current.values() if (column > 0).any()]
        if len(given) > 1:
            with np.errstate(divide="ignore", invalid="ignore"):
                gap = np.log(given[0] / given[-1])
            known = np.isfinite(gap)
            if known.any():
                # Signs are safe from outliers; their correlation maps to the normal one by a sine.
                signs = np.sign(gap[known] - np.median(gap[known]))
                sums = np.bincount(state.districts[known], signs)
                counts = np.bincount(state.districts[known], signs**2)
                products += (sums**2 - counts).sum() / 2
                pairs += (counts * (counts - 1)).sum() / 2
    return float(np.clip(np.sin(np.pi / 2 * products / pairs), *DISTRICT_SHARE_RANGE))
