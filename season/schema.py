"""The season file's schema."""

from typing import Any, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from .commodities import Commodity, shipped_commodities
from .files import Sources
from .published_seasons import refuse_what_filling_ignores
from .sections.checks import Check, CheckSettings
from .sections.compare import CompareSettings
from .sections.notify import NotifySettings
from .sections.publication import PublicationSettings
from .sections.records import RecordSettings
from .sections.rounding import RoundingSettings
from .specs import DEFAULT_PROGRAM, ProgramName, all_specs, spec_of
from .specs.model_settings import ModelSettings
from .specs.spec import ProgramSpec
from .strict import Section

__all__ = [
    "Check",
    "CheckSettings",
    "CompareSettings",
    "PublicationSettings",
    "RecordSettings",
    "RoundingSettings",
    "Season",
]


class Season(Section):
    program: ProgramName = DEFAULT_PROGRAM
    year: int = Field(ge=1850, le=2200)
    seed: int = Field(default=0, ge=0)
    sources: Sources
    model: SerializeAsAny[ModelSettings] = Field(default_factory=dict, validate_default=True)
    records: RecordSettings = RecordSettings()
    compare: CompareSettings = CompareSettings()
    rounding: RoundingSettings = RoundingSettings()
    publication: PublicationSettings = PublicationSettings()
    checks: CheckSettings = CheckSettings()
    notify: NotifySettings = NotifySettings()
    commodities: dict[str, Commodity] = Field(default_factory=dict, validate_default=True)

    @field_validator("commodities", mode="before")
    @classmethod
    def extend_shipped_commodities(cls, own: Any, info: ValidationInfo) -> Any:
        if not isinstance(own, dict):
            return own
        table: dict[str, Any] = dict(shipped_commodities(info.data.get("program", DEFAULT_PROGRAM)))
        for name, codes in own.items():
            table[name] = table.get(name, {}) | codes if isinstance(codes, dict) else codes
        return table

    @field_validator("model", mode="before")
    @classmethod
    def read_the_programs_own_settings(cls, given: Any, info: ValidationInfo) -> Any:
        if "program" not in info.data:
            # The program's name is refused already, and its keys cannot be judged.
            return ModelSettings()
        spec = spec_of(info.data["program"])
        if isinstance(given, dict):
            given = _without_other_programs_keys(given, spec)
        return spec.model_settings.model_validate(given)

    @property
    def spec(self) -> ProgramSpec:
        return spec_of(self.program)

    @model_validator(mode="after")
    def refuse_what_would_be_ignored(self) -> Self:
        given = {source for source, _ in self.sources.files()}
        if not given & {"survey", "survey_records", "published"}:
            others = [one for one in ("survey_records", "published") if one in self.spec.sources]
            cure = "".join(f", or sources.{source}" for source in others)
            raise ValueError(f"sources.survey is missing. Add it{cure}.")
        if unused := sorted(given - set(self.spec.sources)):
            cure = f"Its sources are {', '.join(self.spec.sources)}."
            raise ValueError(f"the {self.program} program reads no {unused[0]}. {cure}")
        if "survey_records" not in given and self.records != RecordSettings():
            raise ValueError("the [records] settings need sources.survey_records. Remove them.")
        names_area = any(file.area_column for _, file in self.sources.files())
        if self.spec.areas != "any" and (names_area or "area" in self.records.columns):
            cure = "Remove area_column and records.columns.area, and use the usual headings."
            raise ValueError(f"a {self.program} season has no column area. {cure}")
        if "published" in given:
            refuse_what_filling_ignores(self)
        self.spec.check_season(self)
        return self


def _without_other_programs_keys(given: dict[str, Any], spec: ProgramSpec) -> dict[str, Any]:
    """Drop another program's key that stands at its default, and refuse one that does not."""
    own = dict(given)
    for key in sorted(given.keys() - spec.model_settings.model_fields.keys()):
        owners = [one.model_settings for one in all_specs()]
        defaults = [one.model_fields[key].default for one in owners if key in one.model_fields]
        if defaults and own.pop(key) not in defaults:
            raise ValueError(f"the {spec.name} program has no model.{key}. Remove it.")
    return own
