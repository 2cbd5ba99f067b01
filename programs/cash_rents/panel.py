"""One measure's figures for a state's counties, in this year and last."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats
from ..columns import column, covariate_columns
from ..missing_variances import ObservedVariances, VarianceFunction, observed_by_reports

RATE, ACRES, TOTAL = "rent_per_acre", "acres_rented", "total_rent"
# The modelled measures, and what their columns are called.
MODELLED = {RATE: "rate", ACRES: "acres"}


@dataclass(frozen=True)
class Panel:
    """Arrays are counties × years, this year first, and NaN where there is no positive figure."""

    measure: str
    indication: Floats
    variance: Floats
    # From last year backwards, for two years or more.
    official: Floats
    # Zero for a county outside the sample, and NaN where not given.
    reports: Floats
    is_listed: Flags
    district: Any
    covariates: dict[str, Floats]

    @property
    def is_sampled(self) -> Flags:
        return ~np.isnan(self.indication)

    @property
    def is_estimable(self) -> bool:
        """Whether there is anything to model.

        Official rates alone can be carried forward. Acres are modelled only if surveyed.
        """
        has_rates = self.measure == RATE and not np.isnan(self.official[:, 0]).all()
        return bool(self.is_sampled.any() or has_rates)

    def observed_variances(self) -> ObservedVariances:
        cv2 = self.variance / self.indication**2
        return observed_by_reports(cv2.ravel(), self.reports.ravel())

    def smoothed_variance(self, function: VarianceFunction) -> Floats:
        cv2 = function.smooth(self.observed_variances()).reshape(self.indication.shape)
        return cv2 * self.indication**2


def both_years(counties: pd.DataFrame, name: str) -> Floats:
    return np.column_stack([column(counties, name), column(counties, f"last_{name}")])


def reports_of(counties: pd.DataFrame) -> Floats:
    reports = both_years(counties, "reports")
    is_outside = (both_years(counties, "is_in_survey") == 0) & ~np.isnan(reports).all(axis=0)
    return np.where(is_outside, 0, reports)


def _official_figures(counties: pd.DataFrame, name: str) -> Floats:
    recent = both_years(counties, f"prior_{name}")
    older = {
        (row, int(years_back) - 1): value
        for row, figures in enumerate(counties[f"older_{name}"])
        if isinstance(figures, dict)
        for years_back, value in figures.items()
    }
    official = np.full((len(counties), 1 + max((year for _, year in older), default=1)), np.nan)
    official[:, :2] = recent
    for at, value in older.items():
        official[at] = value
    return official


def read_panel(counties: pd.DataFrame, measure: str) -> Panel:
    """One measure's panel from a fit's rows.

    Covariates named *_acres serve the acres, as logs; the others serve the rate.
    """
    name = MODELLED[measure]
    indication = both_years(counties, f"{name}_indication")
    covariates = {
        key: np.log1p(values) if measure == ACRES else values
        for key, values in covariate_columns(counties).items()
        if key.endswith("_acres") == (measure == ACRES)
    }
    return Panel(
        measure=measure,
        indication=np.where(indication > 0, indication, np.nan),
        variance=both_years(counties, f"{name}_variance"),
        official=_official_figures(counties, name),
        reports=reports_of(counties),
        is_listed=both_years(counties, "is_in_survey") > 0,
        district=counties["district_id"].to_numpy(),
        covariates=covariates,
    )
