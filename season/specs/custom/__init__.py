"""Custom: any areas, groups, measures and covariates, by any of the library's methods."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from ..spec import COMMON_SOURCES, Levels, ProgramSpec
from .method_rules import check_custom_model
from .methods import ALL_RULES
from .settings import CustomSettings

if TYPE_CHECKING:
    from ...schema import Season

__all__ = ["SPEC", "CustomSettings"]

_OWN_SETTINGS = dict.fromkeys(rules.own_settings for rules in ALL_RULES if rules.own_settings)
_METHODS_SOURCES = [source for rules in ALL_RULES for source in rules.own_sources]

_BASES: Any = (CustomSettings, *_OWN_SETTINGS)
# Named as it is bound here, so that a season can be pickled for a worker.
AllCustomSettings: type[CustomSettings] = create_model(
    "AllCustomSettings", __base__=_BASES, __module__=__name__
)


def _check_method(season: "Season") -> None:
    settings = CustomSettings.of(season)
    sources = {source for source, _ in season.sources.files()}
    foreign = (sources & set(_METHODS_SOURCES)) - set(settings.rules.own_sources)
    if foreign:
        raise ValueError(f"the {settings.method} method reads no {min(foreign)}. Remove it.")
    check_custom_model(settings.rules, settings.model_dump(), settings.changed_keys, sources)
    scales = settings.scale.values() if isinstance(settings.scale, dict) else [settings.scale]
    if not settings.takes_scale and (others := sorted({*scales} - {"auto", "linear"})):
        raise ValueError(
            f"this model cannot be fitted on the {others[0]} scale. Remove model.scale, or use "
            "fay_herriot or subarea without per_report and variance_model."
        )
    if settings.reads_unit_records and season.records.shapes_direct_estimates:
        raise ValueError(
            f"the {settings.method} method reads the records themselves. Remove every key of "
            "[records] but columns and nonresponse."
        )
    settings.rules.check(season)


def _understating_model(settings: Mapping[str, Any]) -> str | None:
    """On real incomes, its intervals for the Gini coefficient cover far too little."""
    has_gini = settings["method"] == "empirical_best" and "gini" in (settings["measures"] or ())
    return "the empirical best Gini coefficient" if has_gini else None


SPEC = ProgramSpec(
    name="custom",
    model_settings=AllCustomSettings,
    sources=(*COMMON_SOURCES, "survey_records", "map", *dict.fromkeys(_METHODS_SOURCES)),
    check_season=_check_method,
    understating_model=_understating_model,
    areas="any",
    levels=Levels("area", "group", "total"),
    measure_specs=(),
    needs_year=False,
)
