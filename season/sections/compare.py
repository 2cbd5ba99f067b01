"""The [compare] section."""

from typing import Literal

from pydantic import Field

from ..strict import Section


class CompareSettings(Section):
    sets: list[str] = Field(default_factory=list)
    # The direction of a search for further sets, and the criterion that guides it.
    stepwise: Literal["both", "backward", "forward"] | None = None
    criterion: Literal["aic", "bic", "kic"] = "aic"
