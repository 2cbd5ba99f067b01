"""What the methods over space and over time share."""

from typing import TYPE_CHECKING

from pydantic import Field

from ..model_settings import ModelSettings

if TYPE_CHECKING:
    from ...schema import Season

ESTIMATIONS = ("reml", "ml")
NEEDS_YEARS = {"earlier_years": "how many years before the season's to read"}


class TimeSettings(ModelSettings):
    earlier_years: int = Field(default=0, ge=0, le=100)
    # Whether each year has an intercept of its own.
    year_effects: bool = True


def check_neighbours(season: "Season") -> None:
    if not (season.sources.neighbours or season.sources.map):
        raise ValueError("this method needs sources.neighbours or sources.map. Add one.")
