"""The [rounding] section."""

from itertools import pairwise
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ..strict import Section


class RoundingSettings(Section):
    """Units run from coarse to fine; a county gets the coarsest that suits it."""

    acres: list[int] = Field(default=[100, 10, 1], min_length=1)
    production: list[int] = Field(default=[1000, 100, 10, 1], min_length=1)
    min_units: int = Field(default=10, ge=1)
    yield_decimals: int = Field(default=1, ge=0, le=6)
    # For rents, wages, hours and a custom program's measures.
    decimals: int = Field(default=2, ge=0, le=12)
    # Whether a custom measure keeps to `decimals`, whatever its size. It does if they are given.
    fixed_decimals: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def given_decimals_are_fixed(cls, given: Any) -> Any:
        is_given = isinstance(given, dict) and "decimals" in given
        return {"fixed_decimals": True} | given if is_given else given

    @field_validator("acres", "production", mode="before")
    @classmethod
    def accept_one_unit(cls, units: Any) -> Any:
        return [units] if isinstance(units, int) else units

    @model_validator(mode="after")
    def units_nest(self) -> Self:
        for units in (self.acres, self.production):
            pairs = pairwise(units)
            if min(units) < 1 or any(coarse <= fine or coarse % fine for coarse, fine in pairs):
                raise ValueError("list positive units, each a multiple of the next: [100, 10, 1]")
        return self
