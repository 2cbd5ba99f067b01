"""Weights that reproduce known totals: post-stratification, regression, raking and logit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..categories import as_frame, indicator_name, is_category
from ..errors import ModelError
from ..inputs import Floats, as_floats, check_choice, refuse
from ..pandas_inputs import takes_pandas
from .sample_design import check_weights, count_records, number_labels

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Controls: TypeAlias = Mapping[Any, float | Mapping[Any, float]]

CALIBRATIONS = ("linear", "raking", "logit")
MOST_STEPS = 100
MOST_HALVINGS = 30
# A control is met to this share of the weighted sizes of its column. Margins that were rounded for
# a table may disagree by more, and are then met as nearly as the second share.
TOLERANCE, ROUNDED_TOLERANCE = 1e-12, 1e-5
# Directions this weak beside the strongest are redundant, as the second of two full margins is.
REDUNDANT = 1e-11


@dataclass(frozen=True)
class Calibration:
    """`columns` is records × controls, each divided by its weighted size."""

    columns: "csr_array"
    names: list[str]
    totals: Floats
    base: Floats
    method: str
    bounds: tuple[float, float] | None

    def weights(self, base: Floats | None = None) -> Floats:
        """The calibrated weights, from the base weights or a replicate of them."""
        base = self.base if base is None else base
        multipliers = np.zeros(len(self.totals))
        gap = self._gap(base, multipliers)
        for _ in range(MOST_STEPS):
            if np.abs(gap).max() < TOLERANCE:
                break
            step = self._inverse(base * self._factor(multipliers)[1]) @ gap
            trials = (multipliers + step / 2**halvings for halvings in range(MOST_HALVINGS))
            better = next((one for one in trials if _size(self._gap(base, one)) < _size(gap)), None)
            if better is None:
                break
            multipliers, gap = better, self._gap(base, better)
        if np.abs(gap).max() > ROUNDED_TOLERANCE:
            of_whom = "" if base is self.base else " in a replicate"
            raise ModelError(
                f"no weights meet the control for {self.names[np.abs(gap).argmax()]}{of_whom}. "
                "Check that the margins have one total, merge small levels, or widen any bounds."
            )
        return base * self._factor(multipliers)[0]

    def coefficients(self, scores: "csr_array") -> Floats:
        """Areas × controls: the regression of each column of records × areas on the controls."""
        crossed = (scores.T @ self.columns.multiply(self.base[:, None])).toarray()
        found: Floats = crossed @ self._inverse(self.base)
        return found

    def _inverse(self, weight: Floats) -> Floats:
        crossed = (self.columns.T @ self.columns.multiply(weight[:, None])).toarray()
        size = np.sqrt(np.abs(np.diag(crossed)))
        sizes = np.outer(*[np.where(size > 0, size, 1)] * 2)
        inverse: Floats = np.linalg.pinv(crossed / sizes, REDUNDANT, hermitian=True) / sizes
        return inverse

    def _gap(self, base: Floats, multipliers: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            gap: Floats = self.totals - self.columns.T @ (base * self._factor(multipliers)[0])
        return gap

    def _factor(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """Each record's factor on its weight, and that factor's slope."""
        line = np.asarray(self.columns @ multipliers)
        if self.method == "linear":
            return 1 + line, np.ones(len(line))
        if self.bounds is None:
            return np.exp(line), np.exp(line)
        low, high = self.bounds
        steepness = (high - low) / ((1 - low) * (high - 1))
        share = np.exp(-np.logaddexp(0, np.log((high - 1) / (1 - low)) - steepness * line))
        return low + (high - low) * share, (high - low) * steepness * share * (1 - share)


def _size(gap: Floats) -> float:
    with np.errstate(over="ignore"):
        return float(gap @ gap)


@takes_pandas(["weight", "calibrate_on"])
def calibrate_weights(
    weight: ArrayLike,
    calibrate_on: ArrayLike,
    controls: Controls,
    *,
    calibration: str = "linear",
    calibration_bounds: tuple[float, float] | None = None,
) -> Floats:
    """The weights nearest to the given ones that reproduce the controls.

    The arguments are those of `direct_totals`. Pass them there too, and not these weights, for
    variances that allow for the calibration.
    """
    base = check_weights(weight, count_records(weight, "weight"))
    return check_calibration(
        base, calibrate_on, controls, calibration, calibration_bounds
    ).weights()


def check_calibration(
    base: Floats,
    table: Any,
    controls: Controls | None,
    method: str,
    bounds: tuple[float, float] | None,
) -> Calibration:
    """With no controls the weights are calibrated already, and so give the totals themselves."""
    from scipy.sparse import csr_array, diags_array, hstack

    check_choice(method, "calibration", CALIBRATIONS)
    if (method == "logit") != (bounds is not None):
        raise ModelError("calibration_bounds and calibration='logit' need each other")
    if bounds is not None and not (len(bounds) == 2 and bounds[0] < 1 < bounds[1] < np.inf):
        raise ModelError(f"calibration_bounds must lie either side of 1, not {bounds}")
    frame = as_frame(table)
    if len(frame) != len(base) or frame.columns.empty:
        raise ModelError(f"calibrate_on has shape {frame.shape}, but there are {len(base)} records")
    if controls is not None and (odd := set(controls) ^ set(frame.columns)):
        raise ModelError(
            f"controls and calibrate_on must name the same columns: {min(map(str, odd))}"
        )
    blocks, names, totals = [], [], []
    for name, column in frame.items():
        control = None if controls is None else controls[name]
        if is_category(column) or hasattr(control, "items"):
            level, levels = number_labels(column, str(name), len(base))
            blocks.append(csr_array((np.ones(len(base)), (np.arange(len(base)), level))))
            names += [indicator_name(name, one) for one in levels]
            totals += [] if control is None else _level_totals(name, list(levels), control)
        else:
            values = as_floats(column, str(name))
            refuse(~np.isfinite(values), f"{name} is missing or infinite", "records")
            blocks.append(csr_array(values[:, None]))
            names, totals = [*names, str(name)], [*totals, control]
    columns = csr_array(hstack(blocks))
    known = np.asarray(columns.T @ base) if controls is None else as_floats(totals, "controls")
    refuse(~np.isfinite(known), "the total is missing or infinite", "controls")
    size = np.asarray(abs(columns).T @ base)
    size = np.where(size > 0, size, 1)
    scaled = csr_array(columns @ diags_array(1 / size))
    return Calibration(scaled, names, known / size, base, method, bounds)


def _level_totals(name: Any, levels: list[Any], control: Any) -> list[Any]:
    if not hasattr(control, "items"):
        raise ModelError(f"{name} is a category, so its control needs a total for each level")
    totals = dict(control.items())
    if lacking := [level for level in levels if level not in totals]:
        raise ModelError(f"the controls lack {indicator_name(name, lacking[0])}. Add its total.")
    if unseen := [level for level, total in totals.items() if total and level not in levels]:
        raise ModelError(
            f"no record has {indicator_name(name, unseen[0])}. Merge it with another level."
        )
    return [totals[level] for level in levels]
