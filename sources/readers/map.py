"""The outlines of a custom season's areas, and which of them touch."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...season.files import SourceFile
from ...season.schema import Season
from ..files.column_types import TEXT
from ..files.map_file import MapFile, companions_digest, open_map
from ..files.refusals import refusal, shorten
from ..reader import Reader
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import Cells
from ..values.rejections import LeftOut
from ..values.source_data import SourceData, row_schema
from .layouts.map_labels import feature_labels
from .layouts.map_longitudes import fits_degrees, in_one_piece, without_leaps
from .layouts.map_neighbours import touching_pairs, widths
from .layouts.map_places import labels_in_two_places

FEATURES = row_schema(
    area_id=TEXT, outline=TEXT, is_in_degrees=pa.bool_(), touching_rows=pa.list_(pa.int64())
)
# The detail that simplifying may drop, as a share of a typical area's width. With many areas on a
# page, it may drop the second share of the whole map's width.
AREA_DETAIL, MAP_DETAIL = 0.01, 2e-4


def read_map(opened: MapFile, season: Season) -> SourceData:
    """A feature's row is its position in the layer, from 1. An area may have several."""
    import shapely

    try:
        return _read_features(opened, _gives_neighbours(opened.file, season))
    except shapely.errors.GEOSException as error:
        message = f"its outlines cannot be used: {shorten(str(error))}"
        raise refusal("damaged_file", message, "Repair its geometries in a GIS program.") from None


def _read_features(opened: MapFile, gives_neighbours: bool) -> SourceData:
    import shapely

    if not (count := len(opened.shapes)):
        raise refusal("no_rows", "the map has no features", "Export it again.")
    shapes, is_in_degrees = _outlines(opened)
    is_drawn = ~shapely.is_missing(shapes)
    if not is_drawn.any():
        cure = "Give the areas' outlines, with numbers for their coordinates."
        raise refusal("no_outlines", "it holds no polygons", cure)
    cells = _label_cells(opened, is_drawn)
    area_id = areas.read_area_labels(cells)
    labels = np.where(cells.problems.is_sound(), area_id.to_numpy(zero_copy_only=False), "")
    pairs = touching_pairs(shapes, is_in_degrees)
    cells.notes += labels_in_two_places(
        cells.heading("area"), labels.tolist(), shapes, pairs, gives_neighbours
    )
    starts = np.searchsorted(pairs[0], np.arange(count + 1)).astype(np.int32)
    found = {
        "area_id": area_id,
        "outline": pa.array(shapely.to_geojson(_simplified(shapes, is_drawn)), TEXT),
        "is_in_degrees": cells.constant(is_in_degrees, pa.bool_()),
        "touching_rows": pa.ListArray.from_arrays(starts, 1 + pairs[1]),
    }
    return cells.to_source_data(FEATURES, found, opened.form, RowScope())


def _label_cells(opened: MapFile, is_drawn: Any) -> Cells:
    """The columns of the label, with the features that lack one or an outline left out."""
    count = len(is_drawn)
    text = {
        "row_number": np.arange(1, count + 1),
        "is_ragged": np.zeros(count, bool),
        "outline": np.where(is_drawn, "polygon", ""),
    }
    headings = {}
    parts = areas.named_parts(opened.file)
    for column in parts or ["area"]:
        headings[column], labels = feature_labels(opened, parts.get(column))
        text[column] = pa.array(labels, TEXT)
    cells = Cells(pa.table(text), headings, opened.notes, count, opened.file)
    cells.parse("outline", _require_outline)
    for column in headings:
        given = cells.parse(column, _require_label)
        # Another's label keeps a feature that has none from being reported twice.
        cells[column] = given.fill_null(next(iter(given.drop_null()), "0"))
    return cells


def _outlines(opened: MapFile) -> tuple[Any, bool]:
    """Each feature's valid polygons or None, and whether they are in longitude and latitude."""
    import shapely

    shapes = shapely.force_2d(shapely.from_wkb(opened.shapes, on_invalid="fix"))
    shapes = np.array([_polygons(shape) for shape in shapes], dtype=object)
    is_in_degrees = not opened.is_projected and fits_degrees(shapes)
    if is_in_degrees:
        shapes = in_one_piece(without_leaps(shapes))
    is_faulty = ~shapely.is_valid(shapes)
    shapes[is_faulty] = shapely.make_valid(
        shapes[is_faulty], method="structure", keep_collapsed=False
    )
    shapes[shapely.is_empty(shapes)] = None
    return shapes, is_in_degrees


def _require_outline(kind: str) -> None:
    if not kind:
        cure = "Give each area a polygon."
        raise LeftOut("no_outline", "without an outline", "no polygon", "warning", cure)


def _require_label(label: str) -> str:
    if not label:
        cure = "If they are areas of the season, label them."
        raise LeftOut("no_label", "without a label", "empty", "warning", cure)
    return label


def _polygons(shape: Any) -> Any:
    """The shape without its points and lines; None if it has no polygon."""
    import shapely

    if shape is None or shape.is_empty:
        return None
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    if shape.geom_type != "GeometryCollection":
        return None
    polygons = shapely.get_parts([_polygons(part) for part in shape.geoms])
    return shapely.multipolygons(polygons) if len(polygons) else None


def _simplified(shapes: Any, is_drawn: Any) -> Any:
    """Simplified together, so that two areas keep one border."""
    import shapely

    west, south, east, north = shapely.total_bounds(shapes)
    least = AREA_DETAIL * np.nanmedian(widths(shapes))
    tolerance = np.clip(MAP_DETAIL * np.hypot(east - west, north - south), least, 10 * least)
    simple = shapes.copy()
    simple[is_drawn] = shapely.coverage_simplify(shapes[is_drawn], tolerance)
    return simple


def _companions(file: SourceFile, season: Season) -> object:
    return companions_digest(file)


def _gives_neighbours(file: SourceFile, season: Season) -> bool:
    """Whether the season's model takes its neighbours from the map."""
    return season.model.reads_neighbours and not season.sources.neighbours


READER = Reader(read_map, depends_on=(_companions, _gives_neighbours), open=open_map)
