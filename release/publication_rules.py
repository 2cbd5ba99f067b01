"""The rules that withhold a figure: when each applies, and how it is worded.

`suppression.py` chooses the further figures that must go to protect these.
"""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..models.inputs import Floats
from ..season.schema import PublicationSettings
from .measure_draws import MeasureDraws

NOT_RELEASED = "not released at this level"
NO_INDICATION = "no indication"
# The flag of a figure whose CV rests on no variance of the survey, and so cannot be judged.
VARIANCE_ASSUMED = "variance_assumed"

ABOVE_AREA, SOURCES_CONFLICT = "above_county_area", "sources_conflict"
# The flags that hold an area for review under the rule "outlier", and the reason that each gives.
REVIEW_FLAGS = {
    ABOVE_AREA: "the data give more acres than the county has",
    SOURCES_CONFLICT: "the survey and the other sources conflict",
}
# An estimate follows its indication when it gives it more than this share of the weight.
FOLLOWING_WEIGHT = 0.5

RULE_INPUTS = ("reports", "reported_acres", "acres", "cv_pct")

# Why each area is withheld; None where it is released.
Reasons = list[str | None]


def leaf_reasons(
    areas: Mapping[str, Floats], measures: Mapping[str, MeasureDraws], settings: PublicationSettings
) -> Reasons:
    """Why each leaf is withheld: its `withholding_reasons`, or else a reason in its flags."""
    scores = _followed_outlier_scores(measures.values(), len(areas["reports"]))
    reasons = withholding_reasons({**areas, "outlier_score": scores}, settings)
    flags = [measure.flags for measure in measures.values()]
    unsampled = [one["unsampled"] for one in flags if "unsampled" in one]
    if "reports" in settings.rules and unsampled:
        # Whatever its count of reports says, they gave no indication.
        for row in np.flatnonzero(np.all(unsampled, axis=0)):
            reasons[row] = reasons[row] or NO_INDICATION
    for flag, reason in REVIEW_FLAGS.items() if "outlier" in settings.rules else ():
        for row in np.flatnonzero(np.any([one[flag] for one in flags if flag in one], axis=0)):
            reasons[row] = "; ".join(filter(None, [reasons[row], reason]))
    return reasons


def withholding_reasons(areas: Mapping[str, Floats], settings: PublicationSettings) -> Reasons:
    """Why each area fails the rules named in `settings.rules`; None where it passes.

    `areas` has `reports` (0 if unsampled, NaN if not given), `reported_acres` (unweighted, NaN if
    not given), `acres` and `cv_pct` (not finite if unknown). A rule that cannot be judged is not
    passed. An optional `outlier_score` is that of the most outlying indication that the area's
    estimates follow.
    """
    counts = areas["reports"]
    columns = [*(areas[name] for name in RULE_INPUTS), areas.get("outlier_score", 0 * counts)]
    reasons = []
    for reports, reported_acres, acres, cv_pct, score in np.column_stack(columns).tolist():
        faults = []
        if "reports" in settings.rules:
            faults.append(_too_few_reports(reports, reported_acres, acres, settings))
        if "cv" in settings.rules:
            faults.append(_too_imprecise(cv_pct, settings))
        if "outlier" in settings.rules and score > settings.max_outlier_score:
            faults.append(
                f"follows an indication {math.ceil(10 * score) / 10:g} standard deviations out "
                f"(limit {settings.max_outlier_score:g})"
            )
        reasons.append("; ".join(filter(None, faults)) or None)
    return reasons


def _too_few_reports(
    reports: float, reported_acres: float, acres: float, settings: PublicationSettings
) -> str | None:
    if math.isnan(reports):
        return "number of reports not given"
    if reports >= settings.min_reports:
        return None
    counted = "1 report" if reports == 1 else f"{reports:g} reports"
    if reports < settings.min_coverage_reports:
        return f"{counted} (needs {min(settings.min_coverage_reports, settings.min_reports)})"
    if math.isnan(reported_acres) or math.isnan(acres):
        return f"{counted} of unknown coverage (needs {settings.min_reports})"
    if 100 * reported_acres >= settings.min_coverage_pct * acres:
        return None
    # Rounded away from the limit, so that a near miss never reads as a pass.
    coverage = math.floor(1000 * reported_acres / acres) / 10
    return (
        f"{counted} covering {coverage:g}% of acres "
        f"(needs {settings.min_reports} reports or {settings.min_coverage_pct:g}%)"
    )


def _too_imprecise(cv_pct: float, settings: PublicationSettings) -> str | None:
    if not math.isfinite(cv_pct):
        return "CV unknown"
    if cv_pct <= settings.max_cv_pct:
        return None
    return f"CV {math.ceil(10 * cv_pct) / 10:g}% (limit {settings.max_cv_pct:g}%)"


def _followed_outlier_scores(measures: Iterable[MeasureDraws], count: int) -> Floats:
    """Each leaf's largest outlier score among the indications that its estimates follow."""
    largest = np.zeros(count)
    for details in (measure.details for measure in measures):
        if {"outlier_score", "shrinkage"} <= details.keys():
            is_followed = details["shrinkage"] > FOLLOWING_WEIGHT
            largest = np.fmax(largest, np.abs(details["outlier_score"]) * is_followed)
    return largest
