"""The [publication] section."""

from typing import Literal

from pydantic import Field

from ..strict import Section


class PublicationSettings(Section):
    rules: list[Literal["reports", "cv", "outlier"]] = Field(default=["reports", "cv", "outlier"])
    min_reports: int = Field(default=30, ge=0)
    min_coverage_pct: float = Field(default=25, ge=0, le=100)
    min_coverage_reports: int = Field(default=3, ge=0)
    max_cv_pct: float = Field(default=30, gt=0)
    max_outlier_score: float = Field(default=6, gt=0)
    # The most of a remainder that one county which fails the rules may be; 100 turns this off.
    max_dominance_pct: float = Field(default=90, ge=50, le=100)

    def loosened(self) -> list[str]:
        """Each way in which these settings publish what the defaults would withhold."""
        defaults = PublicationSettings()
        found = [f"the {rule} rule is off" for rule in defaults.rules if rule not in self.rules]
        for key, usual in defaults.model_dump(exclude={"rules"}).items():
            own = getattr(self, key)
            if own < usual if key.startswith("min_") else own > usual:
                found.append(f"{key} is {own:g}, not {usual:g}")
        return found
