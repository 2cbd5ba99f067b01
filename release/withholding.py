"""Apply the publication rules and complementary suppression to one fit's figures."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..models.inputs import Flags, Floats
from ..season.schema import PublicationSettings
from .complement_reasons import BY_ADJUSTMENT
from .hierarchy import AreaSet, Hierarchy, Summary, ratio
from .measure_draws import MeasureDraws
from .protection.across_releases import FitToProtect, suppress_after
from .protection.disclosure import Disclosure
from .publication_rules import NOT_RELEASED, Reasons, leaf_reasons, withholding_reasons
from .suppression import County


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
        self.has_sums = bool(of_sums)
        if policy.rules is None:
            return
        size = policy.size_measure
        self.sizes = np.abs(of_leaves[size]["estimate"]) if size else np.ones(self.leaves.size)
        leaf_inputs = _rule_inputs(hierarchy, self.leaves, of_leaves, size)
        self.leaf_reasons = leaf_reasons(leaf_inputs, measures, policy.rules)
        for row, area in enumerate(self.leaves.labels["area_id"]):
            if area in policy.withheld_by_adjustment:
                self.leaf_reasons[row] = BY_ADJUSTMENT
            elif area in policy.published_by_adjustment:
                self.leaf_reasons[row] = None
        sum_inputs = _rule_inputs(hierarchy, self.sums, of_sums, size)
        *group_reasons, self.whole_reason = withholding_reasons(sum_inputs, policy.rules)
        self.group_reasons = dict(zip(self.sums.labels["area_id"], group_reasons, strict=False))

    def decide(self, figures: Mapping[str, Floats]) -> WithholdingDecision:
        """Withhold what fails the rules, and whatever else would reveal it among these figures."""
        count, levels = self.leaves.size, self.hierarchy.levels
        if self.policy.rules is None:
            return self._without_complements([NOT_RELEASED] * count)
        if not self.has_sums:
            return self._without_complements(self.leaf_reasons)

        public = _already_public(self.measures)
        totals = {name: figures[name] for name, one in self.measures.items() if one.is_total}
        fit = FitToProtect(
            area_ids=self.leaves.labels["area_id"],
            counties=self._counties(totals),
            totals=totals,
            district_reasons=self.group_reasons,
            state_is_public=bool(public),
            state_reason=None if public else self.whole_reason,
            max_dominance_pct=self.policy.rules.max_dominance_pct,
            levels=levels,
        )
        withheld = suppress_after(self.policy.earlier_releases, fit)
        others, reasons = self.hierarchy.remainder_set(withheld.remainders), {}
        for name in self.measures:
            of_whole = None if name in public else withheld.state_reason or self.whole_reason
            reasons[name] = (
                withheld.county_reasons,
                [*map(withheld.district_reasons.get, self.group_reasons), of_whole],
                [None if parent else of_whole for parent in others.labels["district_id"]],
            )
        notes = []
        if withheld.exposed:
            notes.append(f"the published total reveals its one {levels.leaf}, which is withheld")
        if withheld.is_dominated:
            notes.append(f"a withheld {levels.leaf} is nearly all of the published total")
        return WithholdingDecision(others, reasons, notes, _are_withheld(withheld.county_reasons))

    def _without_complements(self, of_leaves: Reasons) -> WithholdingDecision:
        others = self.hierarchy.remainder_set([None] * self.leaves.size)
        reasons: dict[str, tuple[Reasons, Reasons, Reasons]]
        reasons = dict.fromkeys(self.measures, (of_leaves, [None] * self.sums.size, []))
        return WithholdingDecision(others, reasons, [], _are_withheld(of_leaves))

    def _counties(self, totals: Mapping[str, Floats]) -> list[County]:
        """A leaf's size is zero if it adds nothing to some measure, and so can hide no other."""
        # A rate of two totals is as safe as they are; any other mean is as safe as its weights.
        weights = [
            np.atleast_2d(one.weights).mean(axis=0)
            for name, one in self.measures.items()
            if one.weights is not None and not set(one.ratio_of or [name]) <= totals.keys()
        ]
        amounts = np.abs(np.nan_to_num([*totals.values(), *weights]))
        amounts = amounts[amounts.any(axis=1)]
        labels = self.leaves.labels
        return list(
            map(
                County,
                labels["district_id"],
                (self.sizes * amounts.all(axis=0)).tolist(),
                self.leaf_reasons,
                amounts.T.tolist(),
                [area in self.policy.published_by_adjustment for area in labels["area_id"]],
            )
        )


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
    summaries: Mapping[str, Summary],
    size_measure: str | None,
) -> dict[str, Floats]:
    """What the rules judge, by area. The CV is the least precise measure's: all go together."""
    cv_pct = unknown = np.full(areas.size, np.nan)
    for summary in summaries.values():
        se = np.nan_to_num(summary["se"], nan=np.inf)
        cv_pct = np.fmax(cv_pct, 100 * ratio(se, np.abs(summary["estimate"])))
    reported = hierarchy.reported_acres
    return {
        "reports": areas.add_known(hierarchy.reports),
        "reported_acres": unknown if reported is None else areas.add_known(reported),
        "acres": summaries.get(size_measure or "", {}).get("estimate", unknown),
        "cv_pct": cv_pct,
    }
