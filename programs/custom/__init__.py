"""Any areas, groups and covariates, by any of the library's methods."""

from ..contract import Comparison, Program
from .comparison import covariate_sets, judge
from .fit import fit

PROGRAM = Program(
    inputs_view="custom_inputs",
    targets_view="custom_targets",
    suites=("custom_inputs", "custom_places", "custom_pairs"),
    fit=fit,
    comparison=Comparison(covariate_sets, judge),
)
