"""Which state and county a row is about, from codes in one or two columns, or from names."""

import re
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.geography import counties, find_state, place_name_key, states
from ..files.column_types import TEXT
from ..files.refusals import option_line
from ..files.spelling import snake_case
from .agency_codes import county_of_agency_code, office_named
from .cell_problems import Indices
from .cells import Cells
from .codes import digits_of
from .county_names import county_named, is_also_a_city, suggest_county
from .numbers import is_blank
from .rejections import BadCell, LeftOut

STATE_COLUMNS = {
    "state": (
        *("state_fips", "state_fips_code", "state_ansi", "state_code", "statefp"),
        *("state", "state_name", "state_alpha", "state_abbreviation", "st_postal", "st"),
    )
}
PLACE_COLUMNS = {
    **STATE_COLUMNS,
    "county_fips": (
        *("county_fips", "county_fips_code", "fips", "fips_code", "geoid", "area_id"),
        *("state_county_code", "st_cty", "postal_fips_id"),
    ),
    "county_code": ("county_code", "county_ansi", "countyfp"),
    "county_name": ("county_name", "county"),
}
COUNTY = ("county_fips", "county_code", "county_name")

# NASS's codes for combined counties, and the agencies' codes for totals.
COMBINED_CODES = ("888", "998")
POOL_CODES = ("000", "999", *COMBINED_CODES)
COMBINED_NAMES = {"other_counties", "other_combined_counties", "combined_counties"}
OTHER_STATES = {"98", "99", "other_states", "us_total", "united_states"}

COUNTY_CURE = "Give the county's five-digit FIPS code."
STATE_CURE = "Give the state's two-digit FIPS code, postal code or name."
# How alike (0 to 1) and how long a misspelt name must be to point to a state.
STATE_LIKENESS, MIN_STATE_NAME_LETTERS = 0.75, 3
PLACE_LIKE = re.compile(r"[0-9]{1,2}|[A-Z]{2}|[^\W\d_](?:[^\W\d_]|[ .'-]){3,}")


class Places(NamedTuple):
    state: pa.Array
    area: pa.Array
    is_combined: pa.Array


def parse_state(text: str) -> str:
    """A state's FIPS code. A row that pools several states is left out."""
    if snake_case(text) in OTHER_STATES:
        raise LeftOut("pooled_rows", "that pool several areas", text)
    if fips := _state_or_none(text):
        return fips
    # A name or a code may be a place abroad. Anything else is a damaged cell of some state's row.
    may_be_place = PLACE_LIKE.fullmatch(text) or not text
    suspected = _states_like(text) or (() if may_be_place else None)
    raise BadCell("bad_state", "not a state", STATE_CURE, "state", suspected)


def _states_like(text: str) -> tuple[str, ...]:
    """The states whose names this may misspell, shorten or lengthen."""
    key, names = place_name_key(text), {place_name_key(s.name): f for f, s in states().items()}
    if len(key) < MIN_STATE_NAME_LETTERS:
        return ()
    alike = [name for name in names if key in name or name in key]
    return tuple(names[name] for name in alike or get_close_matches(key, names, 1, STATE_LIKENESS))


def _state_or_none(text: str) -> str | None:
    return find_state(digits_of(text) or text)


def read_places(
    cells: Cells, keep_combined: bool = False, has_agency_codes: bool = False
) -> Places:
    """Each row's state and county. Totals are left out, as are combined counties unless kept.

    In a file that `has_agency_codes`, offices and territories become their counties.
    """
    columns = [column for column in COUNTY if column in cells]
    is_settled = has_agency_codes or bool(cells.file and cells.file.shared_names)

    def parse(state: str, *texts: str) -> str:
        # Codes are surer than names, so the first filled column decides.
        filled = (pair for pair in zip(columns, texts, strict=True) if not is_blank(pair[1]))
        column, text = next(filled, (columns[0], ""))
        parse_county = _parse_agency_county if has_agency_codes else _parse_county
        fips = parse_county("" if is_blank(state) else state, text, column)
        if fips[2:] in POOL_CODES and not (keep_combined and fips[2:] in COMBINED_CODES):
            raise LeftOut("pooled_rows", "that pool several areas", f"county {fips[2:]}")
        if not (is_settled or digits_of(text)):
            _require_county_or_city(fips, text.partition(",")[0], column, cells)
        return fips

    county = cells.parse(["state", *columns], parse)
    state = pc.utf8_slice_codeunits(county, 0, 2)
    if county.null_count:
        unread = pc.indices_nonzero(county.is_null()).cast(pa.int64()).to_numpy()
        state = pc.coalesce(
            state, cells.parse(["state", columns[0]], _state_of_unread_county, only=unread)
        )
    if cells.problems.is_ragged.any():
        # A shifted cell can pass for a code, so trust only a real county.
        is_real = pc.is_in(county, pa.array(list(counties()), TEXT))
        is_doubtful = pc.and_not(pa.array(cells.problems.is_ragged), is_real)
        state = pc.if_else(is_doubtful, pa.scalar(None, TEXT), state)
        if "county_fips" in cells:
            _suspect_states_of_shifted_codes(cells, np.flatnonzero(is_doubtful))
    is_combined = pc.is_in(pc.utf8_slice_codeunits(county, 2, 5), pa.array(COMBINED_CODES))
    return Places(state, pc.if_else(is_combined, pa.scalar(None, TEXT), county), is_combined)


