"""The leaves' estimates once some are set, with every identity, bound and target kept.

Within a leaf, the other measures move as little as the identities allow. Then, for each measure
whose whole is held, the leaves with no set figure give way by their variances.
"""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from ...models.inputs import Flags, Floats
from ...season.adjustments import SET, figure_text
from ...season.errors import InputError, Problem
from ..measure_draws import MeasureDraws
from .decisions import Decisions
from .draws import leaf_estimates, weighting_total
from .giving_way import exceeds, give_way, reach

# A part with no uncertainty beyond its whole's still gives way, by this share of its variance.
LEAST_VARIANCE_SHARE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """What must hold beside the measures' own targets and lower bounds."""

    # For a measure that is a part of another: each leaf's least excess of the whole over the part.
    rest_bound: Floats | None = None
    # Totals whose whole must stay as it is though it has no target, as a share of a nation's does.
    held: Collection[str] = ()
    # By measure, the least and the most that a leaf can be: for all of them, or for each.
    ranges: Mapping[str, tuple[float | Floats, float | Floats]] = field(default_factory=dict)


def adjusted_estimates(
    measures: Mapping[str, MeasureDraws],
    decisions: Decisions,
    constraints: Constraints,
) -> dict[str, Floats]:
    """Each measure's estimate for each leaf. Raises `InputError` for rows that cannot hold."""
    fit = _Fit(measures, decisions, constraints)
    try:
        return _estimates(fit)
    except _OutOfReach as error:
        raise _laid_on_rows_at_fault(error, fit) from None


class _OutOfReach(InputError):
    """The other leaves cannot give way. It names every row that pushes them."""


def _laid_on_rows_at_fault(error: InputError, fit: "_Fit") -> InputError:
    """Those of the leaves that fail alone; or else of those without which the others hold."""
    areas = fit.decisions.areas_with(SET)

    def faults(kept: Collection[str]) -> Sequence[Problem]:
        try:
            _estimates(fit.under(fit.decisions.of_areas(kept)))
        except InputError as refused:
            return refused.problems
        return ()

    alone = [problem for area in sorted(areas) for problem in faults({area})]
    needed = [one for one in error.problems if not alone and not faults(areas - {one.area_id})]
    return InputError(*(alone or needed or error.problems))


def _estimates(fit: "_Fit") -> dict[str, Floats]:
    measures, spec = fit.measures, fit.spec
    new: dict[str, Floats] = {}
    for part in spec.measure_specs:
        if part.part_of and {part.name, part.part_of} <= measures.keys():
            new[part.part_of], new[part.name] = _whole_and_part(fit, part.part_of, part.name)
    numerators = {numerator for numerator, _ in spec.ratios.values()}
    for name, measure in measures.items():
        if measure.is_total and name not in new and name not in numerators:
            new[name] = _alone(fit, name, fit.model[name])
    for rate, (numerator, weight) in spec.ratios.items():
        if {rate, numerator, weight} <= measures.keys():
            new[rate], new[numerator] = _rate_and_numerator(
                fit, rate, numerator, weight, new[weight]
            )
        elif numerator in measures:
            new[numerator] = _numerator_without_rate(fit, numerator, new)
    for name, measure in measures.items():
        if name not in new:
            total = weighting_total(measure, measures)
            weights = new[total] if total else measure.sizes
            new[name] = _alone(fit, name, fit.model[name], weights)
    return new


