"""Molina and Rao's empirical best predictor, from unit records and a census."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from ...model_settings import ModelSettings
from ..method_rules import MethodRules

if TYPE_CHECKING:
    from ....schema import Season

NEED_A_LINE = ("head_count", "poverty_gap")


class EmpiricalBestSettings(ModelSettings):
    value: str | None = None
    poverty_line: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    value_scale: Literal["log", "box_cox", "none"] = "log"
    shift: float | None = Field(default=None, allow_inf_nan=False)
    add_sample: bool = False
    populations: int = Field(default=200, ge=2, le=100_000)
    bootstrap: int = Field(default=200, ge=20, le=100_000)


def _check(season: "Season") -> None:
    model = season.model.model_dump()
    if model["aggregate"] == "sum":
        raise ValueError('these indicators do not add up. Set model.aggregate = "mean".')
    if season.sources.state_targets:
        raise ValueError("this method cannot meet a target. Remove sources.state_targets.")
    if needing := [name for name in model["measures"] if name in NEED_A_LINE]:
        if model["poverty_line"] is None:
            raise ValueError(f"{needing[0]} needs model.poverty_line. Add it.")
    elif model["poverty_line"] is not None:
        raise ValueError("none of model.measures uses model.poverty_line. Remove it.")
    if "covariates" in {source for source, _ in season.sources.files()}:
        raise ValueError(
            "this method takes its covariates from the census. Remove sources.covariates."
        )


RULES = MethodRules(
    keys=("covariates", "categories"),
    own_settings=EmpiricalBestSettings,
    estimations=("reml", "ml"),
    needed_sources=("survey_records", "census"),
    own_sources=("census",),
    needed_keys={
        "value": "the column of the records, such as income",
        "measures": 'the indicators to estimate, such as ["head_count", "gini"]',
    },
    reads_unit_records=True,
    counts_units=True,
    check=_check,
)
