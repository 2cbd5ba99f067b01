"""Intervals that are known exactly take the place of those read from draws."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...models import Estimates
from ...models.scales import LINEAR
from ...season.specs.spec import Levels
from .ranges import range_of
from .table import AreaTable

UPPER_QUANTILE = 0.975


def set_design_intervals(figures: pd.DataFrame, table: AreaTable, measure: str) -> None:
    """Direct estimates' intervals: by Student's t, where records gave the degrees of freedom."""
    degrees = table.survey(measure, "design_degrees")
    known = float(np.nanmax(degrees)) if (degrees > 0).any() else np.inf
    factor = float(stdtrit(known, UPPER_QUANTILE))
    rows = figures[figures["measure"] == measure]
    lower, upper = range_of(table, measure)
    ends = (lower, upper) if upper == 1 and not rows["is_total"].any() else (-np.inf, np.inf)
    for column, sign in (("lower_95", -1), ("upper_95", 1)):
        end = rows["estimate"] + sign * factor * rows["se"]
        figures.loc[rows.index, column] = end.clip(*ends)


def set_model_intervals(
    figures: pd.DataFrame, table: AreaTable, measure: str, result: Estimates, levels: Levels
) -> None:
    """The areas' own intervals, taken back from the model's scale."""
    rows = figures[(figures["measure"] == measure) & (figures["level"] == levels.leaf)]
    order = pd.Index(table.areas["area_id"]).get_indexer(pd.Index(rows["area_id"]))
    scale = table.scale(measure)
    shift = 0 if scale is LINEAR else scale.held(result.estimate) - result.estimate
    for column, end in zip(("lower_95", "upper_95"), result.interval(), strict=True):
        figures.loc[rows.index, column] = scale.inverse(end + shift)[order]
