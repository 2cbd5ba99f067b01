"""Totals and ratios by area, with variances from the sample design."""

from numpy.typing import ArrayLike

from ..inputs import Seed
from ..pandas_inputs import takes_pandas
from .calibration import Controls
from .options import DEFAULT_GROUPS, RECORD_OPTIONS, DesignOptions
from .result import DirectEstimates
from .sample_design import count_records
from .survey import Survey


@takes_pandas(["value", "weight", "area", *RECORD_OPTIONS])
def direct_totals(
    value: ArrayLike,
    weight: ArrayLike,
    area: ArrayLike | None = None,
    *,
    stratum: ArrayLike | None = None,
    psu: ArrayLike | None = None,
    fpc: ArrayLike | None = None,
    ssu: ArrayLike | None = None,
    ssu_fpc: ArrayLike | None = None,
    lonely_psu: str = "unknown",
    variance: str = "taylor",
    groups: ArrayLike = DEFAULT_GROUPS,
    replicate_weights: ArrayLike | None = None,
    replicate_scale: ArrayLike | None = None,
    replicate_kind: str | None = None,
    fay_factor: float | None = None,
    centre: str = "estimate",
    calibrate_on: ArrayLike | None = None,
    controls: Controls | None = None,
    calibration: str = "linear",
    calibration_bounds: tuple[float, float] | None = None,
    nonresponse: str = "refuse",
    degrees_of_freedom: float | None = None,
    seed: Seed = 0,
) -> DirectEstimates:
    """Each area's weighted total. Pass the whole sample: areas are domains of one design.

    Args:
        value: one number per record; it may be missing where the weight is zero.
        weight: sampling weights, none negative.
        area: any labels; None estimates the whole population.
        stratum: any labels; None for one stratum.
        psu: primary sampling units, labelled within their stratum; None if each record is one.
        fpc: the number of PSUs in the population of each record's stratum or, if none is above 1,
            the share of them that was sampled; None for no correction.
        ssu: second-stage units, labelled within their PSU; None if each record is one.
        ssu_fpc: the number of those in the population of each record's PSU, or their share.
        lonely_psu: what a stratum of one PSU adds to a variance. "unknown" makes it NaN,
            "certainty" and "remove" add nothing, "adjust" measures the PSU from the mean of all,
            and "average" adds the other strata's average.
        variance: "taylor", "jackknife" (delete one PSU), "group_jackknife" or "replicates".
        groups: for "group_jackknife", the number of groups, or each record's group.
        replicate_weights: for "replicates", records × R whole weights.
        replicate_scale: multiplies their squared deviations: one number, or one per replicate.
        replicate_kind: sets that scale. "jackknife" (R − 1) / R, "paired_jackknife" 1, "brr" 1 / R,
            "fay" 1 / (R (1 − ρ)²), "successive_differences" 4 / R, or "bootstrap" 1 / (R − 1).
            One of the two is needed.
        fay_factor: Fay's ρ.
        centre: measure replicates from the full-sample "estimate" or the mean of the "replicates".
        calibrate_on: a table of the numbers and categories on which the weights are calibrated.
        controls: each of its columns' population total; for a category, a total for each level.
            None says that `weight` is calibrated already.
        calibration: "linear" (with one category, post-stratification), "raking" or "logit".
        calibration_bounds: for "logit", the least and greatest factor on a weight.
        nonresponse: a missing value is "refuse"d; or its record is left out ("omit"); or the
            area's respondents take its weight ("reweight"), which for a ratio is the same.
        degrees_of_freedom: for `t_interval`, where the agency states them; by default the design's.
        seed: orders the PSUs of each stratum before they are dealt into groups.

    Raises:
        ModelError: the input cannot be used; the message says why.
    """
    options = DesignOptions.among(locals())
    survey = Survey(weight, area, count_records(value, "value"), options)
    return survey.estimate(survey.totals(value))


@takes_pandas(["numerator", "denominator", "weight", "area", *RECORD_OPTIONS])
def direct_ratios(
    numerator: ArrayLike,
    denominator: ArrayLike,
    weight: ArrayLike,
    area: ArrayLike | None = None,
    *,
    stratum: ArrayLike | None = None,
    psu: ArrayLike | None = None,
    fpc: ArrayLike | None = None,
    ssu: ArrayLike | None = None,
    ssu_fpc: ArrayLike | None = None,
    lonely_psu: str = "unknown",
    variance: str = "taylor",
    groups: ArrayLike = DEFAULT_GROUPS,
    replicate_weights: ArrayLike | None = None,
    replicate_scale: ArrayLike | None = None,
    replicate_kind: str | None = None,
    fay_factor: float | None = None,
    centre: str = "estimate",
    calibrate_on: ArrayLike | None = None,
    controls: Controls | None = None,
    calibration: str = "linear",
    calibration_bounds: tuple[float, float] | None = None,
    nonresponse: str = "refuse",
    degrees_of_freedom: float | None = None,
    seed: Seed = 0,
) -> DirectEstimates:
    """Each area's ratio of two weighted totals; a `denominator` of 1 gives the mean.

    The other arguments are those of `direct_totals`.
    """
    options = DesignOptions.among(locals())
    survey = Survey(weight, area, count_records(numerator, "numerator"), options)
    return survey.estimate(survey.ratios(numerator, denominator))
