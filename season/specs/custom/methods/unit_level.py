"""The nested-error model of unit records, and the older estimators beside it."""

from typing import TYPE_CHECKING, Literal

from ...model_settings import ModelSettings
from ..method_rules import NEEDS_SIZE, MethodRules

if TYPE_CHECKING:
    from ....schema import Season


class UnitLevelSettings(ModelSettings):
    estimator: Literal["battese_fuller", "regression", "huddleston_ray"] = "battese_fuller"
    coefficients: Literal["optimal", "zero", "identity", "gamma"] = "optimal"
    finite_population: bool = False


def _check(season: "Season") -> None:
    model = season.model.model_dump()
    if model["aggregate"] and not model["size"]:
        raise ValueError(NEEDS_SIZE)


RULES = MethodRules(
    keys=("covariates", "categories"),
    own_settings=UnitLevelSettings,
    estimations=("reml", "ml", "constants"),
    needed_sources=("survey_records", "covariates"),
    needed_keys={"measures": "the columns of the records to estimate"},
    reads_unit_records=True,
    check=_check,
)
