"""Learn which areas stray furthest from the regression, so that their jumps are believed."""

import numpy as np

from ..inputs import Floats
from .form import WIDE_SHARE, WIDE_VARIANCE


def fit_log_spreads(
    residual: Floats,
    link: float,
    other_variances: Floats,
    chances: Floats,
    features: Floats,
    prior_mean: Floats,
    prior_sd: Floats,
) -> Floats:
    """The posterior mode of γ, where a row's own effect has the variance `link` × exp(2 z'γ).

    Rows are taken as independent. `other_variances` is 2 × rows: the rest of a residual's variance
    for a regular indication and for an outlier, whose `chances` add to one.
    """
    from scipy.optimize import minimize
    from scipy.special import logsumexp

    widths = np.array([1, WIDE_VARIANCE])[:, None, None]
    weights = np.outer([1 - WIDE_SHARE, WIDE_SHARE], chances)[:, :, None]

    def loss_and_gradient(scores: Floats) -> tuple[float, Floats]:
        own = widths * link * np.exp(2 * features @ (prior_mean + prior_sd * scores))
        total = own + other_variances
        by_state = -(residual**2 / total + np.log(total)) / 2
        by_row = logsumexp(by_state, axis=(0, 1), b=weights)
        shares = weights * np.exp(by_state - by_row)
        slope = (shares * own * (residual**2 - total) / total**2).sum(axis=(0, 1))
        return scores @ scores / 2 - by_row.sum(), scores - prior_sd * (slope @ features)

    start, bounds = np.zeros(len(prior_mean)), [(-6, 6)] * len(prior_mean)
    found = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return np.asarray(prior_mean + prior_sd * found.x)
