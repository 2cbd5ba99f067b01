"""Commodities and measures, by name or by an agency's code."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Literal

import pyarrow as pa

from ...season.errors import suggest
from ...season.schema import Season
from ...season.specs import all_specs
from ...season.specs.spec import Measure
from ...season.vocabulary import ALL
from ..files.column_types import TEXT
from ..files.refusals import option_line
from ..files.spelling import label_of, name_key, snake_case
from .cells import Cells
from .rejections import BadCell, LeftOut

# Any program's word for a commodity may head the column.
COMMODITY_COLUMNS = {
    "commodity": ("commodity", "crop", *(spec.commodity_word for spec in all_specs()))
}
# The other ways to write a measure that is in acres.
ACREAGE_SPELLINGS = ("acres {}", "{} acres", "area {}", "{} area", "{} acreage")
UNNAMED_MEASURE = "value"
# How alike (0 to 1) an unknown name must be to a known one to be taken for a possible misspelling.
MISSPELLING_LIKENESS = 0.8


def needed_labels(season: Season) -> tuple[str, ...]:
    """The label columns that a table must have. With areas of any kind, it needs none."""
    if season.spec.areas == "any":
        return ()
    return ("commodity", "measure", *(["period"] if season.spec.periods else []))


def read_commodities(cells: Cells, season: Season) -> pa.Array:
    """Each row's commodity, or `ALL` for a table that need not name one and does not."""
    if "commodity" not in cells and "commodity" not in needed_labels(season):
        return cells.constant(ALL, TEXT)
    return cells.parse("commodity", commodity_parser(season))


def read_measures(cells: Cells, season: Season) -> pa.Array:
    """Each row's measure, or `UNNAMED_MEASURE` for a table without that column."""
    if "measure" not in cells:
        return cells.constant(UNNAMED_MEASURE, TEXT)
    return cells.parse("measure", measure_parser(season))


def commodity_parser(season: Season) -> Callable[[str], str]:
    """A function from any spelling of a commodity to its name in the season."""
    word = season.spec.commodity_word
    if season.spec.areas == "any":
        return partial(_parse_any_name, "commodity", word)
    spellings = {
        name_key(spelling): name
        for name, commodity in season.commodities.items()
        for spelling in (*commodity.aliases, commodity.quickstats_name or name)
    }
    spellings |= {name_key(name): name for name in season.commodities}
    return partial(_parse_known_name, "commodity", word, spellings)


def measure_parser(season: Season) -> Callable[[str], str]:
    if not season.spec.measures:
        return partial(_parse_any_name, "measure", "measure")
    spellings = {
        name_key(spelling.format(measure.name)): measure.name
        for measure in season.spec.measure_specs
        for spelling in ("{}", *(ACREAGE_SPELLINGS if _implies_acres(measure) else ()))
    }
    return partial(_parse_known_name, "measure", "measure", spellings)


def _implies_acres(measure: Measure) -> bool:
    """Whether a measure is in acres though its name does not say so, as with planted."""
    return measure.unit == "acres" and "acres" not in measure.name


def _parse_any_name(column: str, word: str, text: str) -> str:
    if not text:
        raise BadCell(f"missing_{column}", f"the {word} is missing", "Fill it in.")
    return label_of(text)


def _parse_known_name(column: str, word: str, spellings: Mapping[str, str], text: str) -> str:
    if name := spellings.get(name_key(text)):
        return name
    cure = partial(suggest, snake_case(text), set(spellings.values()))
    if not text:
        raise BadCell(f"missing_{column}", f"the {word} is missing", cure)
    # A longer word, such as replanted, is another word.
    alike = [one for one in spellings if abs(len(one) - len(name_key(text))) <= 1]
    if nearest := get_close_matches(name_key(text), alike, 1, MISSPELLING_LIKENESS):
        meant, line = spellings[nearest[0]], option_line("skip_rows", {column: [text]})
        message = f"this may be {meant} misspelt, or a {word} that the season does not know"
        raise BadCell(
            f"misspelt_{column}", message, f"Did you mean {meant}? If not, leave it out: {line}."
        )
    raise LeftOut(f"unknown_{column}", f"of an unknown {word}", text, "warning", cure)


def commodities_by_code(
    season: Season, agency: Literal["fsa_codes", "rma_codes", "cdl_categories"]
) -> dict[int, list[str]]:
    """For each of an agency's codes, the season's commodities that have it."""
    names = defaultdict(list)
    for name, commodity in season.commodities.items():
        for code in getattr(commodity, agency):
            names[code].append(name)
    return dict(names)
