"""The regression for one measure, on logs and centred within the state.

A county with an earlier official figure is anchored to it. One without is far less predictable, so
it has coefficients of its own, and lasting effects that tie its two years together.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.inputs import Flags, Floats
from .history import History, county_variances, read_history, state_variance
from .panel import ACRES, Panel

# A county with at most this many reports in both years is expected to rent few acres.
FEW_REPORTS = 2
# Older figures tell little more once their weights add up to this.
FULL_HISTORY = 2.0
# In logs. A county further than this from its state's level moves as one that is this far.
FURTHEST_LEVEL = 1.5


class RegressionTerm(NamedTuple):
    """A covariate, and its coefficient's normal prior on the log scale.

    `mean` and `sd` are the prior for the season; `state_sd` is how far one state may be from the
    season.
    """

    column: Floats
    state_sd: float
    mean: float = 0.0
    sd: float = 0.5


class SpreadTerm(NamedTuple):
    """A covariate of the log of a county's spread about the regression, with its normal prior."""

    column: Floats
    mean: float = 0.0
    sd: float = 0.3


class RentDesign(NamedTuple):
    """The terms, whose columns are counties × years, for indications over `level`."""

    level: float
    is_anchored: Flags
    # Anchored, but to a figure from before last year: last year's survey has news of it.
    is_stale: Flags
    terms: dict[str, RegressionTerm]
    spread_terms: dict[str, SpreadTerm]


def build_design(panel: Panel, covariate_sds: Mapping[str, float], variance: float) -> RentDesign:
    """The terms for one state's measure. `variance` is the season's, from `pooled_variance`."""
    centre = float(np.nanmedian(np.log(np.column_stack([panel.indication, panel.official[:, :2]]))))
    # Each year's survey is regressed on the figures from before it.
    histories = [read_history(np.log(panel.official[:, year:]) - centre) for year in (0, 1)]
    past = History(*map(np.column_stack, zip(*histories, strict=True)))
    is_stale = past.is_known & (past.age[:, :1] > 0)
    anchored, free = past.is_known.astype(float), (~past.is_known).astype(float)
    is_last, is_old = np.array([0.0, 1.0]), past.age > 0
    neighbours = np.column_stack([_neighbours(history, panel) for history in histories])
    apart = anchored * (past.latest - neighbours)

    terms = {
        "change": RegressionTerm(anchored, state_sd=0.08, sd=0.2),
        "change_last_year": RegressionTerm(anchored * is_last, state_sd=0.08, sd=0.2),
        "official": RegressionTerm(past.latest, state_sd=0.07, mean=1, sd=0.2),
        "official_neighbours": RegressionTerm(anchored * neighbours, state_sd=0.05, sd=0.2),
        # A county that has left its usual level tends to return, the more surely that is known.
        "older_official": RegressionTerm(past.older_gap, state_sd=0.07, mean=0.2, sd=0.2),
        "long_history": RegressionTerm(
            past.older_gap * np.minimum(past.older_weight, FULL_HISTORY), state_sd=0.03, sd=0.2
        ),
        "lone_official": RegressionTerm(apart * (past.older_weight == 0), state_sd=0.03, sd=0.2),
        "old_official": RegressionTerm(is_old.astype(float), state_sd=0.03, sd=0.1),
        "old_official_apart": RegressionTerm(is_old * apart, state_sd=0.03, sd=0.2),
        "level": RegressionTerm(free, state_sd=0.3),
        "level_last_year": RegressionTerm(free * is_last, state_sd=0.08, sd=0.1),
        "neighbours": RegressionTerm(free * neighbours[:, :1], state_sd=0.2, mean=0.5),
    }
    if panel.measure == ACRES:
        # A sample that happens to find more tenants also gives more acres, so the count as a
        # covariate would pass sampling error off as real. Only a very low count is used: it keeps
        # a county that the surveys hardly find from being taken for a typical one.
        is_thin = (panel.reports <= FEW_REPORTS) | (np.isnan(panel.reports) & ~panel.is_listed)
        terms["few_reports"] = RegressionTerm(
            free * is_thin.all(axis=1, keepdims=True), state_sd=0.3, mean=-1, sd=0.7
        )
    else:
        # No indication has zero reports, so the regression says nothing of that far out.
        fewest = np.min(panel.reports, where=panel.reports > 0, initial=np.inf)
        reports = _centred(np.log(np.maximum(panel.reports, fewest if fewest < np.inf else 1)))
        terms["official_reports"] = RegressionTerm(anchored * reports, state_sd=0.02, sd=0.1)
        terms["reports"] = RegressionTerm(free * reports, state_sd=0.05, sd=0.1)
    for name, sd in covariate_sds.items():
        given = panel.covariates.get(name, np.full(len(free), np.nan))
        scores = _centred(given[:, None]) / sd
        terms[f"official with {name}"] = RegressionTerm(anchored * scores, state_sd=0.02, sd=0.2)
        terms[f"with {name}"] = RegressionTerm(free * scores, state_sd=0.1)

    of_state = state_variance(histories[0], variance)
    own = np.column_stack([county_variances(one, panel.district, of_state) for one in histories])
    spread_terms = {
        "official": SpreadTerm(anchored),
        # A spread in proportion to that of the past would have the coefficient one half.
        "state_variance": SpreadTerm(np.full(own.shape, np.log(of_state / variance)), 0.4, 0.2),
        "county_variance": SpreadTerm(anchored * np.log(own / of_state), 0.25, 0.2),
        "level": SpreadTerm(past.latest.clip(-FURTHEST_LEVEL, FURTHEST_LEVEL)),
        "lone_official": SpreadTerm(anchored * (past.older_weight == 0)),
        "age": SpreadTerm(np.log1p(past.age), 0.2),
    }
    return RentDesign(float(np.exp(centre)), past.is_known, is_stale, terms, spread_terms)


def _neighbours(history: History, panel: Panel) -> Floats:
    """The mean over the district's other counties, with the state's level as one more of them."""
    district = pd.factorize(panel.district)[0]
    values, is_known = history.latest + history.older_gap / 2, history.is_known * 1.0
    others = np.bincount(district, values)[district] - values
    return np.asarray(others / (np.bincount(district, is_known)[district] - is_known + 1))


def _centred(columns: Floats) -> Floats:
    """The columns less their means, and zero where missing."""
    known = np.maximum((~np.isnan(columns)).sum(axis=0), 1)
    return np.asarray(np.nan_to_num(columns - np.nansum(columns, axis=0) / known))
