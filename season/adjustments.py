"""A board's adjustment: one row of the source `adjustments`."""

from dataclasses import dataclass, field

from .errors import Problem

SOURCE = "adjustments"
SET, WITHHOLD, PUBLISH, WITHDRAW = ACTIONS = ("set", "withhold", "publish", "withdraw")
# The check that a row fails if it may be meant to withhold, and is not applied.
WITHHOLD_APPLIED = "withhold_applied"
POSSIBLE = "adjustment_possible"

# The flag on a figure that an action applies to, and on one that moved without being set.
ACTION_FLAGS = {
    SET: "set_by_adjustment",
    WITHHOLD: "withheld_by_adjustment",
    PUBLISH: "published_by_adjustment",
}
MOVED = "moved_by_adjustment"


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """Sets one figure, or withholds or publishes all of an area's figures for a commodity.

    Or it withdraws the earlier decision on the same `subject`.
    """

    commodity: str
    area_id: str
    action: str
    reason: str
    state_fips: str | None = None
    period: str | None = None
    # `set` has both of these, and its withdrawal has the measure.
    measure: str | None = None
    value: float | None = None
    author: str | None = None
    # Moving a row in its file changes no figure, so these are left out of a fit's digest.
    path: str | None = field(default=None, repr=False)
    row_number: int | None = field(default=None, repr=False)
    # False for one that stands since an earlier run, though today's files lack it.
    is_in_file: bool = field(default=True, repr=False)

    @property
    def subject(self) -> tuple[str, ...]:
        """What it decides. One decision stands for each."""
        return self.commodity, self.period or "", self.area_id, self.measure or ""

    def problem(self, message: str, cure: str, column: str = "value") -> Problem:
        """A finding about this row, which stops its fit."""
        if not self.is_in_file:
            measure = f"the measure {self.measure}" if self.measure else "no measure"
            cure = f"To end it, add a row for this area with the action withdraw and {measure}."
        return Problem(
            check=POSSIBLE,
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
