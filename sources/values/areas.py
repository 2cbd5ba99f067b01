"""Which area a row is about: a county, a state or any label, as the program's spec says."""

import pyarrow as pa
import pyarrow.compute as pc

from ...season.errors import InputError
from ...season.labels import is_code, label_key
from ...season.schema import Season
from ...season.source_file import SourceFile
from ...season.vocabulary import ALL
from ..files.column_types import TEXT
from ..files.refusals import option_line, refusal, shorten
from ..files.spelling import name_key
from ..files.table import Columns, Positions, Table
from .cells import Cells
from .labels import read_label
from .numbers import is_blank
from .places import COUNTY, PLACE_COLUMNS, STATE_COLUMNS, Places, parse_state, read_places
from .rejections import BadCell

AREA_COLUMNS: dict[str, Columns] = {
    "counties": PLACE_COLUMNS,
    "states": STATE_COLUMNS,
    "any": {"area": ("area", "area_id", "domain")},
}
NEEDED_COLUMNS = {"counties": COUNTY, "states": ("state",), "any": ("area",)}
# The headings of a county's district, and of any other area's group.
DISTRICT_COLUMNS = {
    "district_code": (
        "district_code",
        "asd_code",
        "ag_district_code",
        "district_id",
        "asd",
        "district",
    ),
    "district_name": ("district_name", "asd_desc", "asd_name", "ag_district"),
}
GROUP_COLUMNS = {
    "group": ("group", "group_id", "region", "region_id", "district"),
    "group_name": ("group_name", "region_name"),
    "name": ("name", "area_name"),
}
# An area's code may be unique only within these, as a PUMA's is within its state.
ENCLOSING_COLUMNS = {
    "within state": (*STATE_COLUMNS["state"], "statefip", "province", "country"),
    "within id": ("area_id",),
}
TRACT_COLUMNS = {"within county": (*PLACE_COLUMNS["county_code"], "county", "countyfip")}
# Between the parts of an area that is several columns.
PART_MARK = "-"


def area_columns(season: Season, file: SourceFile) -> Columns:
    """The columns that may name an area, with their headings."""
    if season.spec.areas != "any":
        return AREA_COLUMNS[season.spec.areas]
    own = {name: (heading,) for name, heading in named_parts(file).items()}
    return own or AREA_COLUMNS["any"]


def find_columns(
    table: Table, columns: Columns, season: Season, *required: str | tuple[str, ...]
) -> Positions:
    """As `Table.find`, with the area's required, and any that may show a label to be two areas."""
    named = table.file.area_column
    if season.spec.areas == "any" and not isinstance(named, list):
        is_tract = "tract" in name_key(named or "")
        columns = {**columns, **ENCLOSING_COLUMNS, **(TRACT_COLUMNS if is_tract else {})}
    return table.find(
        columns, *required, NEEDED_COLUMNS[season.spec.areas], *list(named_parts(table.file))[1:]
    )


def named_parts(file: SourceFile | None) -> dict[str, str]:
    """Our name for each of the area's columns that the season names, and its heading."""
    named = file and file.area_column
    headings = [named] if isinstance(named, str) else named or []
    return {f"area {at}" if at else "area": heading for at, heading in enumerate(headings)}


def read_areas(cells: Cells, season: Season, keep_combined: bool = False) -> Places:
    """Each row's state and area. Areas that are mere labels have the state `ALL`."""
    if season.spec.areas == "counties":
        return read_places(cells, keep_combined)
    is_combined = cells.constant(False, pa.bool_())
    if season.spec.areas == "states":
        state = cells.parse("state", _parse_state_as_area)
        return Places(state, state, is_combined)
    return Places(cells.constant(ALL, TEXT), read_area_labels(cells), is_combined)


def _parse_state_as_area(text: str) -> str:
    """States that are areas share one fit, so a row of no known state still belongs to it."""
    try:
        return parse_state(text)
    except BadCell as fault:
        fault.suspected_states = None
        raise


def read_area_labels(cells: Cells) -> pa.Array:
    """Each row's label. That of several columns joins them, without their leading zeros."""
    parts = named_parts(cells.file)
    if len(parts) < 2:
        labels = read_label(cells, "area")
        for name in filter(cells.__contains__, [*ENCLOSING_COLUMNS, *TRACT_COLUMNS]):
            _refuse_shared_labels(cells, labels, name)
        return labels
    for name in parts:
        cells[f"{name} label"] = read_label(cells, name, "area").fill_null("")
    joined: dict[str, list[str]] = {}

    def join(*texts: str) -> str | None:
        own = [key if is_code(key := label_key(text)) else text for text in texts]
        if all(own) and joined.setdefault(label := PART_MARK.join(own), own) != own:
            cure = f"Remove the {PART_MARK} from these columns."
            raise BadCell("bad_code", f"two areas would be called {shorten(label)}", cure, "area")
        return label if all(own) else None

    return cells.parse([f"{name} label" for name in parts], join)


def refuse_file_of_one_state(cells: Cells) -> None:
    """For one of several files, whose areas' codes may come again in another state's."""
    states = cells["within state"].unique().to_pylist()
    if len(states) != 1 or is_blank(states[0]):
        return
    code = label_key(states[0])
    # A code that starts with its state's, as a county's FIPS code does, is unique already.
    labels = [label_key(label) for label in cells["area"].unique().to_pylist()]
    if not (is_code(code) and all(one.startswith(code) and len(one) > 3 for one in labels)):
        where = f"this file has only {shorten(cells.heading('within state'))} {shorten(states[0])}"
        raise _shared_code(
            cells, "within state", f"{where}, so a code that another file has too", None
        )


def _shared_code(cells: Cells, enclosing: str, subject: str, row: int | None) -> InputError:
    own, outer = cells.heading("area"), cells.heading(enclosing)
    cure = (
        f"If it is two, write {option_line('area_column', [outer, own])}. If it is one, "
        f"write {option_line('area_column', [own])}."
    )
    message = f"{subject} may be two areas, or one that spans both"
    return refusal("shared_area_code", message, cure, row=row, column=shorten(own))


def _refuse_shared_labels(cells: Cells, labels: pa.Array, enclosing: str) -> None:
    rows = pa.table({"label": labels, "whole": cells[enclosing], "row": cells["row_number"]})
    pairs = rows.filter(pc.and_not(labels.is_valid(), cells["is_ragged"]))
    pairs = pairs.group_by(["label", "whole"], use_threads=False).aggregate([("row", "min")])
    first: dict[str, tuple[str, int]] = {}
    for label, whole, row in zip(*pairs.sort_by("row_min").to_pydict().values(), strict=True):
        if is_blank(whole):
            continue
        other, other_row = first.setdefault(label_key(label), (whole, row))
        if label_key(other) != label_key(whole):
            subject = (
                f"{shorten(label)} lies in {shorten(cells.heading(enclosing))} {shorten(whole)} "
                f"here, and in {shorten(other)} in row {other_row}: it"
            )
            raise _shared_code(cells, enclosing, subject, row)
