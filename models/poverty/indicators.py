"""The indicators that can be estimated, by name."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..errors import ModelError
from ..inputs import Floats

NAMES = ("mean", "head_count", "poverty_gap", "gini", "quintile_share")
MEAN, HEAD_COUNT, POVERTY_GAP, GINI, QUINTILE_SHARE, QUANTILE, OWN = range(7)
QUANTILE_NAME = re.compile(r"q(0?[1-9]|[1-9][0-9])")

OwnIndicator = Callable[[Floats, Floats], float]


@dataclass(frozen=True)
class Indicator:
    """`kind` is one of this file's codes. A quantile has a `level`, and one's own a `function`."""

    name: str
    kind: int
    level: float = 0.0
    function: OwnIndicator | None = None

    @property
    def needs_line(self) -> bool:
        return self.kind in (HEAD_COUNT, POVERTY_GAP)

    @property
    def is_mean(self) -> bool:
        """Whether it is the mean of something over units, so that their order does not matter."""
        return self.kind <= POVERTY_GAP


def check_indicators(
    names: str | Sequence[str], own: Mapping[str, OwnIndicator] | None
) -> list[Indicator]:
    indicators = [_named(name) for name in ([names] if isinstance(names, str) else names)]
    indicators += [Indicator(name, OWN, function=one) for name, one in (own or {}).items()]
    if not indicators or len({one.name for one in indicators}) < len(indicators):
        raise ModelError("name at least one indicator, and each only once")
    return indicators


def _named(name: str) -> Indicator:
    if name in NAMES:
        return Indicator(name, NAMES.index(name))
    if name == "median" or QUANTILE_NAME.fullmatch(str(name)):
        return Indicator(name, QUANTILE, 0.5 if name == "median" else int(name[1:]) / 100)
    raise ModelError(
        f"unknown indicator {name!r}: choose from {', '.join(NAMES)}, median, and q1 to q99"
    )
