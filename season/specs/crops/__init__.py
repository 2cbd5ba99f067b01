"""Crops: planted and harvested acres, yield and production, for counties within states."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from ..model_settings import ModelSettings, SubareaSettings
from ..spec import COMMON_SOURCES, COUNTY_LEVELS, Demo, Measure, ProgramSpec

if TYPE_CHECKING:
    from ...schema import Season

AGENCY_SOURCES = ("fsa", "rma_coverage", "rma_losses", "cdl", "spi", "climate_divisions")


class CropSettings(SubareaSettings):
    acreage: Literal["auto", "subarea", "constrained"] = "auto"
    spi_month: int = Field(default=3, ge=1, le=12)
    carry_forward: bool = False

    @property
    def idle_keys(self) -> set[str]:
        if self.acreage == "auto":
            return SubareaSettings.model_fields.keys() - ModelSettings.model_fields.keys()
        return {"per_report", "variance_model"} if self.acreage == "constrained" else set()


def _refuse_idle_keys(season: "Season") -> None:
    settings = CropSettings.of(season)
    if unused := sorted(settings.changed_keys & settings.idle_keys):
        fault = f"the constrained model has no model.{unused[0]}"
        if settings.acreage == "auto":
            fault = f"model.{unused[0]} belongs to the published models"
        raise ValueError(f'{fault}. Remove it, or set model.acreage to "subarea".')


def _understating_model(settings: Mapping[str, Any]) -> str | None:
    """Both of the papers' models' intervals cover far too little."""
    return None if settings["acreage"] == "auto" else f"the {settings['acreage']} model"


SPEC = ProgramSpec(
    name="crops",
    model_settings=CropSettings,
    sources=(*COMMON_SOURCES, "survey_records", "published", "official", *AGENCY_SOURCES),
    check_season=_refuse_idle_keys,
    understating_model=_understating_model,
    areas="counties",
    levels=COUNTY_LEVELS,
    measure_specs=(
        Measure(
            name="planted",
            label="Planted",
            unit="acres",
            role="total",
            bound_input="planted_bound",
            bound_word="planted",
            quickstats_item="{name} - ACRES PLANTED",
        ),
        Measure(
            name="harvested",
            label="Harvested",
            unit="acres",
            role="total",
            part_of="planted",
            bound_input="failed_bound",
            bound_word="failed",
            quickstats_item="{harvested_name} - ACRES HARVESTED",
        ),
        Measure(
            name="yield",
            label="Yield",
            unit="{} per acre",
            role="rate",
            weight="harvested",
            numerator="production",
            decimals_key="yield_decimals",
            has_narrow_range=True,
            quickstats_item="{harvested_name} - YIELD, MEASURED IN {unit} / ACRE",
        ),
        Measure(
            name="production",
            label="Production",
            unit="{}",
            role="total",
            published_unit=1000,
            quickstats_item="{harvested_name} - PRODUCTION, MEASURED IN {unit}",
        ),
    ),
    flags={
        "bound_overruled": "The survey contradicts the administrative bound, so it was dropped.",
        "bound_relaxed": "The state's bounds exceed its own figure, so each was lowered.",
        "sources_conflict": "The survey and the other sources conflict; the interval covers both.",
        "from_combined_counties": "A share of the survey's figure for combined counties.",
    },
    demo=Demo("crop_season", "commodity = 'corn' and measure = 'planted' and level = 'county'"),
)
