"""Compare the settings under which fits were made."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import duckdb

from ..season.schema import PublicationSettings, RecordSettings, RoundingSettings, Season
from ..season.specs import spec_of
from ..season.strict import Section
from ..season.vocabulary import FitKey

# The files and the commodities' codes count only through the model inputs that they give.
SECTIONS_THAT_CHANGE_NO_FIT = {"sources", "commodities", "compare", "notify"}


def fit_settings(season: Season) -> dict[str, Any]:
    """The settings that a fit's figures, or their passing the gates, depend on."""
    return season.model_dump(mode="json", exclude=SECTIONS_THAT_CHANGE_NO_FIT)


def changed_keys(stored_settings: str, season: Season) -> list[str]:
    """The keys in which the season differs from a run's stored settings."""
    return differing_keys(json.loads(stored_settings), fit_settings(season), season.program)


def differing_keys(first: Mapping[str, Any], second: Mapping[str, Any], program: str) -> list[str]:
    """The keys that can change a fit, in which two runs' settings differ.

    A key that is newer than a run counts as at its default there.
    """
    sections_with_new_keys: dict[str, type[Section]] = {
        "model": spec_of(program).model_settings,
        "publication": PublicationSettings,
        "records": RecordSettings,
        "rounding": RoundingSettings,
    }
    defaults = {
        name: section.model_construct().model_dump(mode="json")
        for name, section in sections_with_new_keys.items()
    }
    earlier, later = (dict(_flattened(defaults)) | dict(_flattened(one)) for one in (first, second))
    sections = first.keys() & second.keys() - SECTIONS_THAT_CHANGE_NO_FIT
    own_keys = (
        key for key in earlier | later if is_own_key(key, program) and key.split(".")[0] in sections
    )
    return sorted(key for key in own_keys if earlier.get(key) != later.get(key))


def is_own_key(key: str, program: str) -> bool:
    """False for another program's model key, which schema version 1 stored with every run."""
    section, name, *_ = re.split(r"[.\[]", f"{key}.")
    return section != "model" or name in spec_of(program).model_settings.model_fields


def fits_under_other_settings(
    db: duckdb.DuckDBPyConnection, season: Season
) -> dict[FitKey, list[str]]:
    """The season's standing fits that were made under other settings, with the keys that differ."""
    runs = db.execute(
        """select settings, list((state_fips, commodity))
        from current_fits join runs using (run_id, program, year)
        where program = ? and year = ? group by settings""",
        [season.program, season.year],
    ).fetchall()
    return {
        FitKey(*fit): keys
        for settings, fits in runs
        if (keys := changed_keys(settings, season))
        for fit in fits
    }


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
