"""County planted and harvested acres, yield and production."""

from ..contract import Comparison, Program
from ..filling import PublicInputs, filling_program
from .comparison import covariate_sets, judge
from .fit import check_settings, fit, learn

ACRE_VIEWS = ("agency_acres",)

PROGRAM = Program(
    inputs_view="crop_inputs",
    targets_view="crop_targets",
    suites=("crop_units", "crop_inputs"),
    acre_views=ACRE_VIEWS,
    check_settings=check_settings,
    learn=learn,
    learned_format=2,
    fit=fit,
    comparison=Comparison(covariate_sets, judge),
    for_published=filling_program(
        "crop_filling_inputs",
        PublicInputs(
            acres=("fsa_acres", "rma_acres", "cdl_acres"),
            of_share=("failed_share", "indemnity_share"),
            of_rate=("liability_per_acre", "indemnity_share", "spi", "summer_spi"),
        ),
        ACRE_VIEWS,
    ),
)
