"""The Fay-Herriot model, as an EBLUP or by hierarchical Bayes."""

from typing import TYPE_CHECKING

from ..method_rules import AREA_LEVEL_KEYS, MethodRules

if TYPE_CHECKING:
    from ....schema import Season

BAYESIAN_KEYS = ("engine", "prior")


def _check(season: "Season") -> None:
    unused = [key for key in BAYESIAN_KEYS if key in season.model.changed_keys]
    if unused and season.model.model_dump()["estimation"] != "bayes":
        raise ValueError(f'model.{unused[0]} needs model.estimation = "bayes".')


RULES = MethodRules(
    keys=(*AREA_LEVEL_KEYS, *BAYESIAN_KEYS),
    estimations=("reml", "ml", "moments", "amrl", "ampl", "amrl_yl", "ampl_yl", "bayes"),
    check=_check,
)
