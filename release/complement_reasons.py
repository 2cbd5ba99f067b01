"""Why a figure that passes the publication rules is withheld all the same."""

from typing import NamedTuple

from ..season.specs.spec import Levels

BY_ADJUSTMENT = "withheld by an adjustment"


class ComplementReasons(NamedTuple):
    """Stored fits are told apart by this wording, so it never changes."""

    protects_leaf: str
    only_leaf_of_group: str
    reveals_leaf: str
    dilutes_leaf: str
    after_releases: str
    reveals_earlier_figure: str


def complement_reasons(levels: Levels) -> ComplementReasons:
    return ComplementReasons(
        f"withheld to protect another {levels.leaf}",
        f"the only {levels.leaf} of a withheld {levels.group}",
        f"would reveal a withheld {levels.leaf}",
        f"withheld so that no {levels.leaf} dominates a remainder",
        "with an earlier release, it would reveal a withheld figure",
        "would reveal its figure that an earlier release withheld",
    )
