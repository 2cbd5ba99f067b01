"""The textbook forms of the models, with dense matrices in NumPy: what a peer's absence leaves.

They share no code with smallacre. Each returns estimates and mean squared errors.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from smallacre.models.inputs import Floats, Indices

# As in R's sae.
PRECISION, MOST_ITERATIONS = 1e-4, 100
# From parameters: the effects' covariance, and its derivative in each.
Model = Callable[[Floats], tuple[Floats, list[Floats]]]


def spatial(near: Floats, sigma2: float, rho: float) -> tuple[Floats, list[Floats]]:
    filtered = np.eye(len(near)) - rho * near
    spread = np.linalg.inv(filtered.T @ filtered)
    slope = 2 * rho * near.T @ near - near - near.T
    return sigma2 * spread, [spread, -sigma2 * spread @ slope @ spread]


def over_time(near: Floats | None, areas: int, periods: int) -> Model:
    """The parameters are the two variances, rho in time, and with `near` rho in space."""
    lag = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    same_area, ones = np.eye(areas), np.ones((periods, periods))

    def model(at: Floats) -> tuple[Floats, list[Floats]]:
        series = at[2] ** lag / (1 - at[2] ** 2)
        slope = series * (lag / at[2] + 2 * at[2] / (1 - at[2] ** 2))
        lasting, slopes = (
            (at[0] * same_area, [same_area]) if near is None else spatial(near, at[0], at[3])
        )
        in_space = [np.kron(one, ones) for one in slopes]
        in_time = [np.kron(same_area, series), at[1] * np.kron(same_area, slope)]
        return np.kron(lasting, ones) + at[1] * in_time[0], [in_space[0], *in_time, *in_space[1:]]

    return model


def fisher_scoring(
    y: Floats, variance: Floats, x: Floats, model: Model, at: Floats, near: Floats | None = None
) -> tuple[Floats, Floats]:
    """REML, and g1 + g2 + 2 g3. With `near`, less the spatial model's g4."""
    for _ in range(MOST_ITERATIONS):
        effects, slopes = model(at)
        inverse = np.linalg.inv(effects + np.diag(variance))
        solved = inverse @ x
        beta_covariance = np.linalg.inv(x.T @ solved)
        projection = inverse - solved @ beta_covariance @ solved.T
        moved, residual = [projection @ slope for slope in slopes], projection @ y
        score = [residual @ s @ residual - m.trace() for s, m in zip(slopes, moved, strict=True)]
        spread = 2 * np.linalg.inv([[np.sum(a * b.T) for a in moved] for b in moved])
        step = spread @ score / 2
        if np.abs(step / at).max() < PRECISION:
            break
        at = at + step
    left = variance[:, None] * inverse
    mse = variance * (1 - left.diagonal()) + np.vecdot(left @ x @ beta_covariance, left @ x)
    bent = [left @ slope for slope in slopes]
    for row, one in zip(spread, bent, strict=True):
        mse += 2 * np.vecdot(one @ inverse, np.tensordot(row, bent, 1))
    if near is not None:
        slope, through = 2 * at[1] * near.T @ near - near - near.T, left @ slopes[0]
        pure = at[0] * (
            np.vecdot(-bent[1] / at[0] @ slope, through) - ((through @ near.T) ** 2).sum(1)
        )
        mse -= spread[0, 1] * np.vecdot(bent[1], left) / at[0] + spread[1, 1] * pure
    return y - variance * residual, mse


