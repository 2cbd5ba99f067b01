"""How the cells of every workbook are written."""

from typing import Any

from ...season.errors import SmallacreError

# Excel's limit.
MOST_CHARACTERS = 32_767
MOST_DECIMALS = 12
GREEN = "#2F5233"
HEADING = {"bold": True, "font_color": "white", "bg_color": GREEN}


def number_format(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}" if decimals else "#,##0"


def decimals_of(rounded: float) -> int:
    """How many decimals show all of a rounded figure."""
    counts = range(MOST_DECIMALS)
    return next((count for count in counts if round(rounded, count) == rounded), MOST_DECIMALS)


def write_text(
    sheet: Any, row: int, column: int, text: str, style: Any, what: str = "text"
) -> None:
    """Unlike `sheet.write`, this never takes text for a formula, a link or a number."""
    if sheet.write_string(row, column, text, style):
        raise SmallacreError(
            f"A worksheet's cell holds {MOST_CHARACTERS:,} characters, and the {what} that begins "
            f"{text[:30]!r} has {len(text):,}. Shorten it, or write .csv or .parquet."
        )