class _Fit:
    """The model's figures and the set ones, by measure."""

    def __init__(
        self,
        measures: Mapping[str, MeasureDraws],
        decisions: Decisions,
        constraints: Constraints,
    ) -> None:
        self.measures, self.constraints = measures, constraints
        self.spec, self.levels = decisions.spec, decisions.spec.levels
        self.model = {
            name: leaf_estimates(one.draws, one.weights) for name, one in measures.items()
        }
        self.variance = {name: _variance(one.draws) for name, one in measures.items()}
        self._take(decisions)

    def under(self, decisions: Decisions) -> "_Fit":
        other = copy(self)
        other._take(decisions)
        return other

    def _take(self, decisions: Decisions) -> None:
        self.decisions, measures = decisions, self.measures
        self.set = {name: decisions.values_of(name) for name in measures}
        # The measures whose rows can fix each measure.
        self.set_by = {name: [name] for name in measures}
        for name in measures:
            self._refuse_outside_range(name)
        for rate, (numerator, weight) in self.spec.ratios.items():
            if {rate, numerator, weight} <= measures.keys():
                self._imply_weight(rate, numerator, weight)
                self._refuse_outside_range(weight)

    def held_total(self, name: str) -> float | None:
        """What a total's leaves must add to, if anything."""
        if (target := self.measures[name].target) is not None:
            return target
        return float(self.model[name].sum()) if name in self.constraints.held else None

    def limits(self, name: str) -> tuple[Floats, Floats]:
        """The least and the most that each leaf can be. The model's own figure always can."""
        least = 0 if self.spec.measure_specs else -np.inf
        low, high = self.constraints.ranges.get(name, (least, np.inf))
        lows = np.fmax(self.measures[name].details.get("lower_bound", np.nan), low)
        return np.fmin(lows, self.model[name]), np.fmax(high, self.model[name])

    def is_free(self, name: str) -> Flags:
        """Which leaves may give way. Where measures are linked, one that is set fixes all."""
        linked = self.set.values() if self.spec.measure_specs else [self.set[name]]
        return np.asarray(np.isnan(list(linked)).all(axis=0))

    def free_variance(self, name: str) -> Floats:
        return np.where(self.is_free(name), self.variance[name], 0)

    def meet(
        self,
        name: str,
        values: Floats,
        total: float | None,
        variances: Floats,
        limits: tuple[Floats, Floats],
    ) -> Floats:
        """Let the values give way until they add to any total, or refuse the rows in the way."""
        if total is None:
            return values
        least, most = reach(values, variances, *limits)
        if exceeds(least, total):
            raise self.out_of_reach(name, total, least)
        if exceeds(total, most):
            raise self.out_of_reach(name, total, most)
        return give_way(values, total, variances, *limits)

    def out_of_reach(self, name: str, total: float, nearest: float) -> InputError:
        """Refuse the rows that push a measure's whole away from what it must be."""
        is_over = nearest > total
        pushing = [
            one
            for leaf, one in self.decisions.rows
            if one.measure
            and one.value is not None
            and (one.value > self.model[one.measure][leaf]) == is_over
        ]
        message = (
            f"the rest of the {self.levels.whole} cannot give way so far: its {name} would be at "
            f"{'least' if is_over else 'most'} {figure_text(nearest)}, "
            f"and must be {figure_text(total)}"
        )
        cure = (
            f"Set a {'lower' if is_over else 'higher'} figure, or correct the "
            f"{self.levels.whole}'s in state_targets."
        )
        rows = pushing or self.decisions.setting(self.measures)
        return _OutOfReach(*(one.problem(message, cure) for one in rows))

    def _refuse_outside_range(self, name: str) -> None:
        values, (low, high) = self.set[name], self.limits(name)
        refuse = self.decisions.refuse
        refuse(
            np.isnan(self.model[name]),
            [name],
            f"the fit gives no {name} here to adjust",
            "Remove the row.",
        )
        refuse(
            values < low,
            self.set_by[name],
            lambda leaf: f"{name} is under its lower bound of {figure_text(low[leaf])}",
            "Set at least that, or correct the source of the bound.",
        )
        refuse(
            values > high,
            self.set_by[name],
            lambda leaf: f"{name} is above its upper bound of {figure_text(high[leaf])}",
            "Check the digits, and set at most that.",
        )

    def _imply_weight(self, rate: str, numerator: str, weight: str) -> None:
        """A set rate and a set numerator fix their weight, and must agree with a set one."""
        rates, amounts, weights = self.set[rate], self.set[numerator], self.set[weight]
        half_digit = 0.5 * 10.0 ** -self.measures[rate].decimals
        self.decisions.refuse(
            (np.abs(amounts - rates * weights) > half_digit * weights)
            | (rates == 0) & (amounts > 0),
            [rate, numerator, weight],
            f"{numerator} is not {rate} times {weight}",
            "Set two of the three, and the third follows.",
        )
        implied = amounts / np.where(rates > 0, rates, np.nan)
        self.set[weight] = np.where(np.isnan(weights), implied, weights)
        self.set_by[weight] += [rate, numerator] if np.isfinite(implied).any() else []
        self.set_by[numerator].append(rate)


