"""Cash rents per acre, acres rented and total rent, for counties within states."""

from ..contract import Program
from ..filling import PublicInputs, filling_program
from .fit import fit
from .learning import learn

PROGRAM = Program(
    inputs_view="rent_inputs",
    targets_view="rent_targets",
    suites=("rent_rows", "rent_inputs"),
    fit=fit,
    learn=learn,
    for_published=filling_program("rent_filling_inputs", PublicInputs()),
    learned_format=2,
)
