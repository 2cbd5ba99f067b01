"""The [sources] section: which files a season reads."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, model_validator

from .addresses import is_address
from .overrides import WINDOWS_PATH_CURE
from .remote_file import ADDRESS_OPTIONS, RemoteFile
from .source_file import SourceFile
from .strict import Section

__all__ = ["Files", "SourceFile", "Sources"]

CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f]")


def _as_file_list(given: Any, info: ValidationInfo) -> list[Any]:
    entries = given if isinstance(given, list | tuple) else [given]
    tables = [{"path": entry} if isinstance(entry, str | Path) else entry for entry in entries]
    return [_as_file(table, info) if isinstance(table, dict) else table for table in tables]


def _as_file(table: dict[str, Any], info: ValidationInfo) -> Any:
    _refuse_escapes(table.get("member"))
    if is_address(table.get("path")):
        return RemoteFile.from_entry(table, info)
    _refuse_escapes(table.get("path"))
    if "path" in table and (options := sorted(table.keys() & ADDRESS_OPTIONS)):
        raise ValueError(f"{options[0]} is for a path that is an address. Remove it.")
    return table


def _refuse_escapes(path: Any) -> None:
    r"""The path "data\new.csv" is valid TOML, and holds a line break."""
    if isinstance(path, str) and (found := CONTROL_CHARACTER.search(path)):
        fault = f"a backslash in double quotes put the control character {found[0]!r} in a path"
        raise ValueError(f"{fault}. {WINDOWS_PATH_CURE}")


Files = Annotated[list[SerializeAsAny[SourceFile]], BeforeValidator(_as_file_list)]


class Sources(Section):
    survey: Files = Field(default_factory=list)
    survey_records: Files = Field(default_factory=list)
    published: Files = Field(default_factory=list)
    state_targets: Files = Field(default_factory=list)
    official: Files = Field(default_factory=list)
    districts: Files = Field(default_factory=list)
    fsa: Files = Field(default_factory=list)
    rma_coverage: Files = Field(default_factory=list)
    rma_losses: Files = Field(default_factory=list)
    cdl: Files = Field(default_factory=list)
    spi: Files = Field(default_factory=list)
    climate_divisions: Files = Field(default_factory=list)
    covariates: Files = Field(default_factory=list)
    adjustments: Files = Field(default_factory=list)
    census: Files = Field(default_factory=list)
    neighbours: Files = Field(default_factory=list)
    map: Files = Field(default_factory=list)

    @model_validator(mode="after")
    def refuse_options_of_other_sources(self) -> Self:
        for source, file in self.files():
            if source != "official" and file.origin:
                raise ValueError(f"{source} takes no origin. Remove it.")
            if source != "cdl" and (file.unit or file.pixel_meters):
                raise ValueError(f"{source} takes no unit or pixel_meters. Remove them.")
        return self

    @model_validator(mode="after")
    def check_map(self) -> Self:
        if len(self.map) > 1:
            raise ValueError("a season has one map. Merge the files into one.")
        for source, file in self.files():
            if source != "map" and file.layer:
                raise ValueError(f"{source} takes no layer. Remove it.")
            if source in ("neighbours", "state_targets") and file.area_column:
                raise ValueError(f"{source} takes no area_column. Remove it.")
        return self

    def files(self) -> Iterator[tuple[str, SourceFile]]:
        for source in type(self).model_fields:
            for file in getattr(self, source):
                yield source, file
