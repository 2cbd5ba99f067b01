"""What a board has decided about one fit, now and in the season's releases so far."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..season.adjustments import Adjustment
from .protection.disclosure import Disclosure


@dataclass(frozen=True)
class BoardRecord:
    adjustments: Sequence[Adjustment] = ()
    # Oldest first.
    earlier_releases: Sequence[Disclosure] = ()
