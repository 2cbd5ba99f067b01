"""Which areas are neighbours: a row per pair, with a weight if they do not all count alike."""

from dataclasses import replace

import pyarrow as pa

from ...season.schema import Season
from ..files.column_types import NUMBER, TEXT
from ..files.table import OpenFile
from ..reader import Reader, season_program
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import table_cells
from ..values.labels import read_label
from ..values.source_data import SourceData, row_schema

PAIRS = row_schema(area_id=TEXT, neighbour_id=TEXT, neighbour_weight=NUMBER, is_mirrored=pa.bool_())
COLUMNS = {
    "area": (*areas.AREA_COLUMNS["any"]["area"], "from", "focal"),
    "neighbour": ("neighbour", "neighbor", "neighbour_id", "neighbor_id", "to"),
    "weight": ("weight",),
}


def read_neighbours(opened: OpenFile, season: Season) -> SourceData:
    """Read each pair from both its ends, so that both labels are matched to the other tables'."""
    table = opened.table(COLUMNS)
    cells = table_cells(table, table.find(COLUMNS, "area", "neighbour"))
    (weight,) = cells.amounts("weight")
    found = {
        "area_id": read_label(cells, "area"),
        "neighbour_id": read_label(cells, "neighbour"),
        "neighbour_weight": weight,
        "is_mirrored": cells.constant(False, pa.bool_()),
    }
    data = cells.to_source_data(PAIRS, found, f"{table.form} table", RowScope())
    given = data.rows
    mirrored = given.select(["row_number", "neighbour_id", "area_id", "neighbour_weight"]).columns
    is_mirrored = pa.repeat(True, given.num_rows)
    both = pa.concat_tables([given, pa.table([*mirrored, is_mirrored], schema=PAIRS)])
    return replace(data, rows=both)


READER = Reader(read_neighbours, depends_on=(season_program,))
