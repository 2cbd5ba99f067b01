"""The design of one fit's unit records, from their columns and the season's settings."""

import re
from typing import Any, NamedTuple

import pandas as pd

from ..models import ModelError
from ..models.design.options import DesignOptions
from ..season.errors import suggest
from ..season.labels import column_name, label_key
from ..season.named_columns import column_key
from ..season.schema import Season
from ..season.vocabulary import REPLICATE_PREFIX
from .levels import labels_of

NUMERIC_DESIGN_COLUMNS = ("weight", "fpc", "ssu_fpc")


class RecordDesign(NamedTuple):
    options: DesignOptions
    # The cells that describe the design, and so are not estimated.
    columns: list[str]


def record_design(records: pd.DataFrame, cells: pd.DataFrame, season: Season) -> RecordDesign:
    settings = season.records
    options: dict[str, Any] = settings.model_dump(
        include={"variance", "lonely_psu", "degrees_of_freedom", "centre", "nonresponse"},
        exclude_none=True,
    )
    labels = [name for name in ("stratum", "psu", "ssu") if records[name].notna().any()]
    replicates = []
    if settings.variance == "replicates":
        given = [name for name in map(str, cells) if re.fullmatch(rf"{REPLICATE_PREFIX}_\d+", name)]
        replicates = sorted(given, key=lambda name: (len(name), name))
        options |= settings.model_dump(include={"replicate_kind", "replicate_scale", "fay_factor"})
        options["replicate_weights"] = cells[replicates].to_numpy()
    else:
        options |= {name: records[name] for name in labels}
        options |= {name: cells[name] for name in ("fpc", "ssu_fpc") if name in cells}
    if settings.variance == "group_jackknife":
        groups = records["replicate_group"]
        options |= {
            "groups": groups if groups.notna().any() else settings.groups,
            "seed": season.seed,
        }
    if settings.calibration_columns:
        options |= _calibration(records, cells, season)
    return RecordDesign(DesignOptions(**options), [*NUMERIC_DESIGN_COLUMNS, *replicates])


def _calibration(records: pd.DataFrame, cells: pd.DataFrame, season: Season) -> dict[str, Any]:
    settings = season.records
    if settings.controls and season.spec.areas != "any":
        raise ModelError(
            "one set of records.controls cannot serve every state. Calibrate the weights "
            "beforehand, and name their columns in records.post_strata or records.calibrated_on."
        )
    table, controls = {}, dict(settings.controls)
    for name in settings.calibration_columns:
        table[name], control = _column(records, cells, name), controls.get(name)
        if isinstance(control, dict) or name in (settings.post_strata or ()):
            table[name] = table[name].map(_level_key, na_action="ignore").astype("category")
        if isinstance(control, dict):
            controls[name] = {label_key(level): total for level, total in control.items()}
    return {
        "calibrate_on": pd.DataFrame(table),
        "controls": controls or None,
        "calibration": settings.calibration or "linear",
        "calibration_bounds": settings.calibration_bounds,
    }


def _level_key(level: str | float) -> str:
    return label_key(level if isinstance(level, str) else f"{level:.15g}")


def _column(records: pd.DataFrame, cells: pd.DataFrame, name: str) -> pd.Series:
    """A column's numbers, or a category's levels."""
    key = column_key(name)
    labels = {"area": "area_id", "stratum": "stratum", "psu": "psu"}
    if key in labels:
        return records[labels[key]].astype("category")
    own = [one for one in map(str, cells) if column_key(one) == key]
    if not own:
        cure = suggest(name, {column_name(one) for one in map(str, cells)})
        raise ModelError(f"the records have no column {name} to calibrate on. {cure}")
    if own == [column_name(own[0])]:
        return cells[own[0]]
    return labels_of(cells, column_name(own[0])).astype("category")
