"""How well an area-level fit agrees with the direct estimates that it was given."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..area_level import TransformedFayHerriot
from ..errors import ModelError
from ..inputs import Floats
from ..results import Result
from ..results.summary import Summary
from .autocorrelation import Autocorrelation, moran_test


@dataclass(frozen=True)
class FitChecks:
    """Tests and measures of one fit, over its sampled areas.

    Attributes:
        brown_statistic: the sum of (direct − estimate)² / (variance + MSE), of Brown and others.
        brown_degrees: the number of sampled areas.
        brown_p_value: small if the estimates lie further from the direct ones than chance allows.
        synthetic_correlation: that of the regression's predictions with the direct estimates.
        adjusted_r2: of the direct estimates on the covariates, by least squares.
        model_r2: the same with the sampling errors taken out (Lahiri and Suntornchost).
        residual_normality: Shapiro and Wilk's W and p value, of (direct − estimate) / its error.
        effect_normality: the same of the predicted effects; NaN if they are all zero.
        moran: Moran's I of the standardised residuals, if `proximity` was given. In a model
            without space, a small p value speaks for the spatial one.
    """

    brown_statistic: float
    brown_degrees: int
    brown_p_value: float
    synthetic_correlation: float
    adjusted_r2: float
    model_r2: float
    residual_normality: tuple[float, float]
    effect_normality: tuple[float, float]
    moran: Autocorrelation | None

    def summary(self) -> Summary:
        """One line for each."""
        tests = {
            f"Brown's W, {self.brown_degrees} areas": (self.brown_statistic, self.brown_p_value),
            "Shapiro-Wilk, residuals": self.residual_normality,
            "Shapiro-Wilk, effects": self.effect_normality,
        }
        if self.moran is not None:
            tests["Moran's I, residuals"] = self.moran.statistic, self.moran.p_value
        measures = {
            "Correlation, direct and synthetic": self.synthetic_correlation,
            "Adjusted R²": self.adjusted_r2,
            "R² without sampling error": self.model_r2,
        }
        lines = [f"{name:<34}{value:>10.4g}   p = {p:.3g}" for name, (value, p) in tests.items()]
        lines += [f"{name:<34}{value:>10.4g}" for name, value in measures.items()]
        return Summary("\n".join(lines))


def check_fit(fit: Result, proximity: Any = None) -> FitChecks:
    """Judge the result of any area-level model that has a regression.

    Args:
        proximity: the areas' neighbours, for Moran's I; as `spatial_fay_herriot` takes it.
    """
    import pandas as pd

    if isinstance(fit, TransformedFayHerriot) and (given := fit.on_scale.given) is not None:
        # It is judged on the scale on which it was fitted.
        on_scale = replace(fit.origin, direct=given.estimate, direct_variance=given.variance)
        fit = replace(fit.on_scale, origin=on_scale)
    origin = getattr(fit, "origin", None)
    if origin is None or origin.design is None or origin.direct is None:
        raise ModelError("check_fit needs the result of an area-level model, such as fay_herriot")
    frame, is_sampled = fit.to_frame(), ~np.isnan(origin.direct)
    columns = frame.loc[is_sampled, ["direct", "direct_se", "estimate", "se"]]
    direct, direct_se, estimate, se = columns.to_numpy().T
    design, beta = origin.design[is_sampled], fit.coefficients()["estimate"].to_numpy()
    if len(beta) != design.shape[1] or np.any(getattr(fit, "divisor", 1) != 1):
        raise ModelError(
            "check_fit needs a fit whose regression is on `covariates` alone, as given"
        )
    synthetic = design @ beta
    moran = None
    if proximity is not None:
        residuals = next(iter(fit.residuals().values()))
        labelled = residuals if origin.index is None else pd.Series(residuals, origin.index)
        moran = moran_test(labelled, proximity)
    return FitChecks(
        *brown_test(direct, direct_se**2, estimate, se**2),
        float(np.corrcoef(direct, synthetic)[0, 1]) if np.ptp(synthetic) else np.nan,
        *_r_squared(direct, direct_se**2, design),
        _normality((direct - estimate) / direct_se, 1.0),
        _normality(estimate - synthetic, float(np.ptp(direct))),
        moran,
    )


def brown_test(
    direct: Floats, variance: Floats, estimate: Floats, mse: Floats
) -> tuple[float, int, float]:
    """Brown's W over the sampled areas, its degrees of freedom, and its p value."""
    from scipy.stats import chi2

    terms = ((direct - estimate) ** 2 / (variance + mse))[~np.isnan(direct)]
    return float(terms.sum()), len(terms), float(chi2.sf(terms.sum(), len(terms)))


def _r_squared(direct: Floats, variance: Floats, design: Floats) -> tuple[float, float]:
    from scipy.special import expit

    def without_noise(mean_square: float, noise: float) -> float:
        """About mean_square − noise, but never negative."""
        return float(2 * mean_square * expit(-2 * noise / mean_square))

    basis, degrees = np.linalg.qr(design)[0], len(direct) - design.shape[1]
    left = float(((direct - basis @ (direct @ basis)) ** 2).sum() / degrees)
    total = float(direct.var(ddof=1))
    if not (left and total and (whole := without_noise(total, float(variance.mean())))):
        return np.nan, np.nan
    left_noise = float((1 - (basis**2).sum(axis=1)) @ variance / degrees)
    return 1 - left / total, 1 - without_noise(left, left_noise) / whole


def _normality(values: Floats, scale: float) -> tuple[float, float]:
    from scipy.stats import shapiro

    if len(values) < 3 or np.ptp(values) <= 1e-9 * scale:
        return np.nan, np.nan
    with warnings.catch_warnings():
        # Beyond 5,000 values the p value is approximate, which is enough here.
        warnings.filterwarnings("ignore", ".*N > 5000")
        result = shapiro(values)
    return float(result.statistic), float(result.pvalue)
