"""What is known exactly takes the place of what the table of figures read from draws."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...models import Estimates, Posterior
from ...season.specs.spec import Levels
from .ranges import is_in_range, range_of
from .sums import design_excess
from .table import AreaTable

UPPER_QUANTILE = 0.975
INTERVAL = ["lower_95", "upper_95"]


def with_exact_figures(
    rows: pd.DataFrame,
    table: AreaTable,
    measure: str,
    result: Estimates | Posterior | None,
    levels: Levels,
) -> pd.DataFrame:
    """One measure's figures. `result` is the model's, or None if they were moved from it."""
    # Adding zero turns a rounded -0 into 0.
    rows, has_target = rows.assign(rounded=rows["rounded"] + 0.0), rows["target"].notna()
    rows.loc[has_target, "se"] = rows["se"] * 0
    for column in ("estimate", *INTERVAL):
        rows.loc[has_target & rows[column].notna(), column] = rows["target"]
    if rows["is_total"].any():
        _add_design_to_survey_errors(rows, table, measure, levels)
    if table.settings.method == "direct":
        _set_design_intervals(rows, table, measure)
    elif isinstance(result, Estimates):
        _set_model_intervals(rows, table, measure, result, levels)
    return rows


def _add_design_to_survey_errors(
    rows: pd.DataFrame, table: AreaTable, measure: str, levels: Levels
) -> None:
    if (excess := design_excess(table, measure, is_mean=False)) is None:
        return
    of_groups = pd.Series(excess[:-1], pd.unique(table.areas["district_id"]))
    added = rows["area_id"].map(of_groups).where(rows["level"] == levels.group)
    added = added.mask(rows["level"] == levels.whole, excess[-1]).dropna()
    rows.loc[added.index, "survey_se"] = (rows["survey_se"] ** 2 + added).clip(lower=0) ** 0.5


def _set_design_intervals(rows: pd.DataFrame, table: AreaTable, measure: str) -> None:
    """By Student's t, where records gave the degrees of freedom."""
    degrees = table.survey(measure, "design_degrees")
    known = float(np.nanmax(degrees)) if (degrees > 0).any() else np.inf
    margin = float(stdtrit(known, UPPER_QUANTILE)) * rows["se"]
    lower, upper = range_of(table, measure)
    ends = (lower, upper) if upper == 1 and not rows["is_total"].any() else (-np.inf, np.inf)
    rows["lower_95"] = (rows["estimate"] - margin).clip(*ends)
    rows["upper_95"] = (rows["estimate"] + margin).clip(*ends)


def _set_model_intervals(
    rows: pd.DataFrame, table: AreaTable, measure: str, result: Estimates, levels: Levels
) -> None:
    """The areas' own intervals, taken back from the model's scale."""
    if not is_in_range(table, measure, result):
        return
    leaves, scale = rows[rows["level"] == levels.leaf], table.scale(measure)
    order = pd.Index(table.areas["area_id"]).get_indexer(pd.Index(leaves["area_id"]))
    shift = scale.held(result.estimate) - result.estimate
    is_exact, given = table.is_exact(measure), table.survey(measure, "estimate")
    for column, end in zip(INTERVAL, result.interval(), strict=True):
        ends = np.where(is_exact, given, scale.inverse(end + shift))
        rows.loc[leaves.index, column] = ends[order]
