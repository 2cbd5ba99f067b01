"""Which year a row is about: from a column, the `year` option or the file's name."""

import re

import pyarrow as pa

from ...season.errors import Problem
from ...season.schema import Season
from ..files.column_types import INTEGER
from ..files.refusals import refusal, unused_option
from ..files.table import Table
from .cells import Cells
from .codes import digits_of
from .rejections import BadCell

YEARS = range(1850, 2201)
YEAR_COLUMNS = {"year": ("year", "crop_year", "commodity_year", "program_year")}
YEAR_IN_NAME = re.compile(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])")
# FSA starts a name with the crop year and may end it with the release date, a year later.
FSA_NAME = re.compile(r"((?:19|20)[0-9]{2})[ _-]*fsa", re.I)
MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# As in jan2018, Jan_12_2018, 2018_jan, 01-12-2018 and 2018-01-12.
DATE_IN_NAME = re.compile(
    rf"(?<![a-z])(?:{MONTH_NAME})[ _.-]*(?:\d\d?[ ,_.-]+)?\d{{4}}(?!\d)"
    rf"|(?<!\d)\d{{4}}[ _.-]*(?:{MONTH_NAME})(?![a-z]|[ _.-]*\d{{4}})"
    r"|(?<!\d)(?:\d\d?[_.-]\d\d?[_.-]\d{4}|\d{4}[_.-]\d\d[_.-]\d\d)(?![\da-z])",
    re.I,
)


def parse_year(text: str) -> int:
    digits = digits_of(text)
    if digits and int(digits) in YEARS:
        return int(digits)
    raise BadCell("bad_year", "not a year", "Write four digits, such as 2017.")


def survey_years(season: Season) -> list[int]:
    """The years whose surveys the season reads, latest first."""
    count = max(season.spec.earlier_surveys + 1, len(model_years(season)))
    return [season.year - back for back in range(count)]


def model_years(season: Season) -> list[int]:
    """The season's year, and the earlier ones that a model over time is set to read."""
    return [season.year - back for back in range(getattr(season.model, "earlier_years", 0) + 1)]


def agency_years(season: Season) -> tuple[int, int]:
    """The years of the agencies' files from which covariates are drawn."""
    return season.year, season.year - 1


def years_in_name(*names: str) -> list[int]:
    """The crop years that a file's names may mean."""
    years: set[int] = set()
    has_bare_year = False
    for name in names:
        leading = FSA_NAME.match(name)
        years.update(map(int, [leading[1]] if leading else YEAR_IN_NAME.findall(name)))
        has_bare_year |= bool(leading or YEAR_IN_NAME.search(DATE_IN_NAME.sub("", name)))
    # A date may be that of the file's release, in the year after its crop's.
    return sorted(years if has_bare_year else years | {year - 1 for year in years})


def read_years(cells: Cells, table: Table, trust_name: bool = False) -> pa.Array:
    """Each row's year: from its column, else the `year` option, else a trusted file name."""
    if "year" in cells:
        if table.file.year is not None:
            cells.notes.append(unused_option("year", "the file has a year column"))
        return cells.parse("year", parse_year, INTEGER)
    if table.file.year is not None:
        return cells.constant(table.file.year, INTEGER)
    named = years_in_name(*table.names) if trust_name else []
    if len(named) == 1:
        message = f"the year {min(named)} was taken from the file's name"
        cells.notes.append(Problem(check="year_from_name", severity="info", message=message))
        return cells.constant(min(named), INTEGER)
    message = "the file has no year column"
    if trust_name:
        message += f", and its name gives {' or '.join(map(str, named)) or 'no year'}"
    cure = 'Add a year column, or give it in the season file: { path = "...", year = 2017 }.'
    raise refusal("unknown_year", message, cure)


def read_years_or_default(cells: Cells, table: Table, season: Season) -> pa.Array:
    """As `read_years`, but with the season's year where none is given and none is needed."""
    if not season.spec.needs_year and "year" not in cells and table.file.year is None:
        return cells.constant(season.year, INTEGER)
    return read_years(cells, table)
