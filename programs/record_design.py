"""The design of one fit's unit records, from their columns and the season's settings."""

from typing import Any, NamedTuple

import pandas as pd

from ..models import ModelError
from ..models.design.options import DesignOptions
from ..season.errors import Problem, suggest
from ..season.labels import column_name, label_key
from ..season.named_columns import column_key, named_record_columns
from ..season.schema import RecordSettings, Season
from .levels import labels_of
from .replicate_weights import (
    KINDS,
    REPLICATE_PREFIX,
    apparent_replicates,
    describe,
    named_replicates,
)

NUMERIC_DESIGN_COLUMNS = ("weight", "fpc", "ssu_fpc")


class RecordDesign(NamedTuple):
    options: DesignOptions
    # The cells that describe the design, and so are not estimated.
    columns: list[str]
    warnings: list[Problem]


def record_design(records: pd.DataFrame, cells: pd.DataFrame, season: Season) -> RecordDesign:
    settings = season.records
    options: dict[str, Any] = settings.model_dump(
        include={"variance", "lonely_psu", "degrees_of_freedom", "centre", "nonresponse"},
        exclude_none=True,
    )
    labels = [name for name in ("stratum", "psu", "ssu") if records[name].notna().any()]
    apparent = apparent_replicates(cells, named_record_columns(season))
    replicates, warnings = named_replicates(cells, settings), []
    unused = [] if replicates == [] else [name for columns in apparent for name in columns]
    if settings.variance == "replicates":
        replicates = replicates or _the_only_set(apparent)
        warnings += _require_kind(replicates, settings)
        options |= settings.model_dump(include={"replicate_kind", "replicate_scale", "fay_factor"})
        options["replicate_weights"] = cells[replicates].to_numpy()
    else:
        if unused:
            warnings.append(_unused_replicates(apparent[0], settings, has_design=bool(labels)))
        options |= {name: records[name] for name in labels}
        options |= {name: cells[name] for name in ("fpc", "ssu_fpc") if name in cells}
    if settings.variance == "group_jackknife":
        given = records["replicate_group"]
        options |= {
            "groups": given if given.notna().any() else settings.groups,
            "seed": season.seed,
        }
    if settings.calibration_columns:
        options |= _calibration(records, cells, season)
    columns = [*NUMERIC_DESIGN_COLUMNS, *unused, *(replicates or ())]
    return RecordDesign(DesignOptions(**options), columns, warnings)


def _the_only_set(apparent: list[list[str]]) -> list[str]:
    cure = 'Name them, as in records.replicate_weights = "PWGTP" for PWGTP1, PWGTP2, ….'
    usual = [columns for columns in apparent if columns[0].startswith(REPLICATE_PREFIX)]
    if not apparent:
        raise ModelError(f"no column of replicate weights is headed replicate_1, and so on. {cure}")
    if len(usual or apparent) > 1:
        sets = " and ".join(map(describe, apparent))
        raise ModelError(f"both {sets} look like replicate weights. {cure}")
    return apparent[0]


def _require_kind(replicates: list[str], settings: RecordSettings) -> list[Problem]:
    """Only the headings that have always had the jackknife's scale by default still get it."""
    if settings.replicate_kind or settings.replicate_scale:
        return []
    cure = f"Set records.replicate_kind to {KINDS}."
    if settings.replicate_weights or not replicates[0].startswith(REPLICATE_PREFIX):
        raise ModelError(f"the kind of the replicates {describe(replicates)} is not given. {cure}")
    message = (
        "the replicates are taken to be a jackknife's, and for any other kind the standard errors "
        "are several times too large"
    )
    return [Problem(check="assumed_replicate_kind", severity="warning", message=message, cure=cure)]


def _unused_replicates(columns: list[str], settings: RecordSettings, has_design: bool) -> Problem:
    """A season may prefer its strata and PSUs to them, but must not overlook them."""
    if not has_design or settings.variance == RecordSettings().variance:
        raise ModelError(
            f"{describe(columns)} look like replicate weights. Set records.replicate_kind to "
            f"{KINDS}. If they are none, set records.replicate_weights = []."
        )
    return Problem(
        check="unused_replicates",
        severity="warning",
        message=f"the replicate weights {describe(columns)} are not used",
        cure="To use them, set records.replicate_kind in place of records.variance.",
    )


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
