"""Estimate the effects' variances and correlations, by REML or ML."""

from collections.abc import Iterator

import numpy as np

from ..errors import ConvergenceError
from ..inputs import Flags, Floats
from .covariance import Covariance
from .effects import Effects, Values
from .panel import Panel

MOST_ITERATIONS = 200
# The search ends when a step is expected to take less than this from the deviance.
LEAST_GAIN = 1e-11
# So small a gain may be lost in the deviance's rounding, so the step is taken on trust.
TRUSTED_GAIN = 1e-7
LEAST_CURVATURE = 1e-12
LARGEST_CORRELATION_STEP = 0.4
# One step takes a variance no lower than this share of its value, until it is as good as zero.
LEAST_VARIANCE_SHARE, NEGLIGIBLE = 0.1, 1e-3
FIRST_CORRELATION = 0.4
# Where a variance ends at zero, other correlations may give it a reason to exist.
OTHER_CORRELATIONS = (0.9, -0.6)


def inner(left: Floats, right: Floats) -> Floats:
    """left' right, for two arrays of areas × periods × columns."""
    return left.reshape(-1, left.shape[2]).T @ right.reshape(-1, right.shape[2])


class Regression:
    """Generalised least squares at one value of the parameters.

    Attributes:
        root: the coefficients' covariance is root root'.
        solved_basis: V⁻¹ X root.
        solved_residual: V⁻¹ (y − X coefficients), as one column.
    """

    def __init__(self, panel: Panel, effects: Effects, values: Values, is_restricted: bool) -> None:
        self.panel, self.is_restricted = panel, is_restricted
        self.covariance = Covariance(effects, panel.variance, values)
        data = np.dstack([panel.basis, panel.residual])
        solved = self.covariance.solve(data)
        products = inner(data, solved)
        self.root = np.linalg.inv(np.linalg.cholesky(products[:-1, :-1])).T
        projection = self.root.T @ products[:-1, -1]
        self.coefficients = self.root @ projection
        self.solved_basis = solved[..., :-1] @ self.root
        self.solved_residual = solved[..., -1:] - self.solved_basis @ projection[:, None]
        misfit = products[-1, -1] - projection @ projection
        self.full_deviance = float(self.covariance.log_determinant + misfit)
        restriction = -2 * np.log(self.root.diagonal()).sum() if is_restricted else 0
        self.deviance = self.full_deviance + float(restriction)

    def prediction(self) -> Floats:
        """Areas × periods: the best linear unbiased predictor of the panel's true residuals."""
        effects = self.covariance.effects_times(self.solved_residual)[..., 0]
        return self.panel.basis @ self.coefficients + effects

    def derivatives(self) -> tuple[Floats, Floats]:
        """The deviance's gradient, and the average information that stands for its Hessian."""
        covariance, effects = self.covariance, self.covariance.effects
        columns = np.dstack([self.solved_basis, self.solved_residual])
        gradient, moved = [], []
        for name, sloped in zip(effects.names, covariance.slopes_times(columns), strict=True):
            forms = inner(columns, sloped).diagonal()
            fall = forms[-1] + self.is_restricted * forms[:-1].sum()
            gradient.append(covariance.log_determinant_slope(name) - fall)
            moved.append(sloped[..., -1])
        working = np.stack(moved, axis=-1)
        projected = inner(self.solved_basis, working)
        information = inner(working, covariance.solve(working)) - projected.T @ projected
        return np.array(gradient), information


def maximise(panel: Panel, effects: Effects, is_restricted: bool) -> Regression:
    """The regression at the likelihood's maximum."""
    starts = _starts(panel, effects)
    best = _climb(panel, effects, is_restricted, next(starts))
    if not all(best.covariance.values[name] for name in effects.variances):
        for start in starts:
            other = _climb(panel, effects, is_restricted, start)
            # With no variance every correlation fits alike, and rounding must not choose one.
            if other.deviance < best.deviance - TRUSTED_GAIN:
                best = other
            del other  # Its factors are large.
    return best


def _named(effects: Effects, point: Floats) -> dict[str, float]:
    return dict(zip(effects.names, point.tolist(), strict=True))


def _least_scale(panel: Panel) -> float:
    """A variance far below this, that of the more precise areas, changes little."""
    return float(1 / np.sqrt(np.nanmean(panel.variance**-2.0)))


