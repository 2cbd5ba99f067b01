"""The log prior of a log variance, for compiled samplers."""

from collections.abc import Callable
from typing import cast

from ..kernels.compiling import compiled
from ..standard_form import log_variance_density

log_prior = cast(Callable[[float, bool], float], compiled(log_variance_density))
