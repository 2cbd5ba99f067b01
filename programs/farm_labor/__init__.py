"""Hired farm workers, their hours and their wages, for states within labor regions."""

from ...season.vocabulary import ALL, FitKey
from ..contract import Program
from .corrections import learn, why_not_kept
from .fit import fit

PROGRAM = Program(
    inputs_view="labor_inputs",
    targets_view="labor_targets",
    suites=("labor_rows", "labor_inputs", "labor_scope"),
    fit=fit,
    learn=learn,
    why_period_not_kept=why_not_kept,
    single_fit=FitKey(ALL, ALL),
)
