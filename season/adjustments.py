"""A board's adjustment: one row of the source `adjustments`."""

from dataclasses import dataclass, field

from .errors import Problem

SOURCE = "adjustments"
SET, WITHHOLD, PUBLISH = ACTIONS = ("set", "withhold", "publish")

# The flag on a figure that an action applies to, and on one that moved without being set.
ACTION_FLAGS = {
    SET: "set_by_adjustment",
    WITHHOLD: "withheld_by_adjustment",
    PUBLISH: "published_by_adjustment",
}
MOVED = "moved_by_adjustment"


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """Sets one figure, or withholds or publishes all of an area's figures for a commodity."""

    commodity: str
    area_id: str
    action: str
    reason: str
    state_fips: str | None = None
    period: str | None = None
    # Only `set` has these two.
    measure: str | None = None
    value: float | None = None
    author: str | None = None
    # Moving a row in its file changes no figure, so these are left out of a fit's digest.
    path: str | None = field(default=None, repr=False)
    row_number: int | None = field(default=None, repr=False)

    def problem(self, message: str, cure: str, column: str = "value") -> Problem:
        """A finding about this row, which stops its fit."""
        return Problem(
            check="adjustment_possible",
            message=message,
            cure=cure,
            path=self.path,
            row=self.row_number,
            column=column,
            state_fips=self.state_fips,
            commodity=self.commodity,
            area_id=self.area_id,
        )


def figure_text(value: float) -> str:
    """A figure as the messages about adjustments write it."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"
