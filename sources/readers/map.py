"""The outlines of a custom season's areas, and which of them touch."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...season.files import SourceFile
from ...season.schema import Season
from ..files.column_types import TEXT
from ..files.map_file import MapFile, companions_digest, open_map
from ..files.refusals import join_names, refusal, shorten
from ..files.spelling import name_key
from ..reader import Reader
from ..values import areas
from ..values.cell_problems import RowScope
from ..values.cells import Cells
from ..values.rejections import LeftOut
from ..values.source_data import SourceData, row_schema

FEATURES = row_schema(
    area_id=TEXT, outline=TEXT, is_in_degrees=pa.bool_(), touching_rows=pa.list_(pa.int64())
)
# As shares of a typical area's width: a gap that still counts as touching, and the detail that
# simplifying may drop. With many areas on a page, it may drop this share of the whole map's width.
LARGEST_GAP, AREA_DETAIL, MAP_DETAIL = 1e-3, 0.01, 2e-4
LARGEST_LONGITUDE, LARGEST_LATITUDE = 360.001, 90.001


def read_map(opened: MapFile, season: Season) -> SourceData:
    """A feature's row is its position in the layer, from 1. An area may have several."""
    import shapely

    try:
        return _read_features(opened)
    except shapely.errors.GEOSException as error:
        message = f"its outlines cannot be used: {shorten(str(error))}"
        raise refusal("damaged_file", message, "Repair its geometries in a GIS program.") from None


def _read_features(opened: MapFile) -> SourceData:
    import shapely

    column, count = _label_column(opened), len(opened.shapes)
    shapes = shapely.from_wkb(opened.shapes.to_numpy(), on_invalid="fix")
    shapes = np.array([_polygons(shape) for shape in shapely.force_2d(shapes)], dtype=object)
    is_drawn = ~shapely.is_missing(shapes)
    if not is_drawn.any():
        raise refusal("no_outlines", "it holds no polygons", "Give the areas' outlines.")
    text = {
        "row_number": np.arange(1, count + 1),
        "is_ragged": np.zeros(count, bool),
        "area": _as_text(opened.properties[column]),
        "outline": np.where(is_drawn, "polygon", ""),
    }
    cells = Cells(pa.table(text), {"area": column}, [], count)
    cells.parse("outline", _require_outline)
    # A feature with no label is left out, and any code keeps it from being reported twice.
    cells["area"] = cells.parse("area", _require_label).fill_null("0")

    west, south, east, north = shapely.bounds(shapes[is_drawn]).T
    width = float(np.median(np.hypot(east - west, north - south)))
    reach = (
        np.abs([west, east]).max() / LARGEST_LONGITUDE,
        np.abs([south, north]).max() / LARGEST_LATITUDE,
    )
    whole = float(np.hypot(east.max() - west.min(), north.max() - south.min()))
    tolerance = float(np.clip(MAP_DETAIL * whole, AREA_DETAIL * width, 10 * AREA_DETAIL * width))
    found = {
        "area_id": areas.read_label(cells, "area"),
        "outline": pa.array(shapely.to_geojson(_simplified(shapes, is_drawn, tolerance)), TEXT),
        # A projected map's coordinates are metres or feet, and so far larger.
        "is_in_degrees": cells.constant(bool(max(reach) <= 1), pa.bool_()),
        "touching_rows": _touching(shapes, LARGEST_GAP * width),
    }
    return cells.to_source_data(FEATURES, found, opened.form, RowScope())


def _label_column(opened: MapFile) -> str:
    names, asked = list(opened.properties.column_names), opened.file.area_column
    usual = areas.AREA_COLUMNS["any"]["area"]
    if not len(opened.shapes):
        raise refusal("no_rows", "the map has no features", "Export it again.")
    for heading in [asked] if asked else usual:
        for name in names:
            # A map's property called area is more often a size, with decimals, than a label.
            if name_key(name) == name_key(heading) and (asked or _holds_labels(opened, name)):
                return str(name)
    if len(names) == 1 and not asked:
        return str(names[0])
    raise refusal(
        "missing_column",
        f"no property {f'is called {shorten(asked)}' if asked else 'plainly labels the areas'}; "
        f"the map has {join_names(names, 20) or 'none'}",
        'Name the one with the survey\'s labels: map = { path = "...", area_column = "GEOID" }.',
    )


def _holds_labels(opened: MapFile, name: str) -> bool:
    column = opened.properties[name]
    return (
        not pa.types.is_floating(column.type) or pc.all(pc.equal(pc.floor(column), column)).as_py()
    )


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    """Whole numbers are written in full, as a survey's table would have them."""
    values = (int(x) if isinstance(x, float) and x.is_integer() else x for x in column.to_pylist())
    return pa.array(["" if x is None else str(x).strip() for x in values], TEXT)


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
    """The shape's polygons, mended if they cross themselves; None if it has none."""
    import shapely

    if shape is not None and not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if shape is None or shape.is_empty:
        return None
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    return shapely.MultiPolygon(polygons) if polygons else None


def _simplified(shapes: Any, is_drawn: Any, tolerance: float) -> Any:
    """Simplified together, so that two areas keep one border."""
    import shapely

    simple = shapes.copy()
    simple[is_drawn] = shapely.coverage_simplify(shapes[is_drawn], tolerance)
    return simple


def _touching(shapes: Any, gap: float) -> pa.Array:
    import shapely

    own, other = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=gap)
    own, other = own[own != other], other[own != other]
    starts = np.append(0, np.bincount(own, minlength=len(shapes)).cumsum())
    return pa.ListArray.from_arrays(starts.astype(np.int32), 1 + other[np.lexsort((other, own))])


def _companions(file: SourceFile, season: Season) -> object:
    return companions_digest(file)


READER = Reader(read_map, depends_on=(_companions,), open=open_map)
