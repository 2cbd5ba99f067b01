"""One state and commodity as the crop models see it: its counties, targets and measures."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, wraps
from typing import Concatenate, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats, Indices
from ...release.hierarchy import ratio
from ...season.specs.crops import SPEC
from ..columns import column, covariate_columns
from ..contract import FitInputs

__all__ = ["State", "once_per_state", "ratio", "states_of"]


Value = TypeVar("Value")
Names = ParamSpec("Names")


def once_per_state(
    derive: Callable[Concatenate["State", Names], Value],
) -> Callable[Concatenate["State", Names], Value]:
    """Keep the result with the state, whose inputs never change. Callers must not alter it."""

    @wraps(derive)
    def remembered(state: "State", /, *names: Names.args, **more: Names.kwargs) -> Value:
        if (key := (derive, *names, *more.items())) not in state.derived:
            state.derived[key] = derive(state, *names, **more)
        return cast(Value, state.derived[key])

    return remembered


class State:
    """One fit's inputs by county. It also collects the fit's flags and notes."""

    def __init__(self, inputs: FitInputs) -> None:
        self.commodity = inputs.key.commodity
        self.counties = inputs.areas
        self.count = len(inputs.areas)
        self.notes: list[str] = []
        self.flags: dict[str, dict[str, Flags]] = defaultdict(dict)
        self._columns: dict[str, Floats] = {}
        self.derived: dict[object, object] = {}
        self.published = inputs.targets
        self.targets = self._reconcile(inputs.targets)
        self._derive_indications()

    def column(self, name: str) -> Floats:
        if name not in self._columns:
            self._columns[name] = column(self.counties, name)
            self._columns[name].flags.writeable = False
        return self._columns[name]

    def indication(self, measure: str) -> Floats:
        return self.column(f"{measure}_indication")

    def cv2(self, measure: str) -> Floats:
        """The indication's squared CV; NaN where its variance is unusable."""
        return ratio(self.column(f"{measure}_variance"), self.indication(measure) ** 2)

    @cached_property
    def effective_reports(self) -> Floats:
        """How many equal farms a county's sample is worth: one over the squared CV of its acres."""
        cv2 = np.where(np.isnan(self.cv2("planted")), self.cv2("harvested"), self.cv2("planted"))
        reports = np.fmin(self.column("yield_reports"), self.column("harvested_reports"))
        reports = np.where(np.isnan(reports), self.column("planted_reports"), reports)
        return np.maximum(np.fmin(1 / cv2, reports), 1)

    def unharvested_share(self) -> Floats:
        """Each county's surveyed share of planted acres that was not harvested.

        It is NaN where planted acres were derived from harvested, since that only repeats the
        state's share.
        """
        share = 1 - ratio(self.indication("harvested"), self.indication("planted"))
        return np.where(self.flags["planted"]["indication_derived"], np.nan, share)

    def count_indications(self, measure: str) -> int:
        return int(np.count_nonzero(~np.isnan(self.indication(measure))))

    def has(self, measure: str) -> bool:
        return measure in self.targets or self.count_indications(measure) > 0

    @property
    def leading_measure(self) -> str | None:
        """The total that is modelled first, and that the others hang on."""
        return next(
            (name for name in ("planted", "harvested", "production") if self.has(name)), None
        )

    @cached_property
    def districts(self) -> Indices:
        return pd.factorize(self.counties["district_id"])[0]

    @cached_property
    def covariates(self) -> dict[str, Floats]:
        return covariate_columns(self.counties)

    def covariates_of(self, *, acreage: bool) -> dict[str, Floats]:
        """The season's covariates of acreage, whose names end in `_acres`, or else the others."""
        return {
            name: values
            for name, values in self.covariates.items()
            if name.endswith("_acres") == acreage
        }

    def name_districts(self, counties: Flags) -> str:
        """The districts of these counties, for a note."""
        return ", ".join(
            f"district {one}" for one in self.counties["district_id"][counties].unique()
        )

    def flag(self, measure: str, name: str, where: Flags) -> None:
        self.flags[measure][name] = self.flags[measure].get(name, False) | where

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _reconcile(self, given: Mapping[str, float]) -> dict[str, float]:
        """The state's targets, completed and made consistent. Totals outrank the yield.

        The gates let through only the contradictions that rounding explains.
        """
        targets = {measure: given[measure] for measure in SPEC.measures if measure in given}
        if "harvested" not in targets and targets.get("yield") and "production" in targets:
            targets["harvested"] = round(targets["production"] / targets["yield"])
        if 0 in (targets.get("planted"), targets.get("production")):
            targets.setdefault("harvested", 0)
        if targets.get("harvested", 0) > targets.get("planted", np.inf):
            self.note("harvested: the state's figure is lowered to its planted acres")
            targets["harvested"] = targets["planted"]
        if "harvested" in targets and "yield" in targets:
            targets.setdefault("production", round(targets["harvested"] * targets.pop("yield")))
        return targets

    def _derive_indications(self) -> None:
        """Fill in an indication that two others imply. Its variance is theirs, or is imputed."""
        production, harvested = self.indication("production"), self.indication("harvested")
        self._fill("yield", ratio(production, harvested), np.full(self.count, np.nan))
        implied = ratio(production, self.indication("yield"))
        self._fill("harvested", implied, self.cv2("production"))
        if self.has("planted"):
            planted, harvested = self.indication("planted"), self.indication("harvested")
            both = ~np.isnan(planted + harvested)
            share = 1.0
            if self.targets.get("planted") and self.targets.get("harvested"):
                share = self.targets["harvested"] / self.targets["planted"]
            elif planted[both].sum() > 0 and harvested[both].sum() > 0:
                share = harvested[both].sum() / planted[both].sum()
            self._fill("planted", harvested / share, self.cv2("harvested"))

    def _fill(self, measure: str, implied: Floats, cv2: Floats) -> None:
        own = self.indication(measure)
        is_filled = np.isnan(own) & (implied > 0)
        variance = np.where(is_filled, cv2 * implied**2, self.column(f"{measure}_variance"))
        self._columns[f"{measure}_indication"] = np.where(is_filled, implied, own)
        self._columns[f"{measure}_variance"] = variance
        self.flag(measure, "indication_derived", is_filled)


def states_of(fits: Sequence[FitInputs]) -> list[State]:
    """A `State` for each fit that has a county."""
    return [State(inputs) for inputs in fits if len(inputs.areas)]