def adjusted(y: Floats, variance: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Li and Lahiri's adjusted residual likelihood."""

    def regress(sigma2: float) -> tuple[float, Floats, Floats]:
        inverse = np.diag(1 / (sigma2 + variance))
        covariance = np.linalg.inv(x.T @ inverse @ x)
        residual = (inverse - inverse @ x @ covariance @ x.T @ inverse) @ y
        deviance = np.log(sigma2 + variance).sum() - np.linalg.slogdet(covariance)[1] + y @ residual
        return deviance - 2 * np.log(sigma2), residual, covariance

    sigma2 = minimize_scalar(lambda one: regress(one)[0], bounds=(0, 10 * y.var())).x
    _, residual, covariance = regress(sigma2)
    left, squares = variance / (sigma2 + variance), ((sigma2 + variance) ** -2).sum()
    added = np.vecdot(x @ covariance, x) + (4 / (sigma2 + variance) - 2 / sigma2) / squares
    return y - variance * residual, sigma2 * left + left**2 * added


def noisy_covariates(
    y: Floats, variance: Floats, x: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """Ybarra and Lohr's moments, and the jackknife that deletes each area in turn."""

    def predict(used: Indices) -> tuple[Floats, Floats]:
        weight, beta = np.ones(len(used)), np.zeros(x.shape[1])
        for _ in range(MOST_ITERATIONS):
            moments = x[used].T * weight @ x[used] - np.diag(weight @ noise[used])
            last, beta = beta, np.linalg.solve(moments, x[used].T @ (weight * y[used]))
            known = variance + noise @ beta**2
            sigma2 = max(((y - x @ beta) ** 2 - known)[used].sum() / (len(used) - len(beta)), 0)
            weight = 1 / (sigma2 + known[used])
            if np.abs(beta - last).max() < PRECISION:
                break
        left = variance / (sigma2 + known)
        return y - left * (y - x @ beta), (1 - left) * variance

    every = np.arange(len(y))
    estimate, g1 = predict(every)
    others, other_g1 = np.array([predict(np.delete(every, one)) for one in every]).swapaxes(0, 1)
    return estimate, g1 + (len(y) - 1) * ((others - estimate) ** 2 - other_g1 + g1).mean(axis=0)


def empirical_best(
    sample: tuple[Floats, Floats, Indices],
    others: tuple[Floats, Indices],
    indicator: Callable[[Floats], Floats],
    populations: int,
    replicates: int,
) -> tuple[Floats, Floats]:
    """Molina and Rao's simulation and bootstrap. `indicator` takes rows of transformed values."""
    (y, x, area), (other_x, other_area), rng = sample, others, np.random.default_rng(0)
    own, rest = (
        [np.flatnonzero(one == d) for d in range(other_area.max() + 1)]
        for one in (area, other_area)
    )

    def fit(y: Floats) -> tuple[Floats, float, float]:
        def regress(ratio: float) -> tuple[float, Floats, float]:
            data, logs = np.column_stack([x, y]), 0.0
            products = np.zeros((data.shape[1],) * 2)
            for rows in own:
                block = np.eye(len(rows)) - ratio / (1 + ratio * len(rows))
                products += data[rows].T @ block @ data[rows]
                logs += np.log1p(ratio * len(rows))
            beta = np.linalg.solve(products[:-1, :-1], products[:-1, -1])
            misfit, degrees = products[-1, -1] - beta @ products[:-1, -1], len(y) - len(beta)
            logs += np.linalg.slogdet(products[:-1, :-1])[1]
            return degrees * np.log(misfit) + logs, beta, misfit / degrees

        ratio = minimize_scalar(lambda one: regress(one)[0], bounds=(0, 10)).x
        _, beta, sigma2_e = regress(ratio)
        return beta, ratio * sigma2_e, sigma2_e

    def predict(y: Floats) -> Floats:
        (beta, sigma2_u, sigma2_e), estimates = fit(y), []
        for rows, unseen in zip(own, rest, strict=True):
            weight = sigma2_u / (len(rows) * sigma2_u + sigma2_e)
            effect = weight * (y[rows] - x[rows] @ beta).sum()
            effects = rng.normal(effect, np.sqrt(weight * sigma2_e), (populations, 1))
            drawn = rng.normal(other_x[unseen] @ beta + effects, np.sqrt(sigma2_e))
            estimates.append(
                indicator(np.hstack([np.tile(y[rows], (populations, 1)), drawn])).mean()
            )
        return np.array(estimates)

    (beta, sigma2_u, sigma2_e), squares = fit(y), np.zeros(len(own))
    for _ in range(replicates):
        effects = rng.normal(0, np.sqrt(sigma2_u), len(own))
        seen = rng.normal(x @ beta + effects[area], np.sqrt(sigma2_e))
        unseen = rng.normal(other_x @ beta + effects[other_area], np.sqrt(sigma2_e))
        truth = [indicator(np.append(seen[a], unseen[b])) for a, b in zip(own, rest, strict=True)]
        squares += (predict(seen) - truth) ** 2
    return predict(y), squares / replicates
