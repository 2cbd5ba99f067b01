"""Keep proportions within 0 and 1, and positive amounts above 0, or say how to."""

import numpy as np
from scipy.special import ndtri

from ...models import Estimates, Posterior
from ...models.inputs import Floats
from ...models.scales import ARCSINE, LINEAR
from .table import AreaTable

# A figure this many standard errors above zero is not moved by being kept positive.
SAFELY_POSITIVE = 6
# No draw's normal score is taken to be larger than this.
LARGEST_SCORE = float(ndtri(1 - 1e-9))


def range_of(table: AreaTable, measure: str) -> tuple[float, float]:
    """The range of the measure's scale; by default, the one that its indications suggest."""
    scale, figures = table.scale(measure), table.survey(measure, "estimate")
    figures = figures[~np.isnan(figures)]
    if table.settings.scale_of(measure) != "auto" or not figures.size or (figures < 0).any():
        return scale.lower, scale.upper
    # A proportion varies no more than one unit's yes or no does, though a noisy variance may.
    variance = table.survey(measure, "variance")
    is_proportion = (figures <= 1).all() and (variance > 1 / 4).sum() <= (variance <= 1 / 4).sum()
    return 0, 1 if is_proportion else np.inf


def moves_to_arcsine(table: AreaTable, measure: str, result: Estimates | Posterior) -> bool:
    """Change the scale of proportions whose linear fit leaves their range, if the method can."""
    is_movable = table.scale(measure) is LINEAR and table.settings.takes_scale
    if not is_movable or range_of(table, measure)[1] != 1 or not _leaves(result, 0, 1):
        return False
    table.change_scale(measure, ARCSINE)
    table.notes.append(
        f"{measure}: the figures look like proportions and a linear fit leaves 0 to 1, so they "
        'are fitted on the arcsine scale. If they are not, set model.scale = "linear"'
    )
    return True


def kept_in_range(
    table: AreaTable, measure: str, result: Estimates | Posterior, draws: Floats
) -> Floats:
    """A linear model's draws, restricted to the range if an estimate is outside it.

    Where only intervals leave the range they stay as they are, and a note names the scale to use.
    """
    lower, upper = range_of(table, measure)
    if table.scale(measure) is not LINEAR or not _leaves(result, lower, upper):
        return draws
    kind, scale = ("proportions", "arcsine") if upper == 1 else ("positive amounts", "log")
    method = "" if table.settings.takes_scale else "the plain fay_herriot method with "
    is_outside = not is_in_range(table, measure, result)
    outcome = "so all are restricted to it" if is_outside else "which they should not"
    table.notes.append(
        f"{measure}: the figures look like {kind}, but some "
        f"{'estimates' if is_outside else 'intervals'} leave that range, {outcome}. "
        f'Consider {method}model.scale = "{scale}"'
    )
    return _restricted(draws, lower, upper) if is_outside else draws


def is_in_range(table: AreaTable, measure: str, result: Estimates | Posterior) -> bool:
    """Whether every estimate keeps to the measure's range."""
    lower, upper = range_of(table, measure)
    figures = table.scale(measure).inverse(result.estimate)
    return not ((figures < lower) | (figures > upper)).any()


def _leaves(result: Estimates | Posterior, lower: float, upper: float) -> bool:
    low, high = result.interval()
    return bool((low < lower).any() or (high > upper).any())


def _restricted(draws: Floats, lower: float, upper: float) -> Floats:
    """Each draw moves to its own quantile of the area's normal, cut off at the range's ends."""
    from scipy.special import ndtr
    from scipy.stats import truncnorm

    mean, spread = draws.mean(axis=0), draws.std(axis=0, ddof=1)
    is_near = (np.minimum(mean - lower, upper - mean) < SAFELY_POSITIVE * spread) & (spread > 0)
    for area in np.flatnonzero(is_near):
        scores = np.clip(
            (draws[:, area] - mean[area]) / spread[area], -LARGEST_SCORE, LARGEST_SCORE
        )
        ends = (lower - mean[area]) / spread[area], (upper - mean[area]) / spread[area]
        draws[:, area] = truncnorm.ppf(ndtr(scores), *ends, mean[area], spread[area])
    return np.clip(draws, lower, upper, out=draws)
