"""The column of CVs in a table of published figures, which must be in percent."""

import pyarrow as pa
import pyarrow.compute as pc

from ...files.refusals import refusal
from ...values.cells import Cells, Numbers

# A fraction seldom passes 1, and hardly any table has every CV under this many percent.
LARGEST_FRACTION = 1.5


def numbers_with_cv(cells: Cells, *columns: str) -> list[Numbers]:
    """The numbers of these columns, and last those of `cv_pct`."""
    has_percent_signs = pc.ends_with(cells["cv_pct"], "%").true_count > 0
    cells["cv_pct"] = pc.replace_substring_regex(cells["cv_pct"], r"(\d)\s*%$", r"\1")
    numbers = cells.numbers(*columns, "cv_pct")
    if cells.heading("cv_pct").lower() == "cv" and not has_percent_signs:
        _refuse_possible_fractions(cells, numbers[-1].values)
    return numbers


def _refuse_possible_fractions(cells: Cells, cvs: pa.Array) -> None:
    largest = pc.max(cvs).as_py()
    if largest is not None and 0 < largest < LARGEST_FRACTION:
        index = pc.index(cvs, largest).as_py()
        raise refusal(
            "ambiguous_unit",
            f"the largest CV may mean {largest:g}% or, as a fraction, {100 * largest:g}%",
            "Head the column cv_pct, after multiplying it by 100 if it holds fractions.",
            row=cells["row_number"][index].as_py(),
            column=cells.heading("cv_pct"),
            value=cells["cv_pct"][index].as_py(),
        )
