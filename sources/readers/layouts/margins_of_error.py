"""Margins of error, read as standard errors."""

from statistics import NormalDist

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import Problem
from ....season.source_file import SourceFile
from ...files.refusals import refusal, unused_option
from ...values.cells import Cells

LEVELS_IN_HEADINGS = (90, 95, 99)
MARGIN_HEADINGS = tuple(
    f"{name}{level}" for name in ("moe", "margin_of_error") for level in ("", *LEVELS_IN_HEADINGS)
)
# The American Community Survey's. For a margin of a higher level it gives too large an error.
USUAL_LEVEL = 90
# Agencies work with the normal quantile to three decimals, such as 1.645.
QUANTILE_DECIMALS = 3


def without_plus_minus(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, r"^(±|\+/-|\+-)\s*", "")


def margins_as_errors(cells: Cells, margins: pa.Array, file: SourceFile) -> pa.Array:
    """The level is the season's `moe_level`, or the one that ends the column's heading."""
    if "moe" not in cells:
        if file.moe_level is not None:
            cells.notes.append(unused_option("moe_level", "the file has no column moe"))
        return margins
    heading = cells.heading("moe")
    in_heading = next((level for level in LEVELS_IN_HEADINGS if str(level) in heading), None)
    if in_heading and file.moe_level not in (None, in_heading):
        message = f"moe_level is {file.moe_level:g}, but the heading says {in_heading}"
        raise refusal("conflicting_level", message, "Correct one of them.", column=heading)
    level = file.moe_level or in_heading
    if level is None:
        cells.notes.append(
            Problem(
                check="assumed_moe_level",
                severity="warning",
                column=heading,
                message=f"the margins of error are taken to be at {USUAL_LEVEL}%, as the ACS's are",
                cure='State their level: { path = "...", moe_level = 90 }.',
            )
        )
    quantile = NormalDist().inv_cdf((1 + (level or USUAL_LEVEL) / 100) / 2)
    return pc.divide(margins, round(quantile, QUANTILE_DECIMALS))
