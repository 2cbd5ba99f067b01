"""Simulated seasons without models: set figures, through the real tabulation and release rules."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from outside_reader import as_release, recovered

from smallacre.programs.farm_labor.labor_tabulation import Workforce, labor_figures
from smallacre.release.adjusting.tabulation import tabulate_adjusted
from smallacre.release.board import BoardRecord
from smallacre.release.hierarchy import Hierarchy
from smallacre.release.measure_draws import MeasureDraws
from smallacre.release.protection.disclosure import Disclosure, Figure, NationalDisclosure
from smallacre.release.protection.leaving_out import safe_release
from smallacre.release.rounding import rounded_ratio
from smallacre.release.withholding import WithholdingPolicy
from smallacre.season.schema import PublicationSettings
from smallacre.season.specs import spec_of

# For each rate, the measures that weight it: the first choice that a release has.
RATES = {
    "yield": [["harvested"], ["planted"]],
    "rent_per_acre": [["acres_rented"]],
    "hours": [["workers"]],
    "wage": [["workers", "hours"]],
}
# What each program's settings and files may leave it with.
FORMS = {
    "crops": ["all", "no harvested acres", "rates only"],
    "cash_rents": ["all", "rates only"],
    "custom": ["mean", "sum", "rates only"],
    "farm_labor": ["all"],
}


def areas(weight, rate, reports, district="A", state="S"):
    table = pd.DataFrame({"weight": weight, "rate": rate, "reports": reports}, dtype=float)
    table = table.assign(district_id=[*district] if len(district) > 1 else district, state=state)
    return table.assign(area_id=[f"{state}{number}" for number in table.index])


@dataclass
class History:
    program: str
    form: str = "all"
    has_targets: bool = False
    max_dominance_pct: float = 90
    # False for a careless version, which chooses no complement with the earlier releases in view.
    remembers: bool = True
    releases: list = field(default_factory=list)
    frames: list = field(default_factory=list)

    def propose(self, table, adjustments=()):
        spec = spec_of(self.program)
        fits = {
            state: self._fit(own, [one for one in adjustments if one.area_id in set(own.area_id)])
            for state, own in table.groupby("state")
        }
        wholes = [row for fit in fits.values() for row in fit.figures if row.level == "state"]
        withheld = [row.measure for row in wholes if not row.is_released]
        has_all = [row.measure for row in wholes if spec.areas == "counties"]
        national = {
            one for one in has_all if has_all.count(one) == len(fits) and withheld.count(one) != 1
        }
        return NationalDisclosure(fits, frozenset(national))

    def release(self, table, adjustments=()):
        proposed, leaves = self.propose(table, adjustments), spec_of(self.program).releases_leaves
        safe = safe_release(self.releases, proposed, self.max_dominance_pct, releases_leaves=leaves)
        self.add(safe.release)
        return proposed, safe

    def add(self, release):
        self.releases.append(release)
        rows = [
            row._asdict() | {"state": state, "is_public": fit.is_public(row)}
            for state, fit in release.states.items()
            for row in fit.figures
        ]
        rows += [
            {"measure": name, "level": "nation", "area_id": "US", "rounded": 0, "is_public": True}
            for name in release.released_measures
        ]
        frame = pd.DataFrame(rows).astype({"size": float, "withheld_reason": "str"})
        self.frames.append(as_release(frame, spec_of(self.program).levels))

    def recovered(self):
        return recovered(self.frames, RATES)

    def _fit(self, own, adjustments):
        spec, state = spec_of(self.program), own.state.iloc[0]
        leaves = own.assign(name=own.area_id, district_name=own.district_id, nation_name="US")
        leaves = leaves.reset_index(drop=True)
        # Four draws, in which weights and rates vary apart, so that either can give way.
        weights = np.outer([0.99, 1.01, 0.99, 1.01], own.weight)
        rates, measures = np.outer([0.98, 0.98, 1.02, 1.02], own.rate), {}
        if self.program == "farm_labor":
            draws = {"workers": weights, "hours": 35 + rates / 20, "wage": rates / 10}
            flags = {name: {} for name in draws}
            reports = np.full(len(own), np.nan)
            force = Workforce(
                draws=draws,
                rounded_workers=own.weight.round().to_numpy(),
                reports=reports,
                flags=flags,
            )
            rows = labor_figures(leaves, force, 2)
        else:
            measures = self._measures(weights, rates)
            rules = PublicationSettings(rules=["reports"], max_dominance_pct=self.max_dominance_pct)
            size = next((name for name, one in measures.items() if one.is_total), None)
            earlier = [one.states[state] for one in self.releases if state in one.states]
            rows, _ = tabulate_adjusted(
                Hierarchy(leaves, state, state, own.reports.to_numpy(), None, spec.levels),
                measures,
                WithholdingPolicy(rules=rules, size_measure=size),
                lambda estimates, _: _rounded(estimates, measures),
                board=BoardRecord(adjustments, earlier if self.remembers else ()),
                spec=spec,
            )
        means = frozenset(rows.measure[~rows.is_total])
        rows = rows.assign(is_released=rows.is_publishable).dropna(subset="rounded")
        rows = rows[list(Figure._fields)]
        cells = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
        targets = frozenset(name for name, one in measures.items() if one.target is not None)
        figures = tuple(map(Figure._make, cells))
        return Disclosure(figures, spec.levels, targets, means, spec.measure_specs)

    def _measures(self, weights, rates):
        def total(draws):
            target = draws.mean(axis=0).sum() if self.has_targets else None
            return MeasureDraws(draws=draws, is_total=True, target=target)

        spec = spec_of(self.program)
        [(name, parts)] = spec.ratios.items() or [("value", None)]
        rate = MeasureDraws(draws=rates, decimals=2, ratio_of=parts)
        if self.form == "rates only":
            return {name: rate}
        if self.form == "sum":
            return {name: replace(total(rates), decimals=2)}
        if self.form == "mean":
            return {name: replace(rate, weights=weights.mean(axis=0) / weights.mean(axis=0).sum())}
        planted = {"planted": total(weights)} if self.program == "crops" else {}
        if self.form == "no harvested acres":
            return planted | {name: replace(rate, weights=weights)}
        weight = total(weights * 0.9 if planted else weights)
        own = {parts[1]: weight, name: replace(rate, weights=weight.draws)}
        return planted | own | {parts[0]: total(weight.draws * rates)}


def _rounded(estimates, measures):
    rounded = {name: values.round(measures[name].decimals) for name, values in estimates.items()}
    for name, one in measures.items():
        if one.ratio_of and set(one.ratio_of) <= rounded.keys():
            rounded[name] = rounded_ratio(*(rounded[part] for part in one.ratio_of), one.decimals)
    return rounded