def _starts(panel: Panel, effects: Effects) -> Iterator[Floats]:
    is_sampled = ~np.isnan(panel.variance)
    squares = panel.residual[is_sampled] ** 2
    # In the panel's unit the median sampling variance is 1, and half the squares lie below 0.455 V.
    total = max(float(np.median(squares)) / 0.455 - 1, 0.5)
    variances = [total / len(effects.variances)] * len(effects.variances)
    for rho in (FIRST_CORRELATION, *OTHER_CORRELATIONS):
        yield np.array(variances + [max(rho, low) for low, _ in effects.correlations.values()])


def _climb(panel: Panel, effects: Effects, is_restricted: bool, point: Floats) -> Regression:
    """Newton's method within bounds, to the least deviance near `point`."""

    def regress(point: Floats) -> Regression:
        return Regression(panel, effects, _named(effects, point), is_restricted)

    fit = regress(point)
    last: tuple[Floats, Floats] | None = None
    gain = np.inf
    for _ in range(MOST_ITERATIONS):
        deviance, (gradient, hessian) = fit.deviance, fit.derivatives()
        if last is not None:
            hessian = _with_secant(hessian, point - last[0], gradient - last[1])
        last = point, gradient
        low, high = _reach(panel, effects, point)
        step = _bounded_step(gradient, hessian, low - point, high - point)
        last_gain, gain = gain, float(-gradient @ step)
        if gain < LEAST_GAIN or last_gain <= gain < TRUSTED_GAIN:
            return fit
        share = 1.0
        while True:
            trial = np.clip(point + share * step, low, high)
            del fit  # Its factors are large: let them go before the next are made.
            fit = regress(trial)
            if fit.deviance < deviance or not share * gain >= TRUSTED_GAIN:
                break
            share /= 2
        if share < 1 and not fit.deviance < deviance:
            return fit
        # Steps shrink by a steady factor or better, so the next gain can be foreseen.
        if share == 1 and gain < TRUSTED_GAIN and gain * gain < LEAST_GAIN * last_gain < np.inf:
            return fit
        point = trial
    shown = ", ".join(
        f"{name} = {x:.3g}" for name, x in _named(effects, point).items() if "rho" in name
    )
    raise ConvergenceError(
        f"the search for the effects' variances did not converge (it reached {shown}): "
        "look for a wild estimate or variance, or try a model with fewer parameters"
    )


def _reach(panel: Panel, effects: Effects, point: Floats) -> tuple[Floats, Floats]:
    """How low and how high one step may take each parameter."""
    variances, correlations = np.split(point, [len(effects.variances)])
    lowest, highest = np.array(list(effects.correlations.values())).T
    is_small = variances < NEGLIGIBLE * max(variances.max(), _least_scale(panel))
    low = np.where(is_small, 0, LEAST_VARIANCE_SHARE * variances)
    return (
        np.append(low, np.maximum(correlations - LARGEST_CORRELATION_STEP, lowest)),
        np.append(low + np.inf, np.minimum(correlations + LARGEST_CORRELATION_STEP, highest)),
    )


def _with_secant(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """Correct the curvature along the last step to what that step met (the BFGS update)."""
    pushed = hessian @ step
    expected, met = step @ pushed, step @ change
    # Far from the peak the last step says little about the curvature here.
    if not 0 < expected < 1:
        return hessian
    if met < (least := LEAST_VARIANCE_SHARE * expected):
        change, met = LEAST_VARIANCE_SHARE * pushed, least
    return hessian - np.outer(pushed, pushed) / expected + np.outer(change, change) / met


def _bounded_step(gradient: Floats, hessian: Floats, low: Floats, high: Floats) -> Floats:
    """The step between `low` and `high` that most lowers the quadratic model."""
    from scipy.optimize import lsq_linear

    # A correlation has no information while its variance is zero.
    is_free: Flags = hessian.diagonal() > 0
    step = np.where(gradient > 0, low, 0.0)
    step[~is_free & (gradient == 0)] = 0
    if is_free.any():
        scale = np.sqrt(hessian.diagonal()[is_free])
        roots, axes = np.linalg.eigh(hessian[np.ix_(is_free, is_free)] / np.outer(scale, scale))
        roots = np.sqrt(np.maximum(roots, LEAST_CURVATURE))
        target = -(axes.T @ (gradient[is_free] / scale)) / roots
        bounds = low[is_free] * scale, high[is_free] * scale
        solution = lsq_linear(roots[:, None] * axes.T, target, bounds, method="bvls", tol=1e-14)
        step[is_free] = solution.x / scale
        step[is_free] = np.choose(
            solution.active_mask.astype(int) + 1, [low[is_free], step[is_free], high[is_free]]
        )
    return step
