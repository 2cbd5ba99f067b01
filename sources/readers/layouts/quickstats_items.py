"""The Quick Stats data items that stand for each commodity's measures."""

import re
from typing import NamedTuple

import pyarrow as pa

from ....season.schema import Season
from ...files.column_types import NUMBER, TEXT

DASH = re.compile(r"[\u2010-\u2015\u2212\ufe58\ufe63\uff0d]")
# NASS gives yield in the first unit, but production in any of these.
PRODUCTION_UNITS = {"LB": {"CWT": 100.0, "480 LB BALES": 480.0, "BALES": 480.0, "TONS": 2000.0}}
# How a spec writes the unit of a measure that is in its commodity's own unit.
IN_COMMODITY_UNIT = "{}"
# Where the Census of Agriculture names a crop otherwise than the surveys do.
CENSUS_NAMES = {
    "BEANS, DRY EDIBLE, (EXCL CHICKPEAS & LIMA)": "BEANS, DRY EDIBLE, (EXCL CHICKPEAS)",
}


class Item(NamedTuple):
    commodity: str
    measure: str
    factor: float = 1.0


ITEM = pa.struct({"commodity": TEXT, "measure": TEXT, "factor": NUMBER})


def tidy_item(text: str) -> str:
    """The text as NASS writes it: in upper case, with hyphens for dashes and with single spaces."""
    return " ".join(DASH.sub("-", text).upper().split())


def known_items(season: Season) -> dict[str, Item]:
    """The season's items by their whole text, as irrigated acres or silage differ by a word."""
    items: dict[str, Item] = {}
    for name, commodity in season.commodities.items():
        own, unit = commodity.quickstats_items(name), commodity.unit.upper()
        for measure in season.spec.measure_specs:
            if not measure.quickstats_item:
                continue
            text = own[measure.name]
            items[text] = Item(name, measure.name)
            if measure.unit == IN_COMMODITY_UNIT:
                for given, factor in PRODUCTION_UNITS.get(unit, {}).items():
                    items[text.removesuffix(unit) + given] = Item(name, measure.name, factor)
    census_items = {
        text.replace(survey_name, census_name): item
        for text, item in items.items()
        for census_name, survey_name in CENSUS_NAMES.items()
    }
    return {tidy_item(text): item for text, item in (census_items | items).items()}
