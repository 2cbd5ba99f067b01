"""What whoever makes figures public is told. It may name withheld areas, so no export holds it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

MOST_NAMED = 5


@dataclass
class Findings:
    """A release goes ahead only if its warnings are accepted. Notes need no answer."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(self.warnings + other.warnings, self.notes + other.notes)


def some_of(names: Iterable[str]) -> str:
    listed = list(dict.fromkeys(names))
    more = len(listed) - MOST_NAMED
    return ", ".join(listed[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
