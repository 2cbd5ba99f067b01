"""Describe a state's rent draws for tabulation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...models import MixturePosterior
from ...models.inputs import Flags, Floats
from ...release.adjusting.estimates import Constraints
from ...release.adjusting.tabulation import tabulate_adjusted
from ...release.apportionment import UnroundedValues, apportion
from ...release.hierarchy import Hierarchy
from ...release.measure_draws import MeasureDraws
from ...release.rounding import Precedence, round_acres, rounded_ratio, scaled_around
from ...release.withholding import WithholdingPolicy
from ...season.schema import RoundingSettings, Season
from ...season.specs.cash_rents import RentSettings
from ...season.vocabulary import OUTLIER_PROBABILITY
from ..columns import column
from ..contract import FitInputs
from ..missing_variances import VARIANCE_IMPUTED, lacks_variance
from .nation import NationalShare
from .panel import ACRES, MODELLED, RATE, TOTAL, Panel, reports_of
from .targets import RentDraws, Targets


@dataclass(frozen=True)
class FittedMeasure:
    """One measure's data, its posterior and the covariates that it used."""

    panel: Panel
    posterior: MixturePosterior
    covariates: tuple[str, ...]

    @cached_property
    def flags(self) -> dict[str, Flags]:
        panel, (now, last) = self.panel, self.panel.is_sampled.T
        lacks_covariate = np.zeros(len(now), bool)
        for name in self.covariates:
            lacks_covariate |= np.isnan(panel.covariates.get(name, np.nan))
        return {
            "unsampled": ~now,
            "last_year_only": last & ~now,
            VARIANCE_IMPUTED: lacks_variance(panel.indication[:, 0], panel.variance[:, 0]),
            "covariate_imputed": lacks_covariate,
            "no_official": np.isnan(panel.official[:, 0]) & (panel.measure == RATE),
            "outlier": self.posterior.outlier_probability > OUTLIER_PROBABILITY,
            "last_year_outlier": self.posterior.last_outlier_probability > OUTLIER_PROBABILITY,
        }


def rent_figures(
    inputs: FitInputs,
    modelled: Mapping[str, FittedMeasure],
    draws: RentDraws,
    factors: Mapping[str, float],
    share: NationalShare | None,
    season: Season,
) -> tuple[pd.DataFrame, list[str]]:
    """The rounded rows of rate, acres and total rent at every level, and any notes."""
    counties, targets = inputs.areas, Targets.read(inputs.targets)
    rate = replace(
        _measure_draws(counties, modelled[RATE], season),
        draws=draws.rate,
        weights=draws.acres,
        ratio_of=season.spec.ratios[RATE],
        target=targets.rate,
        benchmark_factor=factors.get(RATE),
    )
    acres = replace(
        _measure_draws(counties, modelled[ACRES], season),
        draws=draws.acres,
        is_total=True,
        decimals=0,
        target=targets.acres,
        benchmark_factor=factors.get(ACRES),
    )
    survey = _survey(counties, "total")
    implied = rate.details["survey_estimate"] * acres.details["survey_estimate"]
    given = survey["survey_estimate"]
    total = MeasureDraws(
        draws=draws.rate * draws.acres,
        is_total=True,
        details=survey | {"survey_estimate": np.where(np.isnan(given), implied, given)},
        target=targets.total,
    )
    policy = WithholdingPolicy(rules=season.publication, size_measure=ACRES)
    rounder = partial(_round, counties["district_id"].tolist(), targets, share, season.rounding)
    return tabulate_adjusted(
        _hierarchy(counties),
        {RATE: rate, ACRES: acres, TOTAL: total},
        policy,
        rounder,
        board=inputs.board,
        spec=season.spec,
        constraints=Constraints(held=(ACRES, TOTAL) if share else ()),
    )


def rates_only(inputs: FitInputs, rate: FittedMeasure, season: Season) -> pd.DataFrame:
    """The rows of county rates, for a state whose survey has no acres."""
    quantities = {RATE: _measure_draws(inputs.areas, rate, season)}
    hierarchy, policy = _hierarchy(inputs.areas), WithholdingPolicy(rules=season.publication)
    return tabulate_adjusted(hierarchy, quantities, policy, board=inputs.board, spec=season.spec)[0]


def _hierarchy(counties: pd.DataFrame) -> Hierarchy:
    state_fips, state_name = counties[["state_fips", "state_name"]].iloc[0]
    reports = (
        reports_of(counties)[:, 0] if counties["is_in_survey"].any() else np.zeros(len(counties))
    )
    return Hierarchy(counties, state_fips, state_name, reports, column(counties, "reported_acres"))


def _survey(counties: pd.DataFrame, name: str) -> dict[str, Floats]:
    return {
        "survey_estimate": column(counties, f"{name}_indication"),
        "survey_se": np.sqrt(column(counties, f"{name}_variance")),
    }


def _measure_draws(counties: pd.DataFrame, modelled: FittedMeasure, season: Season) -> MeasureDraws:
    posterior = modelled.posterior
    details = _survey(counties, MODELLED[modelled.panel.measure])
    details |= {"shrinkage": posterior.shrinkage, "outlier_score": posterior.outlier_score}
    if RentSettings.of(season).mixture:
        details["outlier_probability"] = posterior.outlier_probability
    flags = {
        "no_district": ~counties["has_district"].to_numpy(bool),
        "zero_indication": details["survey_estimate"] == 0,
    }
    return MeasureDraws(
        draws=posterior.draws,
        decimals=season.rounding.decimals,
        details=details,
        flags=flags | modelled.flags,
    )


def _round(
    districts: list[str],
    targets: Targets,
    share: NationalShare | None,
    settings: RoundingSettings,
    estimates: dict[str, Floats],
    precedence: Precedence,
) -> dict[str, Floats]:
    """Round the acres and then the totals, so that their ratio is the rounded rate."""
    is_set = {
        name: precedence.fixed.get(name, np.zeros(len(districts), bool)) for name in estimates
    }
    # Acres that are derived from the total and the rate are seldom whole.
    state_acres = share.rounded_acres if share else targets.acres and round(targets.acres)
    acres = estimates[ACRES]
    acres = round_acres(
        scaled_around(acres, is_set[ACRES], state_acres) if state_acres else acres,
        districts,
        settings,
        state_acres,
        fixed=is_set[ACRES],
        is_withheld=precedence.is_withheld,
    )
    totals = np.where(is_set[TOTAL], estimates[TOTAL], estimates[RATE] * acres)
    if acres.any():
        # A modelled state's rounded rate, too, is that of its estimate.
        own = estimates[TOTAL].sum() / estimates[ACRES].sum() * acres.sum()
        dollars = round(share.rounded_total if share else targets.total_on(acres.sum()) or own)
        is_kept = is_set[TOTAL] | is_set[RATE]
        if not (totals[~is_kept].any() or share or targets.total_on(acres.sum())):
            dollars = round(totals.round().sum())
        totals = scaled_around(totals, is_kept, dollars)
        scaled = UnroundedValues(totals.tolist(), [1] * len(acres), dollars, is_kept.tolist())
        totals = np.array(apportion(scaled, districts, [1])[0], float)
    return {RATE: rounded_ratio(totals, acres, settings.decimals), ACRES: acres, TOTAL: totals}
