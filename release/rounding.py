"""Round one fit's estimates without breaking a total, a bound or an identity.

The spec's roles link up to four measures: a `rate` is its `numerator` over its `weight`, and the
weight may be a part of a larger total, the `whole`.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..models.inputs import Flags, Floats
from ..season.schema import RoundingSettings
from ..season.specs.spec import ProgramSpec
from .apportionment import RoundingError, UnroundedValues, apportion

__all__ = [
    "Precedence",
    "RoundingError",
    "round_acres",
    "round_linked_measures",
    "rounded_ratio",
    "scaled_around",
]

# A numerator keeps at least this many units, so that its rounding moves the rate by under 1%.
MIN_NUMERATOR_UNITS = 100
# Coherent estimates may miss a bound or a total by this share, from floating-point error.
TOLERANCE = 1e-6


class Precedence(NamedTuple):
    """Which areas' figures rounding must keep, by measure, and which areas take the odd acres."""

    fixed: Mapping[str, Flags]
    is_withheld: Flags


class _Roles(NamedTuple):
    """The names of the linked measures and of their bounds; empty where the spec has none."""

    rate: str
    numerator: str
    weight: str
    whole: str
    # Lower bounds on the whole, and on the rest of it beyond the weight.
    whole_bound: str
    rest_bound: str
    decimals_key: str

    @classmethod
    def of(cls, spec: ProgramSpec) -> "_Roles":
        if len(spec.ratios) != 1:
            raise ValueError(f"linked rounding needs one rate; {spec.name} has {len(spec.ratios)}")
        ((rate, (numerator, weight)),) = spec.ratios.items()
        measures = {measure.name: measure for measure in spec.measure_specs}
        bounds = {name: measure.bound_input or "" for name, measure in measures.items()}
        whole, decimals_key = measures[weight].part_of or "", measures[rate].decimals_key
        return cls(
            rate, numerator, weight, whole, bounds.get(whole, ""), bounds[weight], decimals_key
        )


def round_linked_measures(
    areas: pd.DataFrame,
    spec: ProgramSpec,
    settings: RoundingSettings,
    *,
    totals: Mapping[str, float] | None = None,
    fixed: Mapping[str, Flags] | None = None,
    is_withheld: Flags | None = None,
) -> pd.DataFrame:
    """Round a rate and its totals so that they still agree: the same index, a column per measure.

    `areas` has `district`, any of the linked measures, and optionally their lower bounds, each
    named by its measure's `bound_input`. `totals` has the target of each total that has one.
    The whole and the weight are rounded as acres. The numerator takes the units under its own
    name in `settings`, or else whole numbers. `fixed` marks, by measure, the areas whose figure is
    to stay as it is. Odd acres go to the areas that `is_withheld` marks.

    Neither a bound nor a target ever gives way; the unit does, down to single acres. Bounds are
    first raised to whole acres. If they then exceed what the targets allow, or the estimates are
    not coherent, this raises `RoundingError`.
    """
    totals, fixed, roles = totals or {}, fixed or {}, _Roles.of(spec)
    held = [measure for measure in spec.measures if measure in areas]
    estimates = {measure: areas[measure].to_numpy(np.float64) for measure in held}
    bounds = {
        name: areas[name].to_numpy(np.float64) if name in areas else np.zeros(len(areas))
        for name in (roles.whole_bound, roles.rest_bound)
    }
    _require_coherent(areas.index, roles, estimates, bounds, totals)
    if areas.empty:
        return pd.DataFrame(estimates, index=areas.index)

    groups = areas["district"].tolist()
    last = None if is_withheld is None else is_withheld.tolist()
    acres = {
        name: _with_units(
            estimates[name], settings.acres, settings.min_units, totals.get(name), fixed.get(name)
        )
        for name in (roles.whole, roles.weight)
        if name in estimates
    }
    rounded = _round_whole_and_weight(roles, acres, groups, bounds, settings, last)
    if roles.numerator in held:
        total, ladder = totals.get(roles.numerator), getattr(settings, roles.numerator, [1])
        numerator, is_fixed = _numerator_on_rounded_weight(
            roles, estimates, rounded, total, fixed, settings
        )
        min_units = max(settings.min_units, MIN_NUMERATOR_UNITS if roles.weight in held else 1)
        values = _with_units(numerator, ladder, min_units, total, is_fixed)
        rounded[roles.numerator] = np.array(apportion(values, groups, ladder, is_withheld=last)[0])
    if roles.rate in held:
        decimals = getattr(settings, roles.decimals_key)
        rounded[roles.rate] = _round_rate(roles, estimates[roles.rate], rounded, decimals)
    _require_exact_sums(rounded, totals)
    return pd.DataFrame({measure: rounded[measure] for measure in held}, index=areas.index)


