"""Rao and Yu's model over a season's year and earlier ones."""

from ..method_rules import AREA_LEVEL_KEYS, MethodRules
from ..space_and_time import ESTIMATIONS, NEEDS_YEARS, TimeSettings


class RaoYuSettings(TimeSettings):
    dynamic: bool = False


RULES = MethodRules(
    keys=AREA_LEVEL_KEYS,
    own_settings=RaoYuSettings,
    estimations=ESTIMATIONS,
    needed_sources=("survey",),
    needed_keys=NEEDS_YEARS,
    may_collapse=True,
)
