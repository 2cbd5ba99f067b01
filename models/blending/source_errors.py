"""How large each source's errors are, learnt from how the sources disagree and from the survey.

Each error's log variance is linear in the area's log size and in how far its source's level is from
the truth's, with a shift for the area's group (a state's crop) and the group's kind (the crop).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..inputs import Floats
from .error_layout import ALL, CHANGE, DRIFT, LASTING, OFFICIAL_ERROR, SHARED, Layout, project
from .error_likelihood import Evidence, Shapes, Term, maximise, survey_loss

# Prior variances for an area of the reference size, where a variance of 25 is an error of 10%. They
# are rounded from how RMA's and CDL's acres differed from NASS's county figures for 2016. Without
# official figures nothing can move the shared one, so it is the value whose 95% intervals cover 95%
# of those figures.
PRIOR_VARIANCE = {
    ALL: 1.0,
    LASTING: 1.0,
    CHANGE: 50.0,
    DRIFT: 100.0,
    f"{SHARED} lasting": 24.0,
    f"{SHARED} new": 1.0,
}
PRIOR_OWN_VARIANCE = {"lasting": 30.0, "new": 8.0}
PRIOR_SLOPE, PRIOR_GAP, PRIOR_DF = 0.4, 0.7, 6.0
SD_LEVEL, SD_SLOPE, SD_GAP, SD_KIND, SD_GROUP = 0.7, 0.2, 0.7, 0.3, 0.7
# The variance of the drift grows as the age, and is this share of one year's at an age of zero.
LEAST_AGE = 1e-4
UNSEEN_SHARES = np.linspace(0.05, 0.95, 10)
# Both shapes of that share's beta prior. Under a flat one, like seasons gave from 0.4 to 0.9.
UNSEEN_PRIOR_SHAPE = 4.0


@dataclass(frozen=True)
class SourceErrors:
    """Departures from the prior, by name; so a source never seen before keeps its prior."""

    level: dict[str, float] = field(default_factory=dict)
    slope: dict[str, float] = field(default_factory=dict)
    gap: dict[str, float] = field(default_factory=dict)
    by_kind: dict[str, dict[str, float]] = field(default_factory=dict)
    # How far each source understates the root of a small area, against a typical one.
    tilt: dict[str, float] = field(default_factory=dict)
    unseen_share: float = 0.5
    df: float = PRIOR_DF
    # The log of the factor on the survey's stated noise, and its slope in log size.
    survey_noise: Sequence[float] = (0.0, 0.0)

    def untilted(self, layout: Layout, evidence: Evidence) -> Evidence:
        shift = np.outer(
            evidence.smallness, _pick(self.tilt, layout.sources) @ layout.source_columns
        )
        return evidence._replace(roots=np.maximum(evidence.roots + shift, evidence.roots / 2))

    def log_variances(self, layout: Layout, evidence: Evidence, kind: str) -> Floats:
        """Areas × errors."""
        prior = np.log([_prior_variance(part) for part in layout.parts])
        logs: Floats = (
            (prior + _pick(self.level, layout.parts)) @ layout.by_part
            + evidence.log_size[:, None]
            * (PRIOR_SLOPE + _pick(self.slope, layout.parts) @ layout.by_part)
            + (evidence.gaps * (PRIOR_GAP + _pick(self.gap, layout.gapped))) @ layout.by_gap
            + _pick(self.by_kind.get(kind, {}), layout.families) @ layout.by_family
            + np.log(layout.divide(self.unseen_share))
        )
        logs[:, OFFICIAL_ERROR] += np.log(np.maximum(evidence.official_age, LEAST_AGE))
        return logs

    def shapes(self) -> Shapes:
        return Shapes(self.df, np.array(self.survey_noise), np.zeros(0))

    def for_group(self, layout: Layout, evidence: Evidence, kind: str) -> tuple[Floats, Floats]:
        """The log variances with this group's own shifts at their mode, and their uncertainty.

        The second result has a row for each principal axis of the shifts' posterior: how far one
        standard deviation along it moves each error's log variance.
        """
        logs = self.log_variances(layout, evidence, kind)
        term = Term(layout.by_family, np.zeros(len(logs), np.intp), 1, 1.0, SD_GROUP)
        [shifts], _ = maximise(layout, evidence, logs, [term], self.shapes(), learns_shapes=False)
        logs = logs + term.effect(shifts)
        scaled = layout.loadings * np.exp(logs / 2)[:, None, :]
        residual_maker = evidence.project(layout, logs).residual_maker
        information = ((scaled.mT @ residual_maker @ scaled) ** 2).sum(axis=0) / 2
        precision = layout.by_family @ information @ layout.by_family.T
        values, axes = np.linalg.eigh(precision + np.eye(len(precision)) / SD_GROUP**2)
        return logs, (axes / np.sqrt(values)).T @ layout.by_family


def _prior_variance(part: str) -> float:
    return PRIOR_VARIANCE.get(part) or PRIOR_OWN_VARIANCE[part.split()[-1]]


def _pick(values: dict[str, float], names: Sequence[str]) -> Floats:
    return np.array([values.get(name, 0.0) for name in names])


def _named(names: Sequence[str], values: Floats) -> dict[str, float]:
    return dict(zip(names, values.ravel().tolist(), strict=True))


def learn_source_errors(
    layout: Layout, groups: Sequence[Evidence], kinds: Sequence[str]
) -> SourceErrors:
    """The posterior mode, from the areas that have two figures to compare."""
    prior = SourceErrors()
    pooled = Evidence(*map(np.concatenate, zip(*groups, strict=True)))
    is_compared = (~np.isnan(pooled.roots)).sum(axis=1) + ~np.isnan(pooled.survey) > 1
    if not is_compared.any():
        return prior
    evidence = pooled.select(is_compared)
    names = sorted(set(kinds))
    group = np.repeat(np.arange(len(groups)), [len(one.roots) for one in groups])[is_compared]
    kind = np.array([names.index(name) for name in kinds])[group]
    everywhere = np.zeros_like(group)
    # Two sources show only the sum of their lasting errors: it takes a third figure to divide it.
    has_official = not np.isnan(evidence.roots[:, -1]).all()
    is_divisible = len(layout.sources) != 2 or has_official
    is_free = np.array([not part.endswith(f" {LASTING}") for part in layout.parts])
    # Nor can sources tell a new error that they share from a true change.
    is_told = np.array([has_official or part != f"{SHARED} new" for part in layout.parts])
    parts = layout.by_part * ((is_free | is_divisible) & is_told)[:, None]
    terms = [
        Term(parts, everywhere, 1, 1.0, SD_LEVEL),
        Term(parts, everywhere, 1, evidence.log_size[:, None], SD_SLOPE),
        Term(layout.by_gap, everywhere, 1, evidence.gaps @ layout.by_gap, SD_GAP),
        Term(layout.by_family, kind, len(names), 1.0, SD_KIND),
        Term(layout.by_family, group, len(groups), 1.0, SD_GROUP),
    ]
    base = prior.log_variances(layout, evidence, "")
    values, shapes = maximise(layout, evidence, base, terms, prior.shapes(), learns_shapes=True)
    level, slope, gap, by_kind, _ = values
    logs = base + sum(term.effect(value) for term, value in zip(terms, values, strict=True))
    undivided = np.exp(logs) / layout.divide(prior.unseen_share)
    return SourceErrors(
        level=_named(layout.parts, level),
        slope=_named(layout.parts, slope),
        gap=_named(layout.gapped, gap),
        by_kind={name: _named(layout.families, by_kind[row]) for row, name in enumerate(names)},
        tilt=_named(layout.sources, shapes.tilt),
        unseen_share=_unseen_share(layout, evidence, undivided, shapes),
        df=shapes.df,
        survey_noise=shapes.noise_line.tolist(),
    )


def _unseen_share(layout: Layout, evidence: Evidence, undivided: Floats, shapes: Shapes) -> float:
    """The posterior mean. Only the survey tells how much of a gap lasts."""
    roots = evidence.roots + np.outer(evidence.smallness, shapes.tilt @ layout.source_columns)
    fits = [
        project(roots, undivided * layout.divide(share) + evidence.known_variances, layout.loadings)
        for share in UNSEEN_SHARES
    ]
    usual = fits[len(fits) // 2].variance
    # An older figure's gap is mostly drift, and says nothing of what lasts for one year.
    evidence = evidence._replace(
        survey=np.where(evidence.official_age > 0, np.nan, evidence.survey)
    )
    losses = np.array(
        [
            survey_loss(fit, layout.loadings, evidence, shapes.noise_line, usual).value
            for fit in fits
        ]
    )
    losses -= (UNSEEN_PRIOR_SHAPE - 1) * np.log(UNSEEN_SHARES * (1 - UNSEEN_SHARES))
    return float(np.average(UNSEEN_SHARES, weights=np.exp(losses.min() - losses)))
