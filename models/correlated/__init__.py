"""Area-level models whose effects are correlated in space, in time, or in both."""

from .model import rao_yu, space_time, spatial_fay_herriot
from .result import CorrelatedFit

__all__ = ["CorrelatedFit", "rao_yu", "space_time", "spatial_fay_herriot"]
