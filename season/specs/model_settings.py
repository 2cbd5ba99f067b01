"""The bases of each program's [model] section."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field

from ..strict import Section

if TYPE_CHECKING:
    from ..schema import Season


class ModelSettings(Section):
    """The keys that every program takes."""

    engine: Literal["auto", "pymc"] = "auto"
    draws: int = Field(default=3000, ge=200, le=100_000)

    @classmethod
    def of(cls, season: "Season") -> Self:
        """The season's model settings, typed as its program's own."""
        if not isinstance(season.model, cls):
            raise TypeError(f"A {season.program} season has no {cls.__name__}.")
        return season.model

    @property
    def changed_keys(self) -> set[str]:
        return set(self.model_dump(exclude_defaults=True))

    @property
    def idle_keys(self) -> set[str]:
        """The keys that the chosen model does not read."""
        return set()

    @property
    def reads_neighbours(self) -> bool:
        return False

    @property
    def reads_unit_records(self) -> bool:
        """Whether the model takes the records themselves, and not direct estimates made of them."""
        return False


class RegressionSettings(ModelSettings):
    prior: Literal["scaled", "published", "erciulescu-2016"] = "scaled"
    covariates: list[str] | None = None


class SubareaSettings(RegressionSettings):
    per_report: bool = False
    variance_model: bool = False
    benchmark: Literal["ratio", "difference", "alternative_difference", "parametric"] = "ratio"
