"""Taylor variances of calibrated estimates, and the rules for a stratum with one PSU."""

from typing import TYPE_CHECKING

import numpy as np

from ..inputs import Floats, Indices
from .calibration import Calibration
from .psu_variance import taylor_variance
from .sample_design import SampleDesign, distinct_pairs, sum_by
from .statistic import Statistic

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LONELY_RULES = ("unknown", "certainty", "remove", "adjust", "average")
# A variance that calibration cuts to this share of itself is zero, but for rounding error.
CALIBRATED_AWAY = 1e-11


class Linearised:
    """A statistic's weighted scores. Under calibration, their residuals from the controls.

    An area's residuals are not zero outside it, so they are never formed: the variance of scores
    less controls × coefficients is expanded into three sparse terms.
    """

    def __init__(self, statistic: Statistic, calibration: Calibration | None) -> None:
        from scipy.sparse import csr_array

        self._statistic, weight = statistic, statistic.weight[:, None]
        places = np.arange(len(weight)), statistic.area
        scores = csr_array((statistic.score, places), (len(weight), len(statistic.estimate)))
        self._scores = csr_array(scores.multiply(weight))
        self._controls, self._slopes = csr_array((len(weight), 0)), np.zeros((scores.shape[1], 0))
        if calibration is not None:
            self._controls = csr_array(calibration.columns.multiply(weight))
            self._slopes = calibration.coefficients(scores)

    def variance(self, stage: SampleDesign) -> Floats:
        plain = taylor_variance(self._statistic, stage)
        if not self._slopes.size:
            return plain
        crossed = self._covariance(self._scores, stage)
        explained = self._slopes @ self._covariance(self._controls, stage)
        variance: Floats = plain + ((explained - 2 * crossed) * self._slopes).sum(axis=1)
        return np.where(variance < CALIBRATED_AWAY * plain, 0, variance)

    def with_lonely_strata(self, variance: Floats, design: SampleDesign, rule: str) -> Floats:
        """Add what the rule gives the strata of one PSU. An area counts those that it lies in."""
        is_lonely = (design.psu_count == 1) & (design.unsampled_share > 0)
        if rule not in ("adjust", "average") or not is_lonely.any():
            return variance
        stratum, area, _ = distinct_pairs(design.stratum, self._statistic.area)
        if rule == "average":
            strata, others = np.bincount(area), sum_by(area, ~is_lonely[stratum])
            return variance * strata / np.maximum(others, 1)
        whole = self._totals(np.zeros_like(design.stratum), np.zeros_like(area), area)
        deviation = self._totals(design.stratum, stratum, area)
        deviation -= whole / sum_by(area, design.psu_count[stratum])[area]
        return variance + sum_by(area, (is_lonely * design.unsampled_share)[stratum] * deviation**2)

    def _totals(self, part: Indices, parts: Indices, areas: Indices) -> Floats:
        """The total of each of these areas within the part of the records beside it."""
        members = _members(part)
        controls = (members @ self._controls).toarray()[parts]
        explained = np.vecdot(controls, self._slopes[areas])
        totals: Floats = (members @ self._scores)[parts, areas] - explained
        return totals

    def _covariance(self, columns: "csr_array", stage: SampleDesign) -> Floats:
        """Of these columns' totals with the controls'."""
        count = stage.psu_count
        factor = stage.unsampled_share * np.where(count > 1, count / np.maximum(count - 1, 1), 0)

        def products(part: Indices, weight: Floats) -> Floats:
            members = _members(part)
            controls = (members @ self._controls).multiply(weight[:, None])
            found: Floats = ((members @ columns).T @ controls).toarray()
            return found

        return products(stage.psu, factor[stage.psu_stratum]) - products(
            stage.stratum, factor / count
        )


def _members(part: Indices) -> "csr_array":
    """Parts × records."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(part)), (part, np.arange(len(part)))))
