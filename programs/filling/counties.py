"""The counties of a season of published figures, as arrays, and the steps that fill them in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats
from ...release.hierarchy import ratio
from ...season.specs.spec import ProgramSpec
from ..columns import column, covariate_columns


@dataclass(frozen=True)
class PublicInputs:
    """A program's columns of public data, besides NASS's figures and the season's covariates."""

    # Acres, the most trusted first, each with last year's in prior_NAME.
    acres: tuple[str, ...] = ()
    # What may explain the share of acres that is lost, and the rate.
    of_share: tuple[str, ...] = ()
    of_rate: tuple[str, ...] = ()


class Roles(NamedTuple):
    """The measures' names. The rate is the numerator over the weight, a part of the whole."""

    whole: str | None
    weight: str
    rate: str
    numerator: str

    @classmethod
    def of(cls, spec: ProgramSpec) -> "Roles":
        ((rate, (numerator, weight)),) = spec.ratios.items()
        whole = next(one.part_of for one in spec.measure_specs if one.name == weight)
        return cls(whole, weight, rate, numerator)

    @property
    def totals(self) -> list[str]:
        return [name for name in (self.whole, self.weight, self.numerator) if name]

    def completed(self, figures: dict[str, Floats]) -> dict[str, Floats]:
        """The figures, and each that two others imply."""
        weight, rate, top = figures[self.weight], figures[self.rate], figures[self.numerator]
        if self.whole:
            weight = _or(weight, np.where(figures[self.whole] == 0, 0, np.nan))
        implied = np.round(ratio(top, rate))
        if self.whole:
            # The rate's rounding must not lift the part above its whole.
            implied = np.where(implied > figures[self.whole], figures[self.whole], implied)
        weight = _or(weight, implied)
        top = _or(top, np.where(weight == 0, 0, np.round(weight * rate)))
        rate = _or(rate, ratio(top, weight))
        return figures | {self.weight: weight, self.rate: rate, self.numerator: top}


class Step(NamedTuple):
    """One modelled quantity, which gives `measure`, or does so together with the total `base`.

    A size is a total itself. A share is what `measure` lacks of `base`. A rate is `measure` for
    each unit of `base`, or with no base is the measure itself.
    """

    kind: Literal["size", "share", "rate"]
    measure: str
    base: str | None = None

    def quantity(self, figures: dict[str, Floats]) -> Floats:
        if self.base is None:
            return figures[self.measure]
        part = ratio(figures[self.measure], figures[self.base])
        return np.clip(1 - part, 0, 1) if self.kind == "share" else part


class Counties:
    """Rows of one commodity, in one state or in many.

    `is_wary` leaves out the earlier figures whose origin is unstated.
    """

    def __init__(
        self, rows: pd.DataFrame, spec: ProgramSpec, inputs: PublicInputs, is_wary: bool = False
    ) -> None:
        self._is_wary = is_wary
        self.rows, self.spec, self.inputs, self.count = rows, spec, inputs, len(rows)
        self.roles = Roles.of(spec)
        self.published = {name: column(rows, f"published_{name}") for name in spec.measures}
        self.known = self.roles.completed(self.published)
        self.states = pd.factorize(rows["state_fips"])[0]

    @cached_property
    def covariates(self) -> dict[str, Floats]:
        return covariate_columns(self.rows)

    @cached_property
    def acres(self) -> dict[str, tuple[Floats, Floats]]:
        """Each source's acres this year and last: NaN in a state that it lacks, else at least 0."""
        given = {
            name: (column(self.rows, name), column(self.rows, f"prior_{name}"))
            for name in self.inputs.acres
        }
        given |= {
            name: (values, np.full(self.count, np.nan))
            for name, values in self.covariates.items()
            if name.endswith("_acres")
        }
        return {
            name: (self._zero_in_covered_states(now), self._zero_in_covered_states(last))
            for name, (now, last) in given.items()
            if (np.fmax(now, last) > 0).any()
        }

    @cached_property
    def earlier(self) -> tuple[Floats, dict[str, Floats]]:
        """The earlier years, and each measure's figures as counties × those years."""
        held = np.flatnonzero(self.rows["earlier_years"].notna())

        def flat(name: str) -> Floats:
            lists = self.rows[name].to_numpy()[held]
            cells = [np.ma.getdata(one) for one in lists]
            masks = [np.ma.getmaskarray(one) for one in lists]
            return np.where(np.concatenate([[], *masks]), np.nan, np.concatenate([[], *cells]))

        is_kept = ~(flat("earlier_is_unstated").astype(bool) & self._is_wary)
        years, columns = np.unique(flat("earlier_years")[is_kept], return_inverse=True)
        lengths = [len(one) for one in self.rows["earlier_years"].to_numpy()[held]]
        panels = {name: np.full((self.count, len(years)), np.nan) for name in self.spec.measures}
        for name, panel in panels.items():
            panel[np.repeat(held, lengths)[is_kept], columns] = flat(f"earlier_{name}")[is_kept]
        return years, self.roles.completed(panels)

    @property
    def has_unstated_history(self) -> bool:
        return any(np.any(years) for years in self.rows["earlier_is_unstated"].dropna())

    @cached_property
    def was_published(self) -> Flags:
        """Which counties had a figure above zero in an earlier year."""
        found: Flags = np.any([(one > 0).any(axis=1) for one in self.earlier[1].values()], axis=0)
        return found

    @cached_property
    def has_sign(self) -> Flags:
        """Which counties any source finds the commodity in. A withheld figure is such a sign."""
        signs = [np.fmax(now, last) > 0 for now, last in self.acres.values()]
        is_in_release = self.rows["is_in_release"].to_numpy(bool)
        found: Flags = np.any([is_in_release, self.was_published, *signs], axis=0)
        return found

    def steps(self) -> list[Step]:
        """The quantities to model, in order: all that some published county has."""
        roles, steps = self.roles, list[Step]()
        for name in roles.totals:
            step = Step("size", name)
            if steps:
                step = Step("share" if name == roles.weight else "rate", name, steps[-1].measure)
            if not np.isnan(step.quantity(self.known)).all():
                steps.append(step)
        gives_rate = Step("rate", roles.numerator, roles.weight) in steps
        if not gives_rate and not np.isnan(self.known[roles.rate]).all():
            steps.append(Step("rate", roles.rate))
        return steps

    def _zero_in_covered_states(self, acres: Floats) -> Floats:
        is_covered = np.bincount(self.states, acres > 0)[self.states] > 0
        return np.where(is_covered, np.fmax(acres, 0), np.nan)


def _or(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)
