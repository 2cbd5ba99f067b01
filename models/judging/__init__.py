"""Judge an area-level fit, and choose its covariates."""

from .autocorrelation import Autocorrelation, geary_test, moran_test
from .goodness import FitChecks, check_fit
from .selection import Selection, stepwise

__all__ = [
    "Autocorrelation",
    "FitChecks",
    "Selection",
    "check_fit",
    "geary_test",
    "moran_test",
    "stepwise",
]