def _whole_and_part(fit: _Fit, whole: str, part: str) -> tuple[Floats, Floats]:
    """A part keeps its share of a whole that moves. A whole only rises, to hold a set part."""
    rest = fit.constraints.rest_bound
    rest = np.zeros(fit.decisions.count) if rest is None else rest
    set_whole, set_part = fit.set[whole], fit.set[part]
    is_part_fixed = ~np.isnan(set_part) | ((fit.variance[part] == 0) & np.isnan(set_whole))
    parts = np.where(np.isnan(set_part), fit.model[part], set_part)
    needed = rest + np.where(is_part_fixed, parts, 0)
    word = f"known {(measure := fit.spec.measure(part)) and measure.bound_word} acres"
    fit.decisions.refuse(
        set_whole < needed,
        [whole, *fit.set_by[part]],
        lambda leaf: (
            f"{whole} must be at least {figure_text(needed[leaf])}, to hold the {part} acres"
            + (f" and {figure_text(rest[leaf])} {word}" if rest[leaf] else "")
        ),
        f"Set more {whole} or less {part}.",
    )
    low, high = fit.limits(whole)
    limits, free = (np.maximum(low, needed), high), fit.free_variance(whole)
    wholes = np.where(np.isnan(set_whole), np.maximum(fit.model[whole], limits[0]), set_whole)
    wholes = fit.meet(whole, wholes, fit.held_total(whole), free, limits)

    shares = _shares(fit.model[part], fit.model[whole])
    most = np.maximum(wholes - rest, 0)
    parts = np.where(is_part_fixed, parts, np.minimum(shares * wholes, most))
    # With the whole settled, what is still uncertain of a part is its share.
    variances = _variance(fit.measures[part].draws - shares * fit.measures[whole].draws)
    variances += LEAST_VARIANCE_SHARE * (fit.variance[part] + wholes)
    variances *= fit.is_free(part) & ~is_part_fixed
    return wholes, fit.meet(part, parts, fit.held_total(part), variances, (0 * most, most))


def _rate_and_numerator(
    fit: _Fit, rate: str, numerator: str, weight: str, weights: Floats
) -> tuple[Floats, Floats]:
    """A numerator follows its weight at the same rate. Where it is held, the rates give way."""
    set_rate, set_amount = fit.set[rate], fit.set[numerator]
    fit.decisions.refuse(
        (weights <= 0) & ((set_amount > 0) | ~np.isnan(set_rate)),
        [rate, numerator, weight],
        f"with no {weight} there can be no {rate} and no {numerator}",
        f"Set {weight} above zero, or remove the row for {rate} or {numerator}.",
    )
    rates = np.where(np.isnan(set_rate), fit.model[rate], set_rate)
    amounts = np.where(np.isnan(set_amount), rates * weights, set_amount)
    total = fit.held_total(numerator)
    if (target := fit.measures[rate].target) is not None and total is None:
        total = target * float(weights.sum())
    variances = fit.free_variance(rate) * weights**2 * np.isnan(set_amount)
    amounts = fit.meet(numerator, amounts, total, variances, fit.limits(numerator))
    return np.divide(amounts, weights, out=rates.copy(), where=weights > 0), amounts


def _numerator_without_rate(fit: _Fit, numerator: str, acres: Mapping[str, Floats]) -> Floats:
    """It follows whichever total of acres the fit has, so that no acres still give nothing."""
    values = fit.model[numerator]
    variances = fit.free_variance(numerator)
    for name, new in list(acres.items())[-1:]:
        fit.decisions.refuse(
            (new <= 0) & (fit.set[numerator] > 0),
            [numerator, name],
            f"with no acres there can be no {numerator}",
            "Set the acres above zero.",
        )
        values, variances = _shares(values, fit.model[name]) * new, variances * (new > 0)
    values = np.where(np.isnan(fit.set[numerator]), values, fit.set[numerator])
    return fit.meet(numerator, values, fit.held_total(numerator), variances, fit.limits(numerator))


def _alone(fit: _Fit, name: str, model: Floats, weights: Floats | None = None) -> Floats:
    """A total, a weighted mean, or a figure that is not combined over leaves."""
    values = np.where(np.isnan(fit.set[name]), model, fit.set[name])
    low, high = fit.limits(name)
    if not (model < 0).any():
        # No leaf of a measure that is nowhere negative is made so by giving way.
        low = np.maximum(low, 0)
    total = fit.held_total(name)
    if weights is None or total is None:
        return fit.meet(name, values, total, fit.free_variance(name), (low, high))
    shares = weights / weights.sum()
    limits = low * np.where(shares > 0, shares, 1), high * np.where(shares > 0, shares, 1)
    parts = fit.meet(name, values * shares, total, fit.free_variance(name) * shares**2, limits)
    return np.asarray(np.divide(parts, shares, out=values, where=shares > 0))


def _shares(parts: Floats, wholes: Floats) -> Floats:
    """Each leaf's part per unit of its whole; for a leaf with no whole, that of all leaves."""
    usual = parts.sum() / wholes.sum() if wholes.any() else 0.0
    return np.asarray(np.divide(parts, wholes, out=np.full(len(parts), usual), where=wholes > 0))


def _variance(draws: Floats) -> Floats:
    """Exactly zero where a leaf's draws are all alike, or are missing."""
    return np.where(np.ptp(draws, axis=0) > 0, draws.var(axis=0, ddof=1), 0)
