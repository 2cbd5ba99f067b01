"""What a program is given and what it returns. The flows and the warehouse know nothing more."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..release.board import BoardRecord
from ..season.schema import Season
from ..season.vocabulary import FitKey


@dataclass(frozen=True)
class FitInputs:
    """One state and commodity: a row per area, and the state's figures that are known."""

    key: FitKey
    areas: pd.DataFrame
    targets: Mapping[str, float]
    # For `fit` to hand to `tabulate_adjusted`. What is learnt must not depend on it.
    board: BoardRecord = field(default_factory=BoardRecord)


@dataclass(frozen=True)
class MeasureDiagnostics:
    measure: str
    model: str
    count_indications: int
    r_hat: float
    ess: float
    geweke: float
    iterations: int
    benchmark_factor: float | None
    count_outliers: int


@dataclass(frozen=True)
class FitOutput:
    """`figures` are `tabulate_adjusted`'s. `parameters` holds each measure's estimates, as JSON."""

    figures: pd.DataFrame
    model: str
    model_reason: str | None = None
    diagnostics: Sequence[MeasureDiagnostics] = field(default_factory=list)
    parameters: Mapping[str, Any] | None = None


class NothingToEstimate(Exception):
    """The data give nothing to go on: the fit is skipped, not failed."""


Learned = dict[str, Any]


def learn_nothing(fits: Sequence[FitInputs], season: Season) -> None:
    return None


def all_that_is_learnt(learned: Learned, key: FitKey) -> Learned:
    return learned


def accept_settings(fits: Sequence[FitInputs], season: Season) -> None:
    return None


@dataclass(frozen=True)
class Comparison:
    """The covariate sets for a season, and a row of `model_comparisons` per measure for one."""

    sets: Callable[[Sequence[FitInputs], Season], list[str]]
    judge: Callable[[FitInputs, Season, str, int], list[dict[str, Any]]]


@dataclass(frozen=True, kw_only=True)
class Program:
    """The targets view has a row for each fit; the inputs view, rows for that fit's areas.

    Both have `state_fips` and `commodity`. In the targets view either may be "all", for a fit
    that spans them; its figures then carry those columns themselves.
    """

    inputs_view: str
    targets_view: str
    # The suites that gate the model inputs.
    suites: tuple[str, ...]
    # Views shaped like `table_acres`, for the acres of the sources that only this program reads.
    acre_views: tuple[str, ...] = ()
    fit: Callable[[FitInputs, Season, Learned | None, int], FitOutput]
    # Raises InputError for a setting that no fit's data can serve.
    check_settings: Callable[[Sequence[FitInputs], Season], None] = accept_settings
    # What all fits share, as JSON; None where the season's model learns nothing across states.
    learn: Callable[[Sequence[FitInputs], Season], Learned | None] = learn_nothing
    # The part of that which one fit gets.
    learned_part: Callable[[Learned, FitKey], Learned] = all_that_is_learnt
    # Raised whenever `fit` can no longer use what an earlier version learnt and stored.
    learned_format: int = 1
    # For a single fit that spans periods, and keys what it learns by period. Given a released
    # period's part and today's, it says why the first no longer serves, or returns None.
    why_period_not_kept: Callable[[Learned, Learned], str | None] | None = None
    # The one fit that a problem in a state and commodity belongs to, where fits span them.
    single_fit: FitKey | None = None
    comparison: Comparison | None = None
    # True where what is learnt holds the season's own figures, so that no other run's will do.
    learns_each_run: bool = False
    # What takes this program's place in a season of published figures.
    for_published: "Program | None" = None

    def serving(self, season: Season) -> "Program":
        return self.for_published if self.for_published and season.sources.published else self
