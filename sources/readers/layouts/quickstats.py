"""NASS Quick Stats exports: web (long and wide), API and bulk.

The bulk file is several GB, so rows stream through DuckDB and only the season's are kept.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

import pyarrow as pa
import pyarrow.compute as pc

from ....season.errors import Problem, Severity
from ....season.vocabulary import counted
from ...files.refusals import join_names, refusal
from ...files.scratch_database import in_large_batches, scratch_database
from ...files.table import Table
from ...values.cells import Cells, table_cells
from .quickstats_selection import Selection, Wanted, select_rows, spellings_in
from .quickstats_wide import wide_columns, wide_to_long

COLUMNS = {
    "program": ("Program", "SOURCE_DESC"),
    "year": ("Year",),
    "period": ("Period", "REFERENCE_PERIOD_DESC"),
    "level": ("Geo Level", "AGG_LEVEL_DESC"),
    "domain": ("Domain", "DOMAIN_DESC"),
    "item": ("Data Item", "SHORT_DESC"),
    "state": ("STATE_FIPS_CODE", "State ANSI", "State", "STATE_NAME", "STATE_ALPHA"),
    "county_code": ("COUNTY_CODE", "County ANSI"),
    "county_name": ("County", "COUNTY_NAME"),
    "district_code": ("Ag District Code", "ASD_CODE"),
    "district_name": ("Ag District", "ASD_DESC"),
    "value": ("Value",),
    "cv_pct": ("CV (%)",),
    # Not NASS's: smallacre's own export in this layout adds it.
    "origin": ("Origin",),
}
SELECTORS = ("program", "year", "period", "level", "domain")
LAYOUT_PREFIX = "Quick Stats"

THOUSANDS = r"^([1-9][0-9]{0,2})[.,]([0-9]{3})$"

ASSIGNMENTS = """
select min(row_number) as row_number, columns(* exclude (row_number))
from batch
where is_ragged or level in (select unnest($levels::varchar[]))
group by all
"""

# Data items are long, so a message lists few of those left out.
LABELS_LISTED = 5
REASONS: dict[str, tuple[str, str]] = {
    "level": ("of another geographic level", ""),
    "item": ("of items that are no known {commodity_word}'s measure", ""),
    "domain": ("of a domain other than TOTAL", ""),
    "period": ("of another period", 'To read one, add period = "..." beside the path.'),
    "program": ("of another program", 'To read it, add program = "..." beside the path.'),
    "year": ("of years that the season does not read", ""),
}


def is_export(table: Table) -> bool:
    return table.has(*COLUMNS["level"]) and table.has(*COLUMNS["program"], *COLUMNS["item"])


def layout_name(table: Table) -> str:
    if table.has("Geo Level"):
        return f"{LAYOUT_PREFIX} web {'' if table.has('Data Item') else 'wide '}{table.form}"
    if table.form == "tab-separated":
        return f"{LAYOUT_PREFIX} bulk file"
    return f"{LAYOUT_PREFIX} API {table.form}"


def select_estimates(
    table: Table,
    levels: Sequence[str],
    years: Sequence[int],
    items: Collection[str],
    commodity_word: str,
) -> Cells:
    """The rows of one program and period that are whole-domain totals of known items.

    An export that has only other years gives no rows, and a warning. Messages speak of the first
    level and the first year.
    """
    level, year = levels[0], years[0]
    wide = {} if table.has(*COLUMNS["item"]) else wide_columns(table, items)
    unused = ("district_name", *(("cv_pct", "value", "item") if wide else ()))
    columns = {name: headings for name, headings in COLUMNS.items() if name not in unused}
    places = [("county_code", "county_name")] if level == "COUNTY" else []
    positions = table.find(
        columns, *SELECTORS, "state", *places, *([] if wide else ["item", "value"])
    )
    if level == "STATE" and table.has("State", "STATE_NAME"):
        # OTHER STATES has a name but no code.
        positions |= table.find({"state": ("State", "STATE_NAME")})
    for item, parts in wide.items():
        positions |= {f"{item}|{part}": position for part, position in parts.items()}
    # The bulk file is tab-separated, and always has decimal points.
    table.implies_decimal_point |= table.form == "tab-separated" and not table.has("Geo Level")

    wanted = Wanted(levels, years, items, table.file.period)
    batches = table.batches(positions)
    if wide:
        batches = (rows for batch in batches for rows in wide_to_long(batch, wide, table))
    selection = select_rows(batches, wanted, table.file)
    cells = table_cells(table, positions, selection.kept)
    if not table.implies_decimal_point:
        # NASS gives no figure to three decimals, so such a mark separates thousands.
        cells["value"] = pc.replace_substring_regex(cells["value"], THOUSANDS, r"\1\2")
    notes = [
        _left_out_note(reason, selection.left_out[reason], commodity_word)
        for reason in REASONS
        if reason in selection.left_out
    ]
    if not cells.size:
        notes = [_no_rows_warning(selection, level, year, notes)]
    if selection.program != table.file.program.upper():
        message = f"read the {selection.program} rows, as the export holds no other program"
        notes.append(Problem(check="only_program", severity="info", message=message))
    cells.notes.extend(notes)
    return cells


def select_assignments(table: Table) -> Cells:
    """One row for each year in which a county is listed under a district."""
    names = ("year", "level", "state", "county_code", "county_name", "district_code")
    columns = {name: COLUMNS[name] for name in (*names, "district_name")}
    positions = table.find(columns, *names[:3], names[3:5], "district_code")

    def distinct_batches() -> Iterator[pa.Table]:
        with scratch_database() as database:
            distinct = None
            for batch in in_large_batches(table.batches(positions)):
                both = batch if distinct is None else pa.concat_tables([distinct, batch])
                database.register("batch", both)
                levels = list(spellings_in(both["level"], ["COUNTY"]))
                rows = database.sql(ASSIGNMENTS, params={"levels": levels})
                distinct = rows.to_arrow_table().cast(batch.schema)
            if distinct is not None:
                yield distinct.sort_by("row_number")

    cells = table_cells(table, positions, distinct_batches())
    if not cells.size:
        cure = "Export it again with Geographic Level set to COUNTY."
        raise refusal("no_rows", "the Quick Stats export has no county rows", cure)
    return cells


def _left_out_note(reason: str, counts: Counter[str], commodity_word: str) -> Problem:
    template, cure = REASONS[reason]
    phrase = template.format(commodity_word=commodity_word)
    labels = join_names((label or "(empty)" for label, _ in counts.most_common()), LABELS_LISTED)
    message = f"left out {counted(counts.total())} {phrase}: {labels}"
    severity: Severity = "warning" if "" in counts else "info"
    return Problem(check=f"other_{reason}", severity=severity, message=message, cure=cure)


def _no_rows_warning(selection: Selection, level: str, year: int, notes: list[Problem]) -> Problem:
    """For an export of other years. One that would serve no year is refused."""
    figures = f"{selection.program} {level.lower()} figures"
    message = f"the export has no {figures} of a known item for {year}"
    if years := selection.left_out["year"]:
        message += (
            f", so none of it is used; it has them for {_year_ranges(sorted(map(int, years)))}"
        )
    message += "".join(f"; {note.message}" for note in notes if note.check != "other_year")
    cures = ["Check the season's year and the choices behind the export."]
    cure = " ".join(cures + [note.cure for note in notes if note.cure])
    if not years:
        raise refusal("no_rows", message, cure)
    return Problem(check="wrong_year", severity="warning", message=message, cure=cure)


def _year_ranges(years: list[int]) -> str:
    runs = [
        [year for _, year in run]
        for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
