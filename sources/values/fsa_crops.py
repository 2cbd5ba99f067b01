"""FSA's crops and crop types, which its files give as names in some years and codes in others."""

import html
import re
from collections.abc import Mapping
from functools import cache
from unicodedata import normalize

import pyarrow as pa
import pyarrow.compute as pc

from ...season.commodities import Commodity
from ...season.geography import reference_rows
from ...season.schema import Season
from ..files.column_types import INTEGER, TEXT
from ..files.spelling import name_key
from .cells import Cells
from .codes import digits_of, parse_code
from .numbers import is_blank
from .rejections import BadCell, LeftOut

TYPE_CODE = re.compile("[A-Z]{3}")
CROP_TYPE = pa.struct({"name": TEXT, "code": TEXT, "is_wanted": pa.bool_()})


@cache
def small_grain_codes() -> list[int]:
    rows = reference_rows("fsa_crops")
    return [int(row["crop_code"]) for row in rows if row["is_small_grain"] == "true"]


@cache
def _type_names() -> dict[tuple[int, str], str]:
    rows = reference_rows("fsa_crop_types")
    return {(int(row["crop_code"]), row["type_code"]): row["type_name"] for row in rows}


def tidy_fsa_label(text: str) -> str:
    """The label in upper case. A missing one stays empty, so that a pattern can test it."""
    return " ".join(normalize("NFKC", html.unescape(text)).upper().split()).removesuffix(".")


def read_crop_codes(cells: Cells) -> pa.Array:
    """Each row's crop code. A blank one is found from the crop's name."""
    codes = _codes_by_crop_name(cells)

    def parse(code: str, name: str) -> int:
        if not is_blank(code) or is_blank(name):
            return parse_code(code)
        if known := codes.get(name_key(html.unescape(name))):
            return known
        cure = "If the season estimates one of these, fill in its crop code."
        raise LeftOut("uncoded_crops", "whose crop has no code", name, "warning", cure)

    return cells.parse(["crop_code", "crop_name"], parse, INTEGER)


def _codes_by_crop_name(cells: Cells) -> dict[str, int]:
    """The shipped names, and those that other rows of the file give a code."""
    pairs = pa.table({name: cells[name] for name in ("crop_code", "crop_name")})
    in_file = pairs.group_by(pairs.column_names, use_threads=False).aggregate([]).to_pylist()
    return {
        name_key(html.unescape(row["crop_name"])): int(digits)
        for row in (*in_file, *reference_rows("fsa_crops"))
        if (digits := digits_of(row["crop_code"]))
    }


def read_crop_types(cells: Cells, crop_codes: pa.Array, season: Season) -> list[pa.Array]:
    """Each row's type by name, its type code if any, and whether some commodity takes the type."""

    def parse(crop: str, *texts: str) -> dict[str, object]:
        labels = [tidy_fsa_label(text) for text in texts if not is_blank(text)]
        code = next((label for label in labels if TYPE_CODE.fullmatch(label)), None)
        name = next((label for label in labels if label != code), None)
        name = name or _type_names().get((int(crop or 0), code or ""))
        takers = _commodities_taking(int(crop or 0), name or code or "", code, season)
        for taker, commodity in takers.items():
            if code and not name and commodity.fsa_excluded_types and not commodity.fsa_types:
                column = "crop_type" if "crop_type" in cells else "crop_type_name"
                raise _unknown_type_error(code, column, taker, commodity)
        return {"name": name or code or "", "code": code, "is_wanted": bool(takers) or not crop}

    cells["crop"] = crop_codes.cast(TEXT).fill_null("")
    types = cells.parse(["crop", "crop_type_name", "crop_type"], parse, CROP_TYPE)
    name, code, is_wanted = types.flatten()
    return [name, code, is_wanted.fill_null(True)]


def _commodities_taking(
    crop: int, name: str, code: str | None, season: Season
) -> Mapping[str, Commodity]:
    def matches(pattern: str) -> bool:
        return bool(pc.match_substring_regex(pa.array([name, code or name]), pattern).true_count)

    return {
        key: commodity
        for key, commodity in season.commodities.items()
        if crop in commodity.fsa_codes
        and (commodity.fsa_types is None or matches(commodity.fsa_types))
        and (commodity.fsa_excluded_types is None or not matches(commodity.fsa_excluded_types))
    }


def _unknown_type_error(code: str, column: str, name: str, commodity: Commodity) -> BadCell:
    return BadCell(
        "unknown_crop_type",
        f"cannot tell whether this type of crop is {name}, or one that {name} leaves out",
        f'To count it, add fsa_types = ".*" under [commodities.{name}]. To leave it out, add '
        f'fsa_excluded_types = "{commodity.fsa_excluded_types}|^{code}$" there.',
        column=column,
    )