def round_acres(
    acres: Floats,
    groups: Sequence[Hashable],
    settings: RoundingSettings,
    total: float | None,
    *,
    fixed: Flags | None = None,
    is_withheld: Flags | None = None,
) -> Floats:
    """Acres that have no bounds, rounded to add to their groups and to any total."""
    values = _with_units(acres, settings.acres, settings.min_units, total, fixed)
    last = None if is_withheld is None else is_withheld.tolist()
    return np.array(apportion(values, groups, settings.acres, is_withheld=last)[0], np.float64)


def rounded_ratio(numerator: ArrayLike, denominator: ArrayLike, decimals: int) -> Floats:
    """One over the other, with halves rounded up; NaN where the denominator is not positive."""
    bottom = np.asarray(denominator, np.float64)
    scale = 10.0**decimals
    steps = np.asarray(numerator, np.float64) * scale / np.where(bottom > 0, bottom, np.nan)
    return np.asarray(np.floor(steps + 0.5) / scale)


def scaled_around(values: Floats, is_fixed: Flags, total: float) -> Floats:
    """Values that add to the total. Fixed ones become whole numbers, and the others are scaled."""
    kept = np.where(is_fixed, values.round(), 0)
    left, free = total - kept.sum(), values[~is_fixed].sum()
    if left < 0 or (left and not free):
        raise RoundingError(
            f"The fixed figures come to {kept.sum():,.10g}, and the total is {total:,.10g}."
        )
    return np.where(is_fixed, kept, values * (left / free if free else 0))


def _with_units(
    estimates: Floats,
    ladder: Sequence[int],
    min_units: int,
    total: float | None,
    fixed: Flags | None,
) -> UnroundedValues:
    """Give each estimate the coarsest unit of which it holds `min_units`."""
    units = np.select([estimates >= min_units * unit for unit in ladder], ladder, ladder[-1])
    kept = () if fixed is None else fixed.tolist()
    return UnroundedValues(estimates.tolist(), units.tolist(), total, kept, 1 / max(min_units, 2))


def _round_whole_and_weight(
    roles: _Roles,
    acres: Mapping[str, UnroundedValues],
    groups: Sequence[Hashable],
    bounds: Mapping[str, Floats],
    settings: RoundingSettings,
    is_withheld: Sequence[bool] | None,
) -> dict[str, Floats]:
    if not acres:
        return {}
    columns = apportion(
        acres.get(roles.whole) or acres[roles.weight],
        groups,
        settings.acres,
        lower=list(map(math.ceil, bounds[roles.whole_bound])) if roles.whole in acres else None,
        part=acres[roles.weight] if len(acres) == 2 else None,
        gap=list(map(math.ceil, bounds[roles.rest_bound])) if len(acres) == 2 else None,
        is_withheld=is_withheld,
    )
    return {measure: np.array(column) for measure, column in zip(acres, columns, strict=False)}


