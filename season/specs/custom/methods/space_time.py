"""The model over both neighbours and years."""

from ..method_rules import AREA_LEVEL_KEYS, MethodRules
from ..space_and_time import ESTIMATIONS, NEEDS_YEARS, TimeSettings, check_neighbours


class SpaceTimeSettings(TimeSettings):
    autoregressive: bool = True


RULES = MethodRules(
    keys=AREA_LEVEL_KEYS,
    own_settings=SpaceTimeSettings,
    estimations=ESTIMATIONS,
    needed_sources=("survey",),
    own_sources=("neighbours",),
    needed_keys=NEEDS_YEARS,
    check=check_neighbours,
    may_collapse=True,
)