def _require_county_or_city(fips: str, name: str, column: str, cells: Cells) -> None:
    """A name that a county shares with a city is the county's, if the file lists the city too."""
    if not is_also_a_city(fips[:2], name):
        return
    city = county_named(fips[:2], f"{name} city")
    names = cells[column].unique().to_pylist()
    if all(county_named(fips[:2], one.partition(",")[0]) != city for one in names):
        line = option_line("shared_names", "county")
        cure = f'For the county, write {line}. For the city, add "city" to the name.'
        message = f"this may be the county ({fips}) or the city ({city})"
        raise BadCell("county_or_city", message, cure, column, (fips[:2],))


def _suspect_states_of_shifted_codes(cells: Cells, rows: Indices) -> None:
    """In a ragged row, any cell may be the county's code."""
    for row, texts in zip(rows.tolist(), cells.texts_of(rows), strict=True):
        found = {text[:2] for text in texts if text in counties()}
        cells.problems.suspect_states(row, tuple(sorted(found)))


def _state_of_unread_county(state: str, county: str) -> str | None:
    """The state of a row whose county cannot be read."""
    if not state:
        return county[:2] if len(county) == 5 and county[:2] in states() else None
    fips, digits = _state_or_none(state), digits_of(county) or ""
    disagrees = len(digits) in (4, 5) and digits.zfill(5)[:2] != fips
    return None if disagrees else fips


def _parse_agency_county(state: str, text: str, column: str) -> str:
    """As `_parse_county`, where a state's code need not be a FIPS code."""
    state_code, digits = digits_of(state), digits_of(text)
    if state_code and 0 < int(state_code) < 100 and digits:
        prefix = f"{int(state_code):02}"
        code = prefix + f"{int(digits):03}" if int(digits) < 1000 else digits.zfill(5)
        if len(code) == 5 and code.startswith(prefix) and prefix not in OTHER_STATES:
            return county_of_agency_code(code)
    if digits and (county := county_of_agency_code(digits.zfill(5))) != digits.zfill(5):
        return county
    office = office_named(_state_or_none(state) or "", text)
    return county_of_agency_code(office or _parse_county(state, text, column))


def _parse_county(state: str, text: str, column: str) -> str:
    digits = digits_of(text)
    if digits and len(digits) in (4, 5) and int(digits) >= 1000:
        fips = digits.zfill(5)
        if state:
            _require_same_state(state, fips, column)
        return fips
    if not text or (digits and len(digits) > 5) or (not digits and text[0].isdigit()):
        # A code with a digit too many or too few may still start with its state's.
        suspected = (text[:2],) if text[:2] in states() else None
        raise BadCell("bad_county", "not a county code", COUNTY_CURE, column, suspected)
    if not state and "," in text:
        text, _, state = text.rpartition(",")
    if not state:
        cure = "Give its five-digit FIPS code, or a state column."
        raise BadCell("bad_county", "the county has no state", cure, column)
    state_fips = parse_state(state.strip())
    if digits:
        return f"{state_fips}{int(digits):03}"
    if snake_case(text) in COMBINED_NAMES:
        return f"{state_fips}998"
    if named := county_named(state_fips, text):
        return named
    message = f"{states()[state_fips].name} has no county of this name"
    suggestion = partial(suggest_county, state_fips, text)
    raise BadCell("unknown_county_name", message, suggestion, column, (state_fips,))


def _require_same_state(state: str, county_fips: str, column: str) -> None:
    of_county = (county_fips[:2],) if county_fips[:2] in states() else ()
    try:
        named = parse_state(state)
    except BadCell as fault:
        fault.suspected_states = of_county or fault.suspected_states
        raise
    if named != county_fips[:2]:
        message, cure = "the county's code is not in the row's state", "Correct one of the two."
        raise BadCell("bad_county", message, cure, column, (named, *of_county))
