"""Open a GeoJSON file, a GeoPackage or a shapefile with GDAL, which the extra `maps` brings.

GDAL also knows formats that point to other files and to addresses. So it is handed bytes, and only
those of the three formats.
"""

import hashlib
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from ...season.errors import InputError, Problem
from ...season.files import SourceFile
from . import limits
from .geojson import EXPORT_AGAIN, NAME_ENCODING, geojson_text, split_off_ids
from .refusals import join_names, refusal, shorten, unused_option
from .spelling import name_key
from .surfaces import with_plain_polygons

GEOPACKAGE, SHAPEFILE, ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\x03\x04"
# A shapefile is these files of one name. The first three are needed.
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
# GDAL drops the bytes that it cannot decode. This encoding has none, so each byte is handed over.
BYTE_FOR_BYTE = "ISO-8859-1"
# In the PROJJSON that describes a layer's coordinates: they are not longitude and latitude.
FLAT_SYSTEM = re.compile(rb"(Projected|Engineering)CRS")


@dataclass(frozen=True)
class MapFile:
    """A layer's features.

    Attributes:
        columns: each property's values, by its name.
        shapes: as WKB, in an array.
        ids: each feature's `id` in GeoJSON, or None; may be empty if another label is asked for.
        is_projected: whether the file says that its coordinates are not degrees.
        pending_encoding: that of text in `columns` which is not decoded yet.
    """

    file: SourceFile
    form: str
    columns: dict[str, pa.ChunkedArray]
    shapes: Any
    ids: list[object]
    is_projected: bool
    pending_encoding: str | None
    notes: list[Problem]

    def values(self, name: str) -> list[object]:
        """A property's values. Only now is its text decoded, so an unused one refuses nothing."""
        values: list[object] = []
        try:
            for cell in self.columns[name]:
                values.append(_decoded(cell.as_py(), self.pending_encoding))
        except UnicodeError:
            raise _encoding_error(self.file, row=len(values) + 1, column=name) from None
        return values


@dataclass(frozen=True)
class MapContent:
    """The bytes that GDAL is given. `ids` and `pending_encoding` are as in `MapFile`."""

    form: str
    data: bytes
    ids: list[object]
    pending_encoding: str | None = None


@contextmanager
def open_map(file: SourceFile) -> Iterator[MapFile]:
    try:
        import pyogrio
        import shapely  # noqa: F401
    except ImportError:
        cure = "Install it with: pip install 'smallacre[maps]'"
        raise refusal("missing_extra", "reading a map needs the extra maps", cure) from None
    notes: list[Problem] = []
    content = _content(file, notes)
    try:
        with warnings.catch_warnings():
            # Bytes have no file name, and GDAL remarks on that.
            warnings.simplefilter("ignore")
            opened = _read_layer(file, content, notes)
    except pyogrio.errors.GeometryError:
        message = "a layer is declared to hold TINs, polyhedral surfaces or triangles"
        cure = "Save the areas in a layer of multipolygons, in a file of their own."
        raise refusal("unknown_format", message, cure) from None
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError) as error:
        reason = re.sub(r"\S*/vsimem/\S*", "it", str(error))
        message = f"cannot read it as a {content.form}: {shorten(reason, 160)}"
        raise refusal("damaged_file", message, EXPORT_AGAIN) from None
    except (pa.ArrowInvalid, UnicodeError):
        raise _encoding_error(file) from None
    # The file's bytes would otherwise be held for as long as the map is read.
    del content
    yield opened


def _read_layer(file: SourceFile, content: MapContent, notes: list[Problem]) -> MapFile:
    import pyogrio

    is_package, is_geojson = content.form == "GeoPackage", content.form == "GeoJSON file"
    if file.layer and not is_package:
        notes.append(unused_option("layer", f"a {content.form} has one layer"))
    if file.encoding and is_package:
        notes.append(unused_option("encoding", "a GeoPackage is always in UTF-8"))
    # A GeoJSON file is parsed anew each time that it is opened.
    layers = None if is_geojson else pyogrio.list_layers(content.data)
    layer = 0 if layers is None else _layer(layers, file.layer if is_package else None)
    encoding = BYTE_FOR_BYTE if content.pending_encoding else None
    _, table = pyogrio.read_arrow(
        content.data,
        layer=layer,
        encoding=encoding,
        # A GeoPackage's key is a stored column, but mostly counts the rows. It must be asked for.
        return_fids=is_package and file.area_column is not None,
        # Or else GDAL takes a label such as 2024/01/02 for a date.
        **({"DATE_AS_STRING": "YES"} if is_geojson else {}),
    )
    # The geometry comes last, and a property may have its name.
    *properties, geometry = table.schema
    if is_geojson:
        shapes = table.columns[-1].to_numpy()
    else:
        # Unlike `read_arrow`, this turns curves into short straight lines.
        _, _, flat, _ = pyogrio.raw.read(
            content.data, layer=layer, encoding=encoding, columns=[], force_2d=True
        )
        shapes = with_plain_polygons(flat)
    names = [_decoded(field.name, content.pending_encoding) for field in properties]
    system = (geometry.metadata or {}).get(b"ARROW:extension:metadata", b"")
    return MapFile(
        file=file,
        form=content.form,
        columns=dict(zip(names, table.columns[:-1], strict=True)),
        shapes=shapes,
        ids=content.ids,
        is_projected=bool(FLAT_SYSTEM.search(system)),
        pending_encoding=content.pending_encoding,
        notes=notes,
    )


