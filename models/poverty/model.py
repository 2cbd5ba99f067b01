"""Molina and Rao's empirical best predictor: its one entry point."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..areas import ROUNDING
from ..bootstrap import check_count, replicates
from ..covariate_columns import column_names
from ..criteria import information_criteria
from ..errors import ModelError
from ..inputs import Floats, Seed, check_choice, generator, refuse
from ..pandas_inputs import takes_pandas
from .cautions import covariate_cautions, residual_cautions
from .census import check_records, pairs_columns_by_name
from .indicators import OwnIndicator, check_indicators
from .result import EmpiricalBest
from .scale import POWERS, SCALES, Scale

if TYPE_CHECKING:
    from .nested_error import NestedErrorFit, Sample

# Eurostat's line for the risk of poverty, as a share of the median.
LINE_SHARE = 0.6
AT_ZERO = "the variance between areas is estimated as zero, so the MSE may be too small"
# A replicate's estimate is one of many, so its simulation needs only this share of the censuses.
BOOTSTRAP_POPULATION_SHARE, FEWEST_POPULATIONS = 8, 2


@pairs_columns_by_name
@takes_pandas(
    ["value", "covariates", "area"],
    ["population_area", "population_covariates", "population_weight"],
    categories=[["covariates", "population_covariates"]],
)
def empirical_best(
    value: ArrayLike,
    covariates: ArrayLike | None,
    area: ArrayLike,
    *,
    population_area: ArrayLike,
    population_covariates: ArrayLike | None = None,
    population_weight: ArrayLike | None = None,
    indicators: str | Sequence[str] = ("head_count", "poverty_gap"),
    own_indicators: Mapping[str, OwnIndicator] | None = None,
    poverty_line: float | None = None,
    scale: str = "log",
    shift: float | None = None,
    power: float | None = None,
    add_sample: bool = False,
    method: str = "reml",
    intercept: bool = True,
    populations: int = 200,
    bootstrap: int = 200,
    seed: Seed = 0,
    workers: int | None = None,
    progress: bool | None = None,
) -> EmpiricalBest:
    """Estimate indicators of each area's distribution of a value, such as income.

    On its scale, a unit's value is x'beta + its area's effect + its own, both normal.

    Args:
        value: each sampled unit's.
        covariates: None, one column, or units × columns, with no missing value.
        area: each sampled unit's area.
        population_area: the area of each unit in the census.
        population_covariates: the same columns as `covariates`, for those units.
        population_weight: what each counts for, such as a household's persons; by default 1.
        indicators: any of "head_count" (the share below the line), "poverty_gap", "mean", "gini",
            "quintile_share", "median", and the percentiles "q1" to "q99".
        own_indicators: by name, functions of one area's values, in rising order, and their weights.
        poverty_line: by default 60% of the sample's unweighted median.
        scale: "log", "box_cox" or "none".
        shift: added to the values first; by default what makes the least 1, if it is 0 or below.
        power: for "box_cox", from 0 to 2; by default the likeliest, learnt again in each replicate.
        add_sample: True if the census leaves out the sampled units, which then keep their values.
        method: "reml" or "ml".
        intercept: whether to put a column of ones before the covariates.
        populations: how many censuses to simulate, for an indicator that has no closed form.
        bootstrap: the replicates of the parametric bootstrap that gives the MSE; 0 for none.
        seed: the same seed gives the same result, with any number of workers.
        workers: the bootstrap's threads; by default one for each core.
        progress: whether the bootstrap shows a bar; by default, in a terminal or a notebook.

    Raises:
        ModelError: the input cannot be used; the message says why.
    """
    from .nested_error import Sample
    from .prediction import Predictor

    check_choice(method, "method", ("reml", "ml"))
    check_count(populations, "populations", FEWEST_POPULATIONS)
    check_count(bootstrap, "bootstrap", 0)
    wanted = check_indicators(indicators, own_indicators)
    population = population_covariates, population_area, population_weight
    records = check_records(value, covariates, area, *population, add_sample, intercept)
    values, notes = records.values, covariate_cautions(records, intercept, column_names(covariates))
    first_scale = _check_scale(values, scale, shift, power, notes)
    uses_line = any(one.needs_line for one in wanted)
    line = _check_line(values, poverty_line, first_scale, notes) if uses_line else np.nan

    sample = Sample(records.basis, records.area, len(records.labels), method == "reml")
    _refuse_constant(sample, first_scale.forward(values))
    learns_power = scale == "box_cox" and power is None
    predictor = Predictor(sample, records.census, wanted, line, learns_power)
    fit, rng = predictor.fit(values, first_scale), generator(seed)
    estimates = predictor.predict(values, fit, populations, rng)
    errors = np.full((1, *estimates.shape), np.nan)
    if bootstrap:
        fewer = max(populations // BOOTSTRAP_POPULATION_SHARE, FEWEST_POPULATIONS)
        replicate = partial(predictor.bootstrap_error, fit, float(values.min()), fewer)
        errors = np.array(list(replicates(replicate, bootstrap, rng, workers, progress)))
    errors = errors.T / np.sqrt(len(errors))

    unit_residuals, area_residuals = _residuals(sample, fit, values)
    notes += residual_cautions(unit_residuals, records.area) + ([] if fit.sigma2_u else [AT_ZERO])
    terms = len(fit.coefficients) + 2 + learns_power
    return EmpiricalBest(
        estimate=estimates[:, 0],
        mse=(errors[0] ** 2).sum(axis=1),
        parameters={
            "beta": records.to_beta @ fit.coefficients,
            "beta_se": np.linalg.norm(records.to_beta @ fit.root, axis=1),
            "sigma2_u": fit.sigma2_u,
            "sigma2_e": fit.sigma2_e,
            **({} if scale == "none" else {"shift": fit.scale.shift, "power": fit.scale.power}),
            **({"poverty_line": line} if uses_line else {}),
            **information_criteria(fit.log_likelihood, terms, len(values)),
        },
        indicator=wanted[0].name,
        indicators={one.name: (estimates[:, at], errors[at]) for at, one in enumerate(wanted)},
        areas=records.labels,
        sample_size=sample.count.astype(np.intp),
        population_size=records.census.size,
        shrinkage=fit.shrinkage,
        outlier_score=area_residuals,
        unit_residuals=unit_residuals,
        notes=tuple(notes),
    )


def _check_scale(
    values: Floats, scale: str, shift: float | None, power: float | None, notes: list[str]
) -> Scale:
    check_choice(scale, "scale", SCALES)
    if power is not None and not (scale == "box_cox" and POWERS[0] <= power <= POWERS[1]):
        raise ModelError("power needs scale='box_cox', and must lie between 0 and 2")
    if scale == "none":
        if shift:
            raise ModelError("shift needs scale='log' or 'box_cox'")
        return Scale(None, 0.0)
    if shift is None:
        shift = 0.0 if values.min() > 0 else 1 - values.min()
        if shift:
            notes.append(f"the values were shifted by {shift:g}, so that the least is 1")
    refuse(~(values + shift > 0), f"value is not above {-shift + 0:g}: raise shift,", "records")
    return Scale(float(power or 0), float(shift))


def _check_line(values: Floats, line: float | None, scale: Scale, notes: list[str]) -> float:
    if line is None:
        line = LINE_SHARE * float(np.median(values))
        notes.append(f"the poverty line is {line:g}, 60% of the sample's unweighted median")
    if not max(0, -scale.shift) < line < np.inf:
        raise ModelError(f"poverty_line must be above {max(0, -scale.shift):g}, not {line:g}")
    if not values.min() < line <= values.max():
        notes.append(f"every sampled value lies on one side of the poverty line, {line:g}")
    return float(line)


def _refuse_constant(sample: "Sample", scaled: Floats) -> None:
    centred = scaled - sample.means(scaled)[sample.area]
    left = centred - sample.centred @ np.linalg.lstsq(sample.centred, centred, rcond=ROUNDING)[0]
    if not np.linalg.norm(left) > np.sqrt(ROUNDING) * np.linalg.norm(scaled - scaled[0]):
        raise ModelError(
            "value does not vary within the areas, given the covariates: is it an area's figure "
            "repeated for each unit, or itself among the covariates?"
        )


def _residuals(sample: "Sample", fit: "NestedErrorFit", values: Floats) -> tuple[Floats, Floats]:
    residual = fit.scale.forward(values) - sample.basis @ fit.coefficients
    means, count = sample.means(residual), np.where(sample.is_sampled, sample.count, np.nan)
    # Taking out this share of the area's mean leaves residuals that are independent.
    share = 1 - np.sqrt(1 - fit.shrinkage)
    units = (residual - (share * means)[sample.area]) / np.sqrt(fit.sigma2_e)
    return units, means / np.sqrt(fit.sigma2_u + fit.sigma2_e / count)
