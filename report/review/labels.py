"""The words that the page uses for each program's levels, measures and flags."""

from typing import Any

from ...season.origins import ORIGINS
from ...season.specs.spec import ProgramSpec

# The flags that programs share. Each spec adds its own.
FLAGS = {
    "above_county_area": "The data give more acres than the county has land.",
    "covariate_imputed": "A covariate was missing, and was filled in.",
    "indication_derived": "The indication was worked out from the survey's other measures.",
    "moved_by_adjustment": "It gave way to, or follows from, a figure that the board set.",
    "no_district": "The districts table does not list the county.",
    "no_official": "No figure was published for last year.",
    "no_total": "No combined row or state figure says what the unpublished counties add up to.",
    "nothing_left": "NASS's figures leave nothing for the unpublished counties here.",
    "outlier": "The indication is far from what the other data predict.",
    "published_by_adjustment": "The board exempted the area from the publication rules.",
    "set_by_adjustment": "The board set this figure.",
    "total_unmet": "The counties cannot be made to add up to NASS's total.",
    "truncated": "Draws near or below zero were raised to a floor.",
    "unsampled": "The survey has no indication, so the model predicts the figure.",
    "variance_assumed": "The state's survey has no variance of this, so its CV cannot be judged.",
    "variance_imputed": "The indication's variance was missing or near zero, and was filled in.",
    "variance_unknown": "No standard error could be estimated.",
    "withheld_by_adjustment": "The board withholds the area.",
    "zero_indication": "The indication is zero, so the model predicts the figure.",
}


def program_labels(spec: ProgramSpec) -> dict[str, Any]:
    return {
        "areas": spec.areas,
        "levels": spec.levels._asdict(),
        "releases_leaves": spec.releases_leaves,
        "commodity": spec.commodity_word.capitalize(),
        "measures": [[one.name, (one.label, one.unit)] for one in spec.measure_specs],
        "parts": [one.name for one in spec.measure_specs if one.part_of],
        "bounds": [[one.name, one.bound_word] for one in spec.measure_specs if one.bound_input],
        "origins": list(ORIGINS.items()),
        "periods": spec.periods,
        "derived_period": spec.derived_period,
        "derived_commodities": spec.derived_commodities,
        "flags": sorted({**FLAGS, **spec.flags}.items()),
    }
