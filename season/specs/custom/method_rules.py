"""What a method of a custom season takes, so that no setting is ever ignored."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..model_settings import ModelSettings

if TYPE_CHECKING:
    from ...schema import Season

COMMON_KEYS = ("method", "measures", "aggregate", "size", "benchmark", "draws", "scale")
# The keys of a method that regresses the indications on covariates.
AREA_LEVEL_KEYS = ("covariates", "categories", "smooth_variances")
NEEDS_SIZE = "model.aggregate needs model.size: the covariate with each area's size."


def accept_season(season: "Season") -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class MethodRules:
    # Which of the shared keys it reads, beside `COMMON_KEYS`.
    keys: tuple[str, ...] = ()
    # Keys of its own, which its fit reads with `table.own_settings`.
    own_settings: type[ModelSettings] | None = None
    # The values of `model.estimation` that it takes; none if it does not read that key.
    estimations: tuple[str, ...] = ()
    needed_sources: tuple[str, ...] = ()
    # Sources that the program takes only for the methods that list them.
    own_sources: tuple[str, ...] = ()
    # Each key that must be set, and what it names.
    needed_keys: Mapping[str, str] = field(default_factory=dict)
    reads_unit_records: bool = False
    # Whether its estimate of the variance between areas may be zero, with no adjusted one to use.
    may_collapse: bool = False
    # Whether its fit gives each area's size, so that a mean needs no `model.size`.
    counts_units: bool = False
    # Raises ValueError for any further season that it cannot serve.
    check: Callable[["Season"], None] = accept_season

    @property
    def all_keys(self) -> set[str]:
        own = set(self.own_settings.model_fields) if self.own_settings else set()
        estimation = ["estimation"] if self.estimations else []
        return {*COMMON_KEYS, *self.keys, *estimation, *(own - set(ModelSettings.model_fields))}


def check_custom_model(
    rules: MethodRules, model: Mapping[str, Any], changed: Collection[str], sources: Collection[str]
) -> None:
    """Raises ValueError, which pydantic reports against the season file."""
    method = model["method"]
    if unused := sorted(set(changed) - rules.all_keys):
        raise ValueError(f"the {method} method has no model.{unused[0]}. Remove it.")
    if rules.estimations and model["estimation"] not in rules.estimations:
        known = ", ".join(rules.estimations)
        raise ValueError(f"for {method}, model.estimation is one of {known}.")
    if missing := [name for name in rules.needed_sources if name not in sources]:
        raise ValueError(f"the {method} method needs sources.{missing[0]}. Add it.")
    if rules.reads_unit_records and "survey" in sources:
        raise ValueError(f"the {method} method reads the records alone. Remove sources.survey.")
    for key, meaning in rules.needed_keys.items():
        if not model[key]:
            raise ValueError(f"the {method} method needs model.{key}: {meaning}.")
    if model["aggregate"] == "mean" and not (model["size"] or rules.counts_units):
        raise ValueError(NEEDS_SIZE)
    if not model["aggregate"] and ("state_targets" in sources or "benchmark" in changed):
        raise ValueError('to meet a target, set model.aggregate to "sum" or "mean".')
