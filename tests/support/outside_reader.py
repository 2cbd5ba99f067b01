"""Try to work out withheld figures from releases, with dense algebra and none of the product's.

A release is a frame of all of one commodity's rows, withheld ones too, which serve as the truth.
It has `state`, `measure`, `level`, `area_id`, `district_id`, `rounded`, `reports`, `size`,
`is_public`, `is_withheld` and `is_failing`.
Its levels are `leaf`, `group`, `whole`, `others` and `nation`.
"""

from itertools import combinations

import numpy as np
from scipy.optimize import linprog

# A quotient this near a withheld rate has recovered it.
NEAR = 0.02


def recovered(releases, rates=None):
    """Each withheld figure that follows, and how. `rates` has what weights each rate."""
    rates, found = rates or {}, set()
    for measure in sorted({name for rows in releases for name in rows.measure}):
        shown = [_Shown(rows, measure) for rows in releases]
        if measure in rates:
            found |= _from_changes(shown, releases, rates[measure])
        else:
            found |= _if_unrevised(shown) | _if_revisions_known(shown)
    return found


class _Shown:
    """One measure in one release."""

    def __init__(self, rows, measure):
        self.measure, self.rows = measure, list(rows[rows.measure == measure].itertuples())
        leaves = rows[rows.level == "leaf"].drop_duplicates(["state", "area_id"])
        self.leaves = {(one.state, one.area_id): one for one in leaves.itertuples()}
        own = {(one.state, one.area_id): one for one in self.rows if one.level == "leaf"}
        self.values = {leaf: one.rounded for leaf, one in own.items()}
        self.sizes = {leaf: 1 if np.isnan(one.size) else one.size for leaf, one in own.items()}
        others = rows[rows.level == "others"].dropna(subset="district_id")
        self.with_remainder = set(zip(others.state, others.district_id, strict=True))

    def members(self, row):
        def holds(leaf):
            if row.level != "others":
                own = {"leaf": leaf.area_id, "group": leaf.district_id}.get(row.level, row.area_id)
                return own == row.area_id
            has_own = (leaf.state, leaf.district_id) in self.with_remainder
            is_of_whole = not isinstance(row.district_id, str)
            return leaf.is_withheld and (
                not has_own if is_of_whole else leaf.district_id == row.district_id
            )

        return [
            key
            for key, leaf in self.leaves.items()
            if row.level == "nation" or (leaf.state == row.state and holds(leaf))
        ]

    def terms(self, row, name_of):
        leaves = (leaf for leaf in self.members(row) if leaf in self.values)
        return {name_of(leaf): self.sizes[leaf] if row.level != "leaf" else 1 for leaf in leaves}

    def withheld(self, levels=("leaf",)):
        return [r for r in self.rows if r.is_withheld and not r.is_public and r.level in levels]


def _matrix(rows, names):
    matrix = np.array([[row.get(name, 0) for name in names] for row in rows], float)
    matrix = matrix.reshape(len(rows), len(names))
    return matrix / np.maximum(matrix.max(axis=1, keepdims=True, initial=0), 1e-300)


def _combination(matrix, wanted):
    """The multiples of the rows that add up to the wanted one, if any do."""
    multiples = np.linalg.lstsq(matrix.T, wanted, rcond=1e-10)[0]
    return multiples if np.allclose(multiples @ matrix, wanted, atol=1e-7) else None


