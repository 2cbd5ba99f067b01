"""Design-based direct estimates from weighted unit records."""

from .calibration import calibrate_weights
from .direct import direct_ratios, direct_totals
from .result import DirectEstimates

__all__ = ["DirectEstimates", "calibrate_weights", "direct_ratios", "direct_totals"]
