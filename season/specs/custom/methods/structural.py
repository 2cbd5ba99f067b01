"""Berg's structural model of a survey and one administrative source."""

from ...model_settings import ModelSettings
from ..method_rules import MethodRules


class StructuralSettings(ModelSettings):
    source: str | None = None


RULES = MethodRules(
    keys=("engine", "smooth_variances"),
    own_settings=StructuralSettings,
    needed_sources=("covariates",),
    needed_keys={"source": "the covariate that holds the administrative figures"},
)
