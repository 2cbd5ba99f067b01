"""Slud and Maiti's (2006) second-order MSE of the bias-corrected predictor on the log scale."""

import numpy as np

from ..areas import Areas
from ..errors import ModelError
from ..inputs import Floats
from .eblup import FayHerriot


def slud_maiti_mse(areas: Areas, fit: FayHerriot, method: str) -> Floats:
    """An unsampled area is the limit of one whose sampling variance grows without end."""
    if method not in ("ml", "reml"):
        raise ModelError("Slud and Maiti's MSE needs method='ml' or 'reml': or give replicates")
    sigma2_u, gamma = fit.parameters["sigma2_u"], fit.shrinkage
    weight = np.where(areas.is_sampled, 1 / (sigma2_u + areas.variance), 0)
    triangle = np.linalg.qr(np.sqrt(weight)[:, None] * areas.design, mode="r")
    line_variance = ((areas.design @ np.linalg.inv(triangle)) ** 2).sum(axis=1)
    sigma2_variance = 2 / (weight @ weight)
    # As in emdi. It is twice Datta and Lahiri's bias, and so errs towards a larger MSE.
    sigma2_bias = -sigma2_variance * (weight**2 @ line_variance) if method == "ml" else 0.0

    # Each term is relative to the expected square of the area's true figure.
    square = np.exp(2 * (areas.design @ fit.parameters["beta"] + sigma2_u))
    kept, share = np.exp(-sigma2_u * (1 - gamma)), (1 - gamma) ** 2
    known = 1 - kept
    estimation = (
        share * kept * (line_variance + sigma2_variance * ((1 + 3 * gamma) ** 2 / 4 + weight))
    )
    # The first term, at the estimated parameters, is biased by its slope and its curvature.
    slope = 2 * known + share * kept
    half_curvature = 2 * known + share * kept * (2 - weight - share / 2)
    bias = 2 * known * line_variance + slope * sigma2_bias + half_curvature * sigma2_variance
    mse: Floats = square * (np.maximum(known - bias, -estimation / 2) + estimation)
    return mse
