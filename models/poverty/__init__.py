"""Poverty rates and other non-linear indicators, from a survey and a census."""

from .model import empirical_best
from .result import EmpiricalBest

__all__ = ["EmpiricalBest", "empirical_best"]
