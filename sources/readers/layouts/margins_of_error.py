"""Margins of error, read as standard errors."""

from statistics import NormalDist

import pyarrow as pa
import pyarrow.compute as pc

from ....season.source_file import SourceFile
from ...files.refusals import option_line, refusal, unused_option
from ...values.cells import Cells

LEVELS_IN_HEADINGS = (90, 95, 99)
MARGIN_HEADINGS = tuple(
    f"{name}{level}" for name in ("moe", "margin_of_error") for level in ("", *LEVELS_IN_HEADINGS)
)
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
        if margins.null_count == len(margins):
            return margins
        message = (
            "the margins' confidence level is not given: the standard error is the margin over "
            "1.645 at 90%, as in the ACS, and over 1.96 at 95%"
        )
        cure = f"State it, as in {option_line('moe_level', 90)}."
        row = cells["row_number"].filter(margins.is_valid())[0].as_py()
        raise refusal("unknown_moe_level", message, cure, row=row, column=heading)
    quantile = NormalDist().inv_cdf((1 + level / 100) / 2)
    return pc.divide(margins, round(quantile, QUANTILE_DECIMALS))
