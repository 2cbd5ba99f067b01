"""Small-area statistics: arrays in, results out."""

from .area_level import (
    FayHerriot,
    TransformedFayHerriot,
    fay_herriot,
    outlier_scores,
    transformed_fay_herriot,
)
from .benchmarking import benchmark, ratio_benchmark
from .comparison import Assessment, assess, variance_inflation
from .constrained import constrained_subarea
from .correlated import CorrelatedFit, rao_yu, space_time, spatial_fay_herriot
from .design import DirectEstimates, calibrate_weights, direct_ratios, direct_totals
from .diagnostics import Diagnostics, diagnose
from .errors import ConvergenceError, ModelError
from .estimates import Estimates
from .judging import (
    Autocorrelation,
    FitChecks,
    Selection,
    check_fit,
    geary_test,
    moran_test,
    stepwise,
)
from .mixture import MixturePosterior, MixturePrior, mixture_model
from .noisy_covariates import YbarraLohr, ybarra_lohr
from .plain_subarea import subarea
from .posterior import Posterior, SubareaPosterior
from .poverty import EmpiricalBest, empirical_best
from .proximity import proximity_matrix
from .robust import RobustPrior, robust_subarea
from .smoothing import smooth_variances
from .structural import StructuralPosterior, structural_model
from .unit_level import HypothesisTest, UnitLevel, UnitLevelTests, unit_level, unit_level_tests

__all__ = [
    "Assessment",
    "Autocorrelation",
    "ConvergenceError",
    "CorrelatedFit",
    "Diagnostics",
    "DirectEstimates",
    "EmpiricalBest",
    "Estimates",
    "FayHerriot",
    "FitChecks",
    "HypothesisTest",
    "MixturePosterior",
    "MixturePrior",
    "ModelError",
    "Posterior",
    "RobustPrior",
    "Selection",
    "StructuralPosterior",
    "SubareaPosterior",
    "TransformedFayHerriot",
    "UnitLevel",
    "UnitLevelTests",
    "YbarraLohr",
    "assess",
    "benchmark",
    "calibrate_weights",
    "check_fit",
    "constrained_subarea",
    "diagnose",
    "direct_ratios",
    "direct_totals",
    "empirical_best",
    "fay_herriot",
    "geary_test",
    "mixture_model",
    "moran_test",
    "outlier_scores",
    "proximity_matrix",
    "rao_yu",
    "ratio_benchmark",
    "robust_subarea",
    "smooth_variances",
    "space_time",
    "spatial_fay_herriot",
    "stepwise",
    "structural_model",
    "subarea",
    "transformed_fay_herriot",
    "unit_level",
    "unit_level_tests",
    "variance_inflation",
    "ybarra_lohr",
]
