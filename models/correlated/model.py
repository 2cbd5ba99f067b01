"""The spatial, Rao-Yu and space-time models' entry points."""

from typing import Any

from numpy.typing import ArrayLike

from ..area_level.model import refuse_rounded_zeros
from ..areas import Areas, check_areas
from ..errors import ModelError
from ..inputs import Seed
from ..pandas_inputs import takes_pandas
from ..proximity import check_proximity
from .panel import Layout, check_layout
from .result import CorrelatedFit

PANEL_ROWS = ["estimate", "variance", "covariates", "area", "time"]


@takes_pandas(["estimate", "variance", "covariates"], categories=[["covariates"]])
def spatial_fay_herriot(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    proximity: Any,
    method: str = "reml",
    *,
    intercept: bool = True,
    bootstrap: int = 0,
    seed: Seed = 0,
    progress: bool | None = None,
) -> CorrelatedFit:
    """Fit estimate ~ N(x'beta + u, variance), u = rho W u + noise of variance sigma2_u.

    Args:
        estimate: each area's direct estimate; NaN marks an unsampled area, which is predicted.
        variance: the sampling variances, positive where there is an estimate.
        covariates: None, one column, or areas × columns, with no missing value.
        proximity: W, areas × areas, dense or sparse, such as `proximity_matrix` makes. Its rows
            are scaled to add to one. A pandas frame is matched to the areas by label.
        method: "reml" or "ml".
        intercept: whether to put a column of ones before the covariates.
        bootstrap: 0 for the MSE's second-order formula, or a parametric bootstrap's replicates.
        seed: for the bootstrap.
        progress: whether the bootstrap shows a bar; by default, in a terminal or a notebook.

    Raises:
        ModelError: the input cannot be used; the message says why.
        ConvergenceError: the search for the parameters did not converge.
    """
    from .effects import spatial_effects
    from .prediction import Options, predict

    rows = _check_rows(estimate, variance, covariates, intercept, parameters=2)
    given: tuple[Any, ...] = (estimate, variance, covariates)
    labels = next((one.index for one in given if hasattr(one, "iloc")), None)
    matrix, notes = check_proximity(proximity, len(rows.estimate), labels)
    layout = Layout.of_one_period(len(rows.estimate))
    effects = spatial_effects(matrix)
    options = Options(method, bootstrap, seed, progress, corrects_bias=True)
    return predict(rows, layout, effects, options, notes)


@takes_pandas(PANEL_ROWS, categories=[["covariates"]])
def rao_yu(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    area: ArrayLike,
    time: ArrayLike,
    method: str = "reml",
    *,
    dynamic: bool = False,
    intercept: bool = True,
    bootstrap: int = 0,
    seed: Seed = 0,
    progress: bool | None = None,
) -> CorrelatedFit:
    """Fit Rao and Yu's model: a lasting effect for each area, and a series that fades by rho_time.

    The first has the variance sigma2_area, and the series' innovations sigma2_time. There is a row
    for each area and period, in any order, and some may be absent. Sampling errors are independent.
    The other arguments are those of `spatial_fay_herriot`.

    Args:
        area: each row's area.
        time: each row's period, a whole number such as a year. Gaps count.
        dynamic: fit Fay and Diallo's model instead, with one effect: of variance sigma2_area in
            the first period, and then rho_time times the last plus an innovation.
    """
    from .effects import time_effects
    from .prediction import Options, predict

    rows = _check_rows(estimate, variance, covariates, intercept, parameters=3)
    layout = _check_panel(rows, area, time, fewest_periods=2 if dynamic else 3)
    effects = time_effects(layout.periods, dynamic)
    return predict(rows, layout, effects, Options(method, bootstrap, seed, progress), [])


@takes_pandas(PANEL_ROWS, categories=[["covariates"]])
def space_time(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    area: ArrayLike,
    time: ArrayLike,
    proximity: Any,
    method: str = "reml",
    *,
    autoregressive: bool = True,
    intercept: bool = True,
    bootstrap: int = 0,
    seed: Seed = 0,
    progress: bool | None = None,
) -> CorrelatedFit:
    """Fit `rao_yu`'s model with the lasting effects tied to their neighbours' by rho_space.

    This is the model of Marhuenda, Molina and Morales (2013).

    Args:
        proximity: areas × areas, in the order in which the areas first appear in `area`.
        autoregressive: if False, an area's effects in different periods are independent.
    """
    from .effects import space_time_effects
    from .prediction import Options, predict

    rows = _check_rows(estimate, variance, covariates, intercept, parameters=3 + autoregressive)
    layout = _check_panel(rows, area, time, fewest_periods=2 + autoregressive)
    matrix, notes = check_proximity(proximity, layout.count_areas, layout.labels)
    effects = space_time_effects(matrix, layout.periods, autoregressive)
    return predict(rows, layout, effects, Options(method, bootstrap, seed, progress), notes)


def _check_rows(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike | None,
    intercept: bool,
    parameters: int,
) -> Areas:
    rows = check_areas(estimate, variance, covariates, None, intercept)
    refuse_rounded_zeros(rows)
    if (sampled := int(rows.is_sampled.sum())) <= (needed := rows.design.shape[1] + parameters):
        raise ModelError(f"too few direct estimates: {sampled}, for {needed} parameters")
    return rows


def _check_panel(rows: Areas, area: ArrayLike, time: ArrayLike, fewest_periods: int) -> Layout:
    layout = check_layout(area, time, len(rows.estimate), fewest_periods)
    counts = layout.spread(rows.is_sampled.astype(float), 0.0).sum(axis=1)
    if counts.max() < fewest_periods or (counts > 0).sum() < 2:
        raise ModelError(
            f"this model needs two sampled areas, and direct estimates of {fewest_periods} "
            "periods or more in at least one"
        )
    return layout
