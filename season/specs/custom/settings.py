"""The [model] keys that a custom season's methods share."""

from typing import Literal

from pydantic import Field

from ..model_settings import SubareaSettings
from .method_rules import AREA_LEVEL_KEYS, MethodRules
from .methods import Estimation, MethodName, rules_of

ScaleName = Literal["auto", "linear", "log", "logit", "arcsine"]


class CustomSettings(SubareaSettings):
    """A season's settings are of a subclass, which has each method's own keys too."""

    method: MethodName = "fay_herriot"
    estimation: Estimation = "reml"
    measures: list[str] | None = None
    aggregate: Literal["sum", "mean"] | None = None
    size: str | None = None
    # One for all measures, or one for each that is named.
    scale: ScaleName | dict[str, ScaleName] = "auto"
    smooth_variances: bool = True
    # The covariates whose numbers are codes.
    categories: list[str] = Field(default_factory=list)

    def scale_of(self, measure: str) -> str:
        return self.scale.get(measure, "auto") if isinstance(self.scale, dict) else self.scale

    @property
    def takes_scale(self) -> bool:
        """Whether the model can be fitted on any scale but the linear one."""
        is_plain = not (self.per_report or self.variance_model)
        return is_plain and set(AREA_LEVEL_KEYS) <= self.rules.all_keys

    @property
    def rules(self) -> MethodRules:
        return rules_of(self.method)

    @property
    def reads_neighbours(self) -> bool:
        return "neighbours" in self.rules.own_sources

    @property
    def reads_unit_records(self) -> bool:
        return self.rules.reads_unit_records
