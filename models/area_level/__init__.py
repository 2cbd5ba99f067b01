"""The Fay-Herriot model: empirical best prediction and hierarchical Bayes."""

from .eblup import FayHerriot
from .model import fay_herriot
from .outliers import outlier_scores
from .transformed import TransformedFayHerriot, transformed_fay_herriot

__all__ = [
    "FayHerriot",
    "TransformedFayHerriot",
    "fay_herriot",
    "outlier_scores",
    "transformed_fay_herriot",
]
