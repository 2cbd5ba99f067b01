"""Combine worker types and quarters draw by draw, and tabulate each for regions and the nation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats
from ...release.hierarchy import Hierarchy
from ...release.measure_draws import MeasureDraws
from ...release.rounding import Precedence
from ...release.tabulation import tabulate
from ...release.withholding import WithholdingPolicy
from ...season.specs.farm_labor import SPEC
from ...season.vocabulary import NATION

PREDICTED = ("unsampled", "zero_indication", "partly_predicted")


@dataclass(frozen=True, kw_only=True)
class Workforce:
    """One worker type in one period, or a combination. `draws` holds draws × states by measure."""

    draws: Mapping[str, Floats]
    rounded_workers: Floats
    reports: Floats
    details: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    flags: Mapping[str, Mapping[str, Flags]]

    @property
    def hours_worked(self) -> Floats:
        return self.draws["workers"] * self.draws["hours"]


def combine_types(parts: Sequence[Workforce]) -> Workforce:
    rounded = np.sum([part.rounded_workers for part in parts], axis=0)
    return _pool(parts, 1, rounded)


def average_quarters(parts: Sequence[Workforce]) -> Workforce:
    workers = np.array([part.draws["workers"].mean(axis=0) for part in parts]).mean(axis=0)
    return _pool(parts, len(parts), np.round(workers))


def _pool(parts: Sequence[Workforce], weeks: int, rounded_workers: Floats) -> Workforce:
    workers = np.sum([part.draws["workers"] for part in parts], axis=0)
    hours = np.sum([part.hours_worked for part in parts], axis=0)
    pay = np.sum([part.hours_worked * part.draws["wage"] for part in parts], axis=0)
    draws = {"workers": workers / weeks, "hours": hours / workers, "wage": pay / hours}
    flags = {}
    for measure in draws:
        held = [part.flags[measure] for part in parts]
        predicted = [one[name] for one in held for name in PREDICTED if name in one]
        flags[measure] = {"partly_predicted": np.any(predicted, axis=0)}
    # One farm reports several worker types and quarters, so the counts do not add.
    reports = np.full(len(rounded_workers), np.nan)
    return Workforce(draws=draws, rounded_workers=rounded_workers, reports=reports, flags=flags)


def labor_figures(states: pd.DataFrame, workforce: Workforce, decimals: int) -> pd.DataFrame:
    nation = states["nation_name"].iloc[0]
    hierarchy = Hierarchy(states, NATION, nation, workforce.reports, levels=SPEC.levels)
    weights = {"hours": workforce.draws["workers"], "wage": workforce.hours_worked}
    quantities = {
        measure: MeasureDraws(
            draws=draws,
            is_total=measure not in weights,
            weights=weights.get(measure),
            decimals=decimals if measure in weights else 0,
            details=workforce.details.get(measure, {}),
            flags=workforce.flags[measure],
        )
        for measure, draws in workforce.draws.items()
    }

    def round_states(estimates: dict[str, Floats], precedence: Precedence) -> dict[str, Floats]:
        rates = {measure: np.round(estimates[measure], decimals) for measure in weights}
        return rates | {"workers": workforce.rounded_workers}

    figures, _ = tabulate(hierarchy, quantities, WithholdingPolicy(rules=None), round_states)
    return figures.assign(state_fips=figures["area_id"].where(figures["level"] == "state"))