def _numerator_on_rounded_weight(
    roles: _Roles,
    estimates: Mapping[str, Floats],
    rounded: Mapping[str, Floats],
    total: float | None,
    fixed: Mapping[str, Flags],
    settings: RoundingSettings,
) -> tuple[Floats, Flags]:
    """The numerator that keeps each area's rate, scaled to the target, and where it is fixed."""
    numerator = given = estimates[roles.numerator]
    nowhere = np.zeros(len(given), bool)
    is_fixed = is_given = fixed.get(roles.numerator, nowhere)
    if roles.weight in rounded:
        weight = estimates[roles.weight]
        numerator = numerator * (rounded[roles.weight] / np.where(weight > 0, weight, 1))
        if roles.rate in fixed:
            is_fixed = is_given | fixed[roles.rate]
            roundest = _roundest_at_same_rate(roles, numerator, rounded[roles.weight], settings)
            numerator = np.where(is_fixed, roundest, numerator)
    elif roles.whole in rounded:
        numerator = np.where(rounded[roles.whole] > 0, numerator, 0)
    numerator = np.where(is_fixed, np.where(is_given, given, numerator).round(), numerator)
    if total and not numerator.any():
        raise RoundingError(
            f"The target for {roles.numerator} is {total:,.10g}, "
            "but every area's acres round to zero."
        )
    return scaled_around(numerator, is_fixed, total) if total else numerator, is_fixed


def _roundest_at_same_rate(
    roles: _Roles, numerators: Floats, weights: Floats, settings: RoundingSettings
) -> Floats:
    """Each numerator in the coarsest unit that leaves its rounded rate as it is."""
    decimals = getattr(settings, roles.decimals_key)
    rates = rounded_ratio(numerators, weights, decimals)
    options = [
        np.round(numerators / unit) * unit for unit in getattr(settings, roles.numerator, [1])
    ]
    keeps_rate = [rounded_ratio(option, weights, decimals) == rates for option in options]
    return np.asarray(np.select(keeps_rate, options, numerators))


def _round_rate(
    roles: _Roles, rates: Floats, rounded: Mapping[str, Floats], decimals: int
) -> Floats:
    """The ratio of the rounded totals where both are held; NaN for an area with no acres."""
    if roles.numerator in rounded and roles.weight in rounded:
        return rounded_ratio(rounded[roles.numerator], rounded[roles.weight], decimals)
    acres = rounded.get(roles.weight, rounded.get(roles.whole, np.ones_like(rates)))
    return rounded_ratio(rates, acres > 0, decimals)


def _require_coherent(
    index: "pd.Index[str]",
    roles: _Roles,
    estimates: Mapping[str, Floats],
    bounds: Mapping[str, Floats],
    totals: Mapping[str, float],
) -> None:
    """Raise `RoundingError` if the estimates already break a bound, an identity or a target."""
    whole, weight, numerator = roles.whole, roles.weight, roles.numerator
    amounts = {name: estimates[name] for name in (whole, weight, numerator) if name in estimates}
    faults = {
        f"{name} is missing, infinite or negative": ~(np.isfinite(values) & (values >= 0))
        for name, values in {**amounts, **bounds}.items()
    }
    if whole in amounts:
        ceiling = amounts[whole] * (1 + TOLERANCE)
        faults[f"{whole} is under its lower bound"] = bounds[roles.whole_bound] > ceiling
        if weight in amounts:
            needed = amounts[weight] + bounds[roles.rest_bound]
            less = f" less the {roles.rest_bound.replace('_', ' ')}" if roles.rest_bound else ""
            faults[f"{weight} is above {whole}{less}"] = needed > ceiling
    if weight in amounts and numerator in amounts:
        is_bare = amounts[weight] == 0
        faults[f"{numerator} has no {weight} acres"] = is_bare & (amounts[numerator] > 0)
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            names = ", ".join(map(str, index[is_faulty]))
            raise RoundingError(f"Cannot round: {fault} in {names}.")
    for measure, total in totals.items():
        if measure not in amounts:
            raise RoundingError(f"Cannot round: {measure} is not an additive measure held here.")
        if not math.isclose(found := amounts[measure].sum(), total, rel_tol=TOLERANCE):
            raise RoundingError(
                f"Cannot round: {measure} adds to {found:,.10g}, not its target {total:,.10g}."
            )


def _require_exact_sums(rounded: Mapping[str, Floats], totals: Mapping[str, float]) -> None:
    """Raise `RoundingError` unless the figures add to each target exactly, in any order."""
    # Multiples of the target's last binary digit add up without floating-point error.
    for measure, total in totals.items():
        if rounded[measure].sum() != total or (rounded[measure] % math.ulp(total)).any():
            raise RoundingError(
                f"Rounded {measure} cannot add to exactly {total!r}. Give a whole-number target."
            )
