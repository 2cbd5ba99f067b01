"""Apply the publication rules and complementary suppression to one fit's figures."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..models.inputs import Flags, Floats
from ..season.schema import PublicationSettings
from ..season.specs.spec import Measure
from .complement_reasons import BY_ADJUSTMENT, complement_reasons
from .hierarchy import AreaSet, Hierarchy, Summary, ratio
from .measure_draws import MeasureDraws
from .protection.across_releases import suppress_after
from .protection.disclosure import Disclosure
from .protection.leaf_figures import LeafFigures, leaf_figures
from .protection.proposal import FitToProtect
from .publication_rules import (
    NOT_RELEASED,
    VARIANCE_ASSUMED,
    Reasons,
    leaf_reasons,
    withholding_reasons,
)
from .suppression import ENOUGH_REPORTS, STATE_REMAINDER, County


@dataclass(frozen=True, kw_only=True)
class WithholdingPolicy:
    """The rules for one fit. With none, every group and the whole are released, and no leaf."""

    rules: PublicationSettings | None
    # The total that tells a leaf's size, for the coverage rule and to choose complements.
    size_measure: str | None = None
    # The leaves that an adjustment withholds, and those that one exempts from the rules.
    withheld_by_adjustment: Collection[str] = ()
    published_by_adjustment: Collection[str] = ()
    # What the season's releases so far show of this fit.
    earlier_releases: Sequence[Disclosure] = ()
    measure_specs: Sequence[Measure] = ()


class WithholdingDecision(NamedTuple):
    """Which figures are withheld and why, and the remainders that are published instead."""

    remainders: AreaSet
    # By measure: for the leaves, the sums and the remainders.
    reasons: Mapping[str, tuple[Reasons, Reasons, Reasons]]
    notes: list[str]
    # By leaf.
    is_withheld: Flags


class Withholding:
    """One fit's areas, judged by the rules. Complements depend on the rounded figures too."""

    def __init__(
        self,
        hierarchy: Hierarchy,
        measures: Mapping[str, MeasureDraws],
        policy: WithholdingPolicy,
        of_leaves: Mapping[str, Summary],
        of_sums: Mapping[str, Summary],
    ) -> None:
        self.hierarchy, self.measures, self.policy = hierarchy, measures, policy
        self.leaves, self.sums = hierarchy.leaf_set(), hierarchy.sum_set()
        self.summed = list(of_sums)
        if policy.rules is None:
            return
        size = policy.size_measure
        self.sizes = np.abs(of_leaves[size]["estimate"]) if size else np.ones(self.leaves.size)
        leaf_inputs = _rule_inputs(hierarchy, self.leaves, measures, of_leaves, size)
        self.leaf_reasons = leaf_reasons(leaf_inputs, measures, policy.rules)
        for row, area in enumerate(self.leaves.labels["area_id"]):
            if area in policy.withheld_by_adjustment:
                self.leaf_reasons[row] = BY_ADJUSTMENT
            elif area in policy.published_by_adjustment:
                self.leaf_reasons[row] = None
        sum_inputs = _rule_inputs(hierarchy, self.sums, measures, of_sums, size)
        *group_reasons, self.whole_reason = withholding_reasons(sum_inputs, policy.rules)
        self.group_reasons = dict(zip(self.sums.labels["area_id"], group_reasons, strict=False))

    def decide(self, figures: Mapping[str, Floats]) -> WithholdingDecision:
        """Withhold what fails the rules, and whatever else would reveal it among these figures."""
        levels, rules = self.hierarchy.levels, self.policy.rules
        if rules is None:
            return self._without_sums([NOT_RELEASED] * self.leaves.size)
        public, of_leaves = _already_public(self.measures), self._leaf_figures(figures)
        fit = FitToProtect(
            area_ids=self.leaves.labels["area_id"],
            counties=self._counties(of_leaves, rules),
            measures=of_leaves,
            summed=self.summed,
            public=public.intersection(self.summed),
            district_reasons=self.group_reasons,
            state_reason=None if public else self.whole_reason,
            max_dominance_pct=rules.max_dominance_pct,
            levels=levels,
        )
        withheld, withheld_sums = suppress_after(self.policy.earlier_releases, fit)
        if not self.summed:
            return self._without_sums(withheld.county_reasons)

        others, reasons = self.hierarchy.remainder_set(withheld.remainders), {}
        after_releases = complement_reasons(levels).after_releases
        for name in self.measures:
            own = {holder: after_releases for one, holder in withheld_sums if one == name}
            of_rest = None if name in public else withheld.state_reason or self.whole_reason
            of_rest = of_rest or own.get(STATE_REMAINDER)
            of_groups = [
                withheld.district_reasons[one] or own.get(one) for one in self.group_reasons
            ]
            reasons[name] = (
                withheld.county_reasons,
                [*of_groups, None if name in public else of_rest],
                [own.get(parent) if parent else of_rest for parent in others.labels["district_id"]],
            )
        notes = []
        if withheld.exposed:
            notes.append(f"the published total reveals its one {levels.leaf}, which is withheld")
        if withheld.is_dominated:
            notes.append(
                f"a withheld {levels.leaf} is nearly all of the published total, or of its reports"
            )
        return WithholdingDecision(others, reasons, notes, _are_withheld(withheld.county_reasons))

    def _without_sums(self, of_leaves: Reasons) -> WithholdingDecision:
        others = self.hierarchy.remainder_set([None] * self.leaves.size)
        reasons: dict[str, tuple[Reasons, Reasons, Reasons]]
        reasons = dict.fromkeys(self.measures, (of_leaves, [None] * self.sums.size, []))
        return WithholdingDecision(others, reasons, [], _are_withheld(of_leaves))

    def _leaf_figures(self, figures: Mapping[str, Floats]) -> dict[str, LeafFigures]:
        def by_area(values: Floats) -> dict[str, float]:
            pairs = zip(self.leaves.labels["area_id"], values.tolist(), strict=True)
            return {area: value for area, value in pairs if not math.isnan(value)}

        return leaf_figures(
            {name: by_area(figures[name]) for name in self.measures},
            {
                name: by_area(x)
                for name, one in self.measures.items()
                if (x := one.sizes) is not None
            },
            [name for name, one in self.measures.items() if one.is_total],
            self.policy.measure_specs,
        )

    def _counties(
        self, figures: Mapping[str, LeafFigures], rules: PublicationSettings
    ) -> list[County]:
        """A leaf's size is zero if it adds nothing to some measure, and so can hide no other."""
        areas = self.leaves.labels["area_id"]
        # With no sums now, an earlier release's still ask for complements above zero.
        columns = [
            column for name in self.summed or figures for column in _amounts(figures[name], areas)
        ]
        amounts = np.abs(columns)
        amounts = amounts[amounts.any(axis=1)]
        # A count that the rules ask for and do not get may be a single report.
        unknown = 1 if "reports" in rules.rules else ENOUGH_REPORTS
        reports = np.nan_to_num(self.hierarchy.reports, nan=unknown)
        return [
            County(
                district,
                size,
                reason,
                own,
                area in self.policy.published_by_adjustment,
                reports=count,
            )
            for area, district, size, reason, own, count in zip(
                areas,
                self.leaves.labels["district_id"],
                (self.sizes * amounts.all(axis=0)).tolist(),
                self.leaf_reasons,
                amounts.T.tolist(),
                reports.tolist(),
                strict=True,
            )
        ]


