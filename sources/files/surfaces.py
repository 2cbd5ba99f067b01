"""Turn the surfaces that neither pyogrio nor shapely reads as polygons into multipolygons.

Those are TINs, polyhedral surfaces, triangles, and curves inside a collection. The WKB is as
pyogrio gives it: little-endian, and in two dimensions.
"""

import io
import struct
from typing import Any

import pyarrow as pa

# WKB's numbers for types. Any type that is not named here is a list of other shapes.
POINT, LINE, POLYGON, ARCS, CURVED_POLYGON, TRIANGLE = 1, 2, 3, 8, 10, 17
# pyogrio leaves a collection, and the types after the curved ones, as they are.
COLLECTION, MULTISURFACE = 7, 12
LITTLE_ENDIAN = 1
# The bytes of a byte order and a type, of a count, and of a point.
HEAD, COUNT, XY = 5, 4, 16


def with_plain_polygons(shapes: Any) -> Any:
    """An array of WKB, all of which shapely reads."""
    import pyogrio

    rows = [row for row, wkb in enumerate(shapes) if wkb and _number(wkb, 1) >= COLLECTION]
    if not rows:
        return shapes
    # GDAL straightens a multisurface when it reads one, and has no other call for that in pyogrio.
    table = pa.table({"shape": [_as_multisurface(shapes[row]) for row in rows]})
    package = io.BytesIO()
    pyogrio.write_arrow(
        table,
        package,
        layer="shapes",
        driver="GPKG",
        geometry_name="shape",
        geometry_type="Unknown",
    )
    plain = shapes.copy()
    _, _, plain[rows], _ = pyogrio.raw.read(package.getvalue())
    return plain


def _as_multisurface(wkb: bytes) -> bytes:
    surfaces, _ = _surfaces(wkb, 0)
    return struct.pack("<BII", LITTLE_ENDIAN, MULTISURFACE, len(surfaces)) + b"".join(surfaces)


def _surfaces(wkb: bytes, start: int) -> tuple[list[bytes], int]:
    """The polygons, straight or curved, of the shape that begins at `start`; and where it ends."""
    kind, body = _number(wkb, start + 1), start + HEAD
    if kind == POINT:
        return [], body + XY
    if kind in (LINE, ARCS):
        return [], _end_of_points(wkb, body)
    count, end = _number(wkb, body), body + COUNT
    if kind in (POLYGON, TRIANGLE):
        for _ in range(count):
            end = _end_of_points(wkb, end)
        return [struct.pack("<BI", LITTLE_ENDIAN, POLYGON) + wkb[body:end]], end
    surfaces = []
    for _ in range(count):
        own, end = _surfaces(wkb, end)
        surfaces += own
    return [wkb[start:end]] if kind == CURVED_POLYGON else surfaces, end


def _end_of_points(wkb: bytes, start: int) -> int:
    return start + COUNT + XY * _number(wkb, start)


def _number(wkb: bytes, start: int) -> int:
    return int.from_bytes(wkb[start : start + 4], "little")
