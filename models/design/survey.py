"""One sample with its design, which serves any number of totals and ratios."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Flags, Floats, Indices
from .calibration import check_calibration
from .linearisation import Linearised
from .options import DesignOptions
from .psu_variance import jackknife_variance
from .replication import (
    GroupJackknife,
    assign_groups,
    check_replicates,
    jackknife_replicates,
    replicate_degrees,
    replicate_scale,
    replicate_variance,
)
from .result import DirectEstimates
from .sample_design import (
    check_design,
    check_second_stage,
    check_values,
    check_weights,
    distinct_pairs,
    number_labels,
    sum_by,
)
from .statistic import Statistic, ratios, reweighted_totals, totals

STRATA_NAMED = 5


class Survey:
    def __init__(
        self, weight: ArrayLike, area: ArrayLike | None, count: int, options: DesignOptions
    ) -> None:
        self._options = options
        self._base = self.weight = check_weights(weight, count)
        self._area, self.areas = number_labels(area, "area", count)
        design = self._design = check_design(options.stratum, options.psu, options.fpc, count)
        self._second = None
        if options.ssu is not None or options.ssu_fpc is not None:
            self._second = check_second_stage(design, options.ssu, options.ssu_fpc)
        self._calibration = None
        if options.calibrate_on is not None:
            how = options.controls, options.calibration, options.calibration_bounds
            self._calibration = check_calibration(self._base, options.calibrate_on, *how)
            self.weight = self._calibration.weights()

        self._counts = {"strata": len(design.psu_count), "psus": len(design.psu_stratum)}
        is_weighted = self._base > 0
        psus, strata = (len(np.unique(one[is_weighted])) for one in (design.psu, design.stratum))
        degrees, is_lonely = psus - strata, design.psu_count == 1
        if options.replicate_weights is not None:
            self._table = check_replicates(options.replicate_weights, self._base)
            how_scaled = options.replicate_scale, options.replicate_kind, options.fay_factor
            self._scale = replicate_scale(len(self._table), *how_scaled)
            self._counts = {"replicates": len(self._table)}
            degrees = replicate_degrees(self._table)
        elif options.variance == "group_jackknife":
            self._groups = GroupJackknife(
                design, assign_groups(options.groups, design, options.seed)
            )
            self._counts["replicates"] = self._groups.count
            degrees, is_lonely = min(degrees, self._groups.count - 1), self._groups.is_lonely
        self._degrees = float(options.degrees_of_freedom or degrees)
        has_rule = (design.psu_count == 1) & (options.lonely_psu != "unknown")
        self._is_lonely: Flags = is_lonely & ~has_rule & (design.unsampled_share > 0)

    def totals(self, value: ArrayLike) -> Statistic:
        values, is_given = self._values(value, "value")
        if self._options.nonresponse == "reweight" and not is_given.all():
            return reweighted_totals(values, is_given, self.weight, self._area)
        return totals(values, self.weight, self._area, is_given)

    def ratios(self, numerator: ArrayLike, denominator: ArrayLike) -> Statistic:
        above, has_above = self._values(numerator, "numerator")
        below, has_below = self._values(denominator, "denominator")
        is_given = has_above & has_below
        return ratios(above * is_given, below * is_given, self.weight, self._area, is_given)

    def estimate(self, statistic: Statistic) -> DirectEstimates:
        design, count = self._design, len(self.areas)
        first, second = self._variances(statistic)
        variance, is_report = first + second, statistic.is_given & (self._base > 0)
        reports = np.bincount(self._area[is_report], minlength=count)
        _, cell_area, cell = distinct_pairs(design.psu, self._area)
        psus = sum_by(cell_area, sum_by(cell, is_report) > 0)

        def reports_from(is_chosen: Flags) -> Flags:
            return sum_by(self._area, is_report & is_chosen[design.stratum]) > 0

        # The first stage must show a spread, unless it is a census or the controls fix the figure.
        is_exact = ~reports_from(design.unsampled_share > 0) | self._is_controlled(statistic)
        is_unmeasured = ~is_exact & ~(np.sqrt(first) > statistic.rounding_error)
        lonely_unit = "group" if self._options.variance == "group_jackknife" else "PSU"
        faults = {
            "all weights are zero": sum_by(self._area, self._base) == 0,
            "no record has a value": reports == 0,
            "the denominator adds up to zero": np.isnan(statistic.estimate),
            f"a stratum has only one {lonely_unit}": reports_from(self._is_lonely),
            "the area lies in one PSU": is_unmeasured & (psus <= 1),
            "a replicate leaves the area no denominator": np.isnan(variance),
            "the sample shows no variation": is_unmeasured,
        }
        reasons = np.select(list(faults.values()), list(faults), "").astype(object)
        is_used = sum_by(design.stratum, is_report) > 0
        lonely = tuple(design.labels[self._is_lonely & is_used].tolist())
        return DirectEstimates(
            estimate=np.where(reports > 0, statistic.estimate, np.nan),
            mse=np.where(reasons == "", variance, np.nan),
            parameters={"variance": self._options.variance, **self._counts},
            areas=self.areas,
            reports=reports,
            reasons=reasons,
            degrees_of_freedom=self._degrees,
            area_degrees=np.clip(psus - 1.0, 0, self._degrees),
            lonely_strata=lonely,
            notes=tuple(self._notes(statistic, lonely, lonely_unit)),
        )

    def covariances(self, statistic: Statistic, group: Indices, factor: Floats) -> Floats:
        """What the areas' covariances add to the variance of each group's Σ factor × estimate."""
        scores = np.nan_to_num(statistic.score * factor[self._area])
        of_areas, of_groups = (
            sum(self._variances(totals(scores, self.weight, index, statistic.is_given)))
            for index in (self._area, group[self._area])
        )
        excess: Floats = of_groups - sum_by(group, of_areas)
        return excess

    def _values(self, values: ArrayLike, name: str) -> tuple[Floats, Flags]:
        return check_values(values, name, self._base, self._options.nonresponse != "refuse")

    def _variances(self, statistic: Statistic) -> tuple[Floats, Floats]:
        """The parts from the first stage, and from any second."""
        design, options = self._design, self._options
        linear = Linearised(statistic, self._calibration)
        if options.variance == "taylor":
            first = linear.variance(design)
        elif options.variance == "jackknife" and self._calibration is None:
            first = jackknife_variance(statistic, design, options.centre)
        else:
            replicates, scale = self._replicates()
            if self._calibration is not None:
                replicates = map(self._calibration.weights, replicates)
            first = replicate_variance(statistic, replicates, options.centre, scale)
        second = np.zeros(len(first)) if self._second is None else linear.variance(self._second)
        return linear.with_lonely_strata(first, design, options.lonely_psu), second

    def _replicates(self) -> tuple[Iterable[Floats], Floats | float]:
        if self._options.variance == "replicates":
            return self._table, self._scale
        if self._options.variance == "jackknife":
            return jackknife_replicates(self._design, self._base)
        return self._groups.replicates(self._base), 1 - 1 / self._groups.count

    def _is_controlled(self, statistic: Statistic) -> Flags:
        if self._calibration is None:
            return np.zeros(len(self.areas), bool)
        plain, calibrated = (
            Linearised(statistic, one).variance(self._design) for one in (None, self._calibration)
        )
        is_controlled: Flags = (np.sqrt(plain) > statistic.rounding_error) & (calibrated == 0)
        return is_controlled

    def _notes(self, statistic: Statistic, lonely: tuple[Any, ...], unit: str) -> Iterable[str]:
        if lonely:
            names = ", ".join(map(str, lonely[:STRATA_NAMED])) + ", …" * (
                len(lonely) > STRATA_NAMED
            )
            yield f"stratum {names} has only one {unit}, so its areas have no variance"
        if lacking := int((~statistic.is_given & (self._base > 0)).sum()):
            yield f"{lacking} records have no value"
        if negative := int((self.weight < 0).sum()):
            yield f"calibration gave {negative} records a negative weight, which raking would not"
        second = self._second
        if second and (single := ((second.psu_count == 1) & (second.unsampled_share > 0)).sum()):
            yield f"{single} PSUs have one sampled unit, and so add no second-stage variance"
