"""One entry of the [sources] section: a file, and hints for an ambiguous one."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from .strict import Section

Codes = float | str | list[float | str]
# For all columns, or for each that is named.
MissingCodes = Codes | dict[str, Codes]
AreaColumns = str | Annotated[list[str], Field(min_length=1)]


def with_years(text: str, info: ValidationInfo) -> str:
    """With the season's years in place of {year} and {last_year}."""
    year = (info.context or {}).get("year")
    if not isinstance(year, int):
        return text
    return text.replace("{year}", str(year)).replace("{last_year}", str(year - 1))


class SourceFile(Section):
    """One input file. A bare path stands for a table with only `path`."""

    path: Path
    # For a file that has no year column.
    year: int | None = Field(default=None, ge=1850, le=2200)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    member: str | None = None
    # What stands for a missing value. Where this is given, no other number is asked about.
    missing: MissingCodes | None = None
    # The texts that mark a row as no data: in its first cell or its area, or by heading. Where
    # this is given, any other row in doubt is data.
    skip_rows: list[str] | dict[str, list[str]] | None = None
    # The columns that hold amounts, though the file stores them as text or gives them labels.
    numbers: list[str] = Field(default_factory=list)
    # Whether a code spelt in two ways in the file, such as 01 and 1, is one code.
    merge_spellings: bool = False
    # What a name means that a county shares with a city.
    shared_names: Literal["county"] | None = None
    # The confidence level of a survey's margins of error, in percent.
    moe_level: float | None = Field(default=None, ge=50, lt=100)
    # Whose the earlier figures in `official` are, where a row does not say.
    origin: Literal["published", "estimated"] | None = None
    # Which rows of a Quick Stats export to read.
    program: Literal["survey", "census"] = "survey"
    period: str = "year"
    # What a Cropland Data Layer table counts.
    unit: Literal["acres", "pixels"] | None = None
    pixel_meters: float | None = Field(default=None, gt=0, le=1000)
    # The column or columns that label the areas. A list says that no other column is needed.
    area_column: AreaColumns | None = None
    # Which layer of a GeoPackage holds the areas.
    layer: str | None = None

    @field_validator("program", "period", "unit", mode="before")
    @classmethod
    def ignore_letter_case(cls, word: Any) -> Any:
        return " ".join(word.lower().split()) if isinstance(word, str) else word

    @field_validator("encoding")
    @classmethod
    def encoding_is_known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            cure = "Use a name such as utf-8, utf-16 or cp1252."
            raise ValueError(f"unknown encoding {encoding}. {cure}") from None
        return encoding

    @field_validator("path")
    @classmethod
    def resolve_beside_season_file(cls, path: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path.cwd())
        text = with_years(str(path).replace("\\", "/"), info)
        try:
            return (folder / Path(text).expanduser()).resolve()
        except RuntimeError as error:
            raise ValueError(f"cannot follow the path {text}. {error}") from None

    @field_validator("member", "sheet")
    @classmethod
    def follow_the_seasons_year(cls, name: str | None, info: ValidationInfo) -> str | None:
        return name and with_years(name, info)

    @property
    def place(self) -> str:
        """What messages and lineage call the file."""
        return str(self.path)
