"""The Fay-Herriot model with covariates that are themselves estimates."""

from pydantic import Field

from ...model_settings import ModelSettings
from ..method_rules import AREA_LEVEL_KEYS, MethodRules


class YbarraLohrSettings(ModelSettings):
    # Each noisy covariate, and the column of the covariates table that holds its variance.
    covariate_variances: dict[str, str] = Field(default_factory=dict)


RULES = MethodRules(
    keys=AREA_LEVEL_KEYS,
    own_settings=YbarraLohrSettings,
    # "reml" is every method's default, and stands here for the adjusted likelihood.
    estimations=("reml", "moments"),
    needed_sources=("covariates",),
    needed_keys={"covariate_variances": 'each noisy covariate\'s variance, as in { x = "x_var" }'},
    may_collapse=True,
)