def _if_unrevised(shown):
    """Exactly; as a zero; or by a respondent who is the only one in their own leaf."""
    truth = {leaf: value for one in shown for leaf, value in one.values.items()}
    public = [(one, row) for one in shown for row in one.rows if row.is_public]
    names, last, found = sorted(truth), shown[-1], set()
    matrix = _matrix([one.terms(row, lambda leaf: leaf) for one, row in public], names)
    values = np.array([truth[name] for name in names])
    seen = {(row.state, row.level, row.area_id) for _, row in public}
    singles = [leaf for leaf, row in last.leaves.items() if row.reports == 1 and truth.get(leaf)]
    for row in last.withheld(("leaf", "group", "whole")):
        members = last.members(row)
        outside = [leaf for leaf in last.values if leaf[0] == row.state and leaf not in members]
        if (row.state, row.level, row.area_id) in seen or (
            row.level == "group" and not all(_adds(last, one) for one in (members, outside))
        ):
            continue
        [wanted], place = _matrix([last.terms(row, lambda leaf: leaf)], names), row.area_id
        if _combination(matrix, wanted) is not None:
            found.add(("exact", last.measure, place))
        elif row.level == "leaf" and row.rounded == 0:
            highest = linprog(-wanted, A_eq=matrix, b_eq=matrix @ values, bounds=(0, 1e12))
            found |= {("zero", last.measure, place)} if -highest.fun < 1e-9 else set()
        for single in set(singles) - set(members) if row.level == "leaf" and row.is_failing else ():
            if _combination(np.vstack([matrix, _matrix([{single: 1}], names)]), wanted) is not None:
                found.add(("by a respondent", last.measure, place))
    return found


def _adds(shown, leaves):
    return any(shown.values.get(leaf) for leaf in leaves)


def _if_revisions_known(shown):
    names = sorted({version for one in shown for version in one.values.items() if version[1]})
    public = [(one, row) for one in shown for row in one.rows if row.is_public]
    rows = [one.terms(row, lambda leaf, one=one: (leaf, one.values[leaf])) for one, row in public]
    published = {((r.state, r.area_id), r.rounded) for _, r in public if r.level == "leaf"}
    matrix = _matrix(rows, names)
    return {
        ("revised", one.measure, row.area_id)
        for one in shown
        for row in one.withheld()
        if row.is_failing
        and (version := ((row.state, row.area_id), row.rounded)) in set(names) - published
        and _combination(matrix, _matrix([{version: 1}], names)[0]) is not None
    }


def _from_changes(shown, releases, weighting):
    """Cancel all that was not revised, and divide the change that is left by that in the weight."""
    versions, sums = [], []
    for one, rows in zip(shown, releases, strict=True):
        factors = next(names for names in [*weighting, ()] if set(names) <= set(rows.measure))
        parts = [_Shown(rows, name) for name in factors]
        own = {
            leaf: (leaf, np.prod([part.values[leaf] for part in parts]), one.values.get(leaf, 0))
            for leaf in (one.leaves if parts and one.rows else ())
        }
        versions.append(own)
        has_weight = {
            (r.state, r.level, r.area_id) for part in parts[:1] for r in part.rows if r.is_public
        }
        sums += [
            {own[leaf]: 1 for leaf in one.members(row)}
            for row in one.rows
            if row.is_public and (row.state, row.level, row.area_id) in has_weight
        ]
    names = sorted({version for own in versions for version in own.values()})
    matrix, found = _matrix(sums, names), set()
    published = {
        (r.state, r.area_id) for one in shown for r in one.rows if r.level == "leaf" and r.is_public
    }
    secret = {(row.state, row.area_id) for one in shown for row in one.withheld()} - published
    for before, after in combinations(versions, 2):
        for leaf in secret & before.keys() & after.keys():
            (_, weight, rate), (_, new_weight, new_rate) = before[leaf], after[leaf]
            wanted = np.array(
                [(one == after[leaf]) - (one == before[leaf]) for one in names], float
            )
            if weight != new_weight and _combination(matrix, wanted) is not None:
                quotient = (new_weight * new_rate - weight * rate) / (new_weight - weight)
                if any(abs(quotient - one) < NEAR * one for one in (rate, new_rate)):
                    found.add(("from a change", shown[0].measure, leaf[1]))
    return found


def as_release(rows, levels):
    """A frame for `recovered`, from rows with the product's own levels and reasons."""
    names = dict(zip(levels, ("leaf", "group", "whole"), strict=True))
    reason = rows.withheld_reason.fillna("")
    is_complement = reason.str.contains("protect|reveal|^the only|dominates")
    return rows.assign(
        level=[names.get(one, "nation" if one == "nation" else "others") for one in rows.level],
        is_withheld=reason != "",
        is_failing=(reason != "") & ~is_complement & ~rows.is_public,
    ).dropna(subset="rounded")