def _decoded(value: Any, encoding: str | None) -> Any:
    is_pending = encoding and isinstance(value, str)
    return value.encode(BYTE_FOR_BYTE).decode(encoding) if is_pending else value


def _encoding_error(
    file: SourceFile, row: int | None = None, column: str | None = None
) -> InputError:
    message = f"its text is not {file.encoding or 'utf-8'}"
    return refusal("bad_encoding", message, NAME_ENCODING, row=row, column=column)


def companions_digest(file: SourceFile) -> list[str]:
    """The hashes of a shapefile's other files, whose change is a change of the map."""
    parts = _loose_parts(file.path) if file.path.suffix.lower() == ".shp" else {}
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in parts.values()]


def _content(file: SourceFile, notes: list[Problem]) -> MapContent:
    if not file.path.is_file():
        cure = "Check its path, which is relative to the season file."
        raise refusal("missing_file", "there is no such file", cure)
    _require_room(file.path.stat().st_size)
    data = file.path.read_bytes()
    if data.startswith(ZIP):
        parts = _unzipped(data, file.member)
        if ".shp" in parts:
            return _shapefile(parts, file.encoding)
        (data,) = parts.values()
    elif file.member:
        notes.append(unused_option("member", "the map is not zipped"))
    if data.startswith(SHAPEFILE):
        parts = {suffix: path.read_bytes() for suffix, path in _loose_parts(file.path).items()}
        return _shapefile(parts | {".shp": data}, file.encoding)
    if data.startswith(GEOPACKAGE):
        return MapContent("GeoPackage", data, [])
    text = geojson_text(data, file.encoding)
    ids: list[object] = []
    asked = file.area_column if isinstance(file.area_column, list) else [file.area_column or "id"]
    may_need_ids = "id" in map(name_key, asked) and '"id"' in text
    # The text that comes back begins with its features. GDAL looks for them only near the start.
    if may_need_ids or '"features"' not in text[:1000]:
        text, ids = split_off_ids(text)
    return MapContent("GeoJSON file", text.encode(), ids)


def _shapefile(parts: dict[str, bytes], encoding: str | None) -> MapContent:
    # GDAL decodes a shapefile whose .cpg file states its encoding, unless the season names one.
    pending_encoding = encoding or (None if parts.get(".cpg", b"").strip() else "utf-8")
    return MapContent("shapefile", _zipped(parts), [], pending_encoding)


def _require_room(size: int) -> None:
    if size > limits.MAX_KEPT_BYTES:
        message = f"the map is over the limit of {limits.MAX_KEPT_BYTES // limits.MEGABYTE:,} MB"
        raise refusal("over_limit", message, "Use a simplified version of it.")


def _loose_parts(path: Path) -> dict[str, Path]:
    beside = sorted(path.parent.iterdir()) if path.parent.is_dir() else []
    return {
        one.suffix.lower(): one
        for one in beside
        if one.stem == path.stem and one.suffix.lower() in SHAPEFILE_PARTS[1:] and one.is_file()
    }


def _unzipped(content: bytes, member: str | None) -> dict[str, bytes]:
    """The files of the archive's one map, by suffix."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = {PurePosixPath(one.filename): one for one in archive.infolist()}
            maps = [
                path
                for path in entries
                if path.suffix.lower() in MAP_SUFFIXES and not path.name.startswith(".")
            ]
            chosen = [path for path in maps if member in (None, str(path), path.name)]
            if len(chosen) != 1:
                message = f"cannot tell which map to read; it holds {join_names(maps) or 'none'}"
                raise refusal("unknown_member", message, 'Name one, as in member = "wards.shp".')
            suffixes = SHAPEFILE_PARTS if chosen[0].suffix.lower() == ".shp" else ()
            wanted = {
                path.suffix.lower(): entry
                for path, entry in entries.items()
                if path == chosen[0]
                or (
                    path.with_suffix("") == chosen[0].with_suffix("")
                    and path.suffix.lower() in suffixes
                )
            }
            _require_room(sum(entry.file_size for entry in wanted.values()))
            return {suffix: archive.read(entry) for suffix, entry in wanted.items()}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        cure = "Download or copy it again, without a password."
        raise refusal("damaged_file", f"cannot unpack it: {shorten(str(error))}", cure) from None


def _zipped(parts: dict[str, bytes]) -> bytes:
    if missing := [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]:
        cure = "Keep a shapefile's files together, under one name."
        raise refusal("missing_file", f"the shapefile lacks its {missing[0]} file", cure)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(f"map{suffix}", content)
    return buffer.getvalue()


def _layer(layers: Any, asked: str | None) -> int:
    """The number of the layer that the season names, or else the only one that may hold areas."""
    names = [str(name) for name, kind in layers if kind and not re.search("Point|Line", kind)]
    chosen = [name for name in names if asked in (None, name)]
    if not names:
        raise refusal("no_outlines", "it holds no polygons", "Give the areas' outlines.")
    if len(chosen) != 1:
        message = f"cannot tell which layer to read; it has {join_names(names)}"
        raise refusal("unknown_layer", message, f'Name one, as in layer = "{shorten(names[0])}".')
    return [name for name, _ in layers].index(chosen[0])