def _amounts(figures: LeafFigures, areas: Sequence[str]) -> Iterator[list[float]]:
    """What the leaves add to a sum of one measure. A rate is as safe as its two totals."""
    if figures.numerators is not None:
        yield [figures.numerators.get(area, 0) for area in areas]
        return
    if figures.sizes is not None:
        yield list(map(figures.coefficient, areas))
    for one in filter(None, [figures, figures.below_ceiling()]):
        yield [one.coefficient(area) * one.values.get(area, 0) for area in areas]


def _are_withheld(reasons: Reasons) -> Flags:
    return np.array([reason is not None for reason in reasons])


def _already_public(measures: Mapping[str, MeasureDraws]) -> set[str]:
    """The measures whose whole is a target, or the ratio of two targets."""
    given = {name for name, one in measures.items() if one.target is not None}
    return given | {
        name for name, one in measures.items() if one.ratio_of and given >= set(one.ratio_of)
    }


def _rule_inputs(
    hierarchy: Hierarchy,
    areas: AreaSet,
    measures: Mapping[str, MeasureDraws],
    summaries: Mapping[str, Summary],
    size_measure: str | None,
) -> dict[str, Floats]:
    """What the rules judge, by area. The CV is the least precise measure's: all go together."""
    cv_pct = unknown = np.full(areas.size, np.nan)
    for name, summary in summaries.items():
        se, estimate = np.nan_to_num(summary["se"], nan=np.inf), summary["estimate"]
        if (is_assumed := measures[name].flags.get(VARIANCE_ASSUMED)) is not None:
            se = np.where((areas.add(is_assumed.astype(float)) > 0) & (se > 0), np.inf, se)
        # Zero has no CV. It is as precise as can be if it has no error either.
        of_zero = np.where(se == 0, 0, np.inf)
        cv_pct = np.fmax(cv_pct, np.where(estimate == 0, of_zero, 100 * ratio(se, abs(estimate))))
    reported = hierarchy.reported_acres
    return {
        "reports": areas.add_known(hierarchy.reports),
        "reported_acres": unknown if reported is None else areas.add_known(reported),
        "acres": summaries.get(size_measure or "", {}).get("estimate", unknown),
        "cv_pct": cv_pct,
    }
