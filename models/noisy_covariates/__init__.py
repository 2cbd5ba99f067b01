"""The Fay-Herriot model with covariates that are themselves estimates."""

from .model import YbarraLohr, ybarra_lohr

__all__ = ["YbarraLohr", "ybarra_lohr"]
