"""The Fay-Herriot model in which neighbours' effects are alike."""

from ..method_rules import AREA_LEVEL_KEYS, MethodRules
from ..space_and_time import ESTIMATIONS, check_neighbours

RULES = MethodRules(
    keys=AREA_LEVEL_KEYS,
    estimations=ESTIMATIONS,
    own_sources=("neighbours",),
    check=check_neighbours,
    may_collapse=True,
)
