"""Estimate one commodity of a custom season."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...models import Estimates, ModelError, Posterior
from ...models.inputs import Floats
from ...models.scales import LINEAR
from ...release.adjusting.estimates import Constraints
from ...release.adjusting.tabulation import tabulate_adjusted
from ...release.hierarchy import Hierarchy
from ...release.measure_draws import MeasureDraws
from ...release.tabulation import VARIANCE_UNKNOWN
from ...release.withholding import WithholdingPolicy
from ...season.errors import suggest
from ...season.memory import release_freed_memory
from ...season.schema import Season
from ...season.specs.custom import CustomSettings
from ...season.vocabulary import OUTLIER_SCORE
from ..contract import FitInputs, FitOutput, Learned, MeasureDiagnostics, NothingToEstimate
from .decimals import suitable_decimals
from .draws import draw_count, normal_scores, with_sum_variances
from .exact_figures import with_exact_figures
from .fitted import Fitted
from .methods import METHODS
from .nonresponse import with_complete_records
from .outliers import outlier_scores
from .ranges import kept_in_range, moves_to_arcsine, range_of
from .sums import note_shared_sampling_errors, sum_variances
from .table import AreaTable, require
from .targets import meet_target


def fit(inputs: FitInputs, season: Season, learned: Learned | None, seed: int) -> FitOutput:
    settings = CustomSettings.of(season)
    if settings.reads_unit_records and season.records.nonresponse:
        inputs = with_complete_records(inputs, settings)
    is_kept = inputs.areas["indications"].notna() | (settings.method != "direct")
    table = AreaTable(replace(inputs, areas=inputs.areas[is_kept].reset_index(drop=True)), settings)
    if not is_kept.all():
        table.notes.append(f"{(~is_kept).sum()} unsampled areas have no figure and count in no sum")
    measures = settings.measures or []
    if not settings.reads_unit_records:
        measures = [one for one in table.measures() if table.is_sampled(one).any()]
    if not measures:
        raise NothingToEstimate("there is no usable indication")
    unknown = sorted(inputs.targets.keys() - {*measures, *table.indications})
    # Of the records, only the listed measures are read, so a target may be for another.
    if unknown and not (settings.measures and inputs.targets.keys() >= {*measures}):
        cure = f"Name the measure in state_targets. {suggest(unknown[0], measures)}"
        raise ModelError(f"there is a target for {unknown[0]}, which is not estimated. {cure}")
    if isinstance(settings.scale, dict):
        require(list(settings.scale), [*measures, *table.indications], "measure for model.scale")
    if inputs.targets and not is_kept.all():
        raise ModelError(
            "the direct method gives the unsampled areas no figure, so the others would take their "
            "part of the target. Remove the target, or choose another model.method."
        )
    fits, quantities, diagnostics, parameters = {}, {}, [], {}
    for measure in measures:
        rng = np.random.default_rng([seed, *measure.encode()])
        release_freed_memory()
        fitted = METHODS[settings.method](table, measure, rng)
        if moves_to_arcsine(table, measure, fitted.result):
            fitted = METHODS[settings.method](table, measure, rng)
        fits[measure] = fitted
        one = quantities[measure] = _measure_draws(table, measure, fitted, inputs, season, rng)
        scale = {} if table.scale(measure) is LINEAR else {"scale": table.scale(measure).name}
        parameters[measure] = _as_json(_parameters(fitted.result) | fitted.findings | scale)
        if isinstance(result := fitted.result, Posterior):
            diagnostics.append(
                MeasureDiagnostics(
                    measure=measure,
                    model=settings.method,
                    count_indications=int(table.is_sampled(measure).sum()),
                    benchmark_factor=one.benchmark_factor,
                    count_outliers=int((abs(one.details["outlier_score"]) > OUTLIER_SCORE).sum()),
                    **vars(result.diagnostics),
                )
            )
    levels = season.spec.levels
    reports = _reports(table, measures)
    hierarchy = Hierarchy(table.areas, "all", "All areas", reports, None, levels, "other areas")
    policy = WithholdingPolicy(
        rules=season.publication,
        size_measure=next((name for name, one in quantities.items() if one.is_total), None),
    )
    constraints = Constraints(ranges={name: range_of(table, name) for name in measures})
    figures, notes = tabulate_adjusted(
        hierarchy, quantities, policy, board=inputs.board, spec=season.spec, constraints=constraints
    )
    moved = {*inputs.targets, *(one.measure for one in inputs.board.adjustments)}
    unmoved = {name: one.result for name, one in fits.items() if name not in moved}
    figures = pd.concat(
        with_exact_figures(rows, table, str(name), unmoved.get(str(name)), levels)
        for name, rows in figures.groupby("measure")
    ).sort_index()
    reason = "; ".join(dict.fromkeys([*table.notes, *notes])) or None
    return FitOutput(figures, settings.method, reason, diagnostics, parameters)


def _measure_draws(
    table: AreaTable,
    measure: str,
    fitted: Fitted,
    inputs: FitInputs,
    season: Season,
    rng: np.random.Generator,
) -> MeasureDraws:
    settings, result = CustomSettings.of(season), fitted.result
    is_total, weights = _aggregation(table, measure, fitted, season)
    details = {
        "survey_estimate": table.survey(measure, "estimate"),
        "survey_se": np.sqrt(table.survey(measure, "variance")),
    }
    if fitted.shrinkage is not None:
        details["shrinkage"] = fitted.shrinkage
    flags = table.flags[measure] | {VARIANCE_UNKNOWN: np.isnan(result.mse)}
    if not settings.reads_unit_records:
        flags["unsampled"] = ~table.is_sampled(measure)
    is_exact = table.is_exact(measure)
    details["outlier_score"] = np.where(is_exact, np.nan, outlier_scores(table, measure, result))
    draws = _draws(table, measure, fitted, is_total, weights, rng)
    if settings.method != "direct":
        draws = kept_in_range(table, measure, result, draws)
    draws[:, is_exact] = details["survey_estimate"][is_exact]
    decimals_from = draws.mean(axis=0), draws.std(axis=0)

    factor, target = None, inputs.targets.get(measure)
    if target is not None:
        if not is_total and weights is None:
            raise ModelError(f"{measure} has a target, but its areas cannot be added up to meet it")
        draws, factor = meet_target(table, measure, draws, target, weights)
    return MeasureDraws(
        draws=draws,
        is_total=is_total,
        weights=weights,
        decimals=suitable_decimals(*decimals_from, target, season.rounding),
        details=details,
        flags=flags,
        target=target,
        benchmark_factor=factor,
    )


def _aggregation(
    table: AreaTable, measure: str, fitted: Fitted, season: Season
) -> tuple[bool, Floats | None]:
    """Whether areas add up to their group, and otherwise any weights for their mean."""
    settings = CustomSettings.of(season)
    if settings.aggregate is None:
        return False, None
    if not fitted.has_groups:
        table.notes.append(
            f"{measure}: a group's does not follow from its areas', so none is given"
        )
        return False, None
    if np.isnan(fitted.result.estimate).any():
        table.notes.append(f"{measure}: some areas have no figure, so none is given for groups")
        return False, None
    if settings.aggregate == "sum" and measure not in season.records.ratios:
        return True, None
    if settings.size is None and fitted.size is None:
        table.notes.append(f"{measure}: a ratio needs model.size to be averaged over groups")
        return False, None
    size = table.column(settings.size or "") if fitted.size is None else fitted.size
    if not (size >= 0).all() or not size.sum():
        raise ModelError(f"{settings.size} must be zero or more in every area, to weight by it")
    return False, size / size.sum()


def _draws(
    table: AreaTable,
    measure: str,
    fitted: Fitted,
    is_total: bool,
    weights: Floats | None,
    rng: np.random.Generator,
) -> Floats:
    """Draws × areas, in the measure's own unit."""
    result, scale = fitted.result, table.scale(measure)
    centre = scale.held(result.estimate)
    if isinstance(result, Posterior):
        if is_total or weights is not None:
            note_shared_sampling_errors(table, measure, weights is not None)
        return scale.inverse(result.draws + (centre - result.estimate))
    areas = len(centre)
    has_sums = is_total or weights is not None
    sums = sum_variances(table, measure, fitted, result, weights) if has_sums else None
    release_freed_memory()
    draws = normal_scores(draw_count(table.settings.draws, areas), areas, rng)
    if len(draws) < table.settings.draws:
        table.notes.append(f"{measure}: so many areas get {len(draws):,} draws, to save memory")
    if sums is not None:
        draws = with_sum_variances(draws, result.se, sums)
    draws *= np.nan_to_num(result.se)
    draws += centre
    return scale.inverse(draws)


def _reports(table: AreaTable, measures: Sequence[str]) -> Floats:
    if table.settings.reads_unit_records:
        counts = table.areas["records"].explode().notna().groupby(level=0).sum()
        return np.array(counts, dtype=float)
    reports = pd.DataFrame({one: table.survey(one, "reports") for one in measures}).min(axis=1)
    if reports.notna().any():
        reports = reports.where(table.areas["indications"].notna(), 0)
    return reports.to_numpy(float)


def _parameters(result: Estimates | Posterior) -> dict[str, Any]:
    if isinstance(result, Posterior):
        return {name: draws.mean(axis=0) for name, draws in result.parameters.items()}
    # Each area's coefficient matrix is an input to its estimate, not a finding.
    return {name: x for name, x in result.parameters.items() if name != "coefficient_matrices"}


def _as_json(value: Any) -> Any:
    """The value in types that JSON can hold."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, dict):
        return {str(key): _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
