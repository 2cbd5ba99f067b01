"""Open a GeoJSON file, a GeoPackage or a shapefile with GDAL, which the extra `maps` brings.

GDAL also knows formats that point to other files and to addresses. So it is handed bytes, and only
those of the three formats.
"""

import codecs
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

from ...season.files import SourceFile
from . import limits
from .refusals import join_names, refusal, shorten

GEOPACKAGE, SHAPEFILE, ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\x03\x04"
# A shapefile is these files of one name. The first three are needed.
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAP_SUFFIXES = (".shp", ".gpkg", ".geojson", ".json")
# An early form of GeoJSON may give its coordinate system as an address, which GDAL would fetch.
LINKED_SYSTEM = re.compile(rb'"crs"\s*:\s*\{[^}]*"(href|url)"\s*:', re.IGNORECASE)
EXPORT_AGAIN = "Export it as GeoJSON, a GeoPackage or a shapefile."


@dataclass(frozen=True)
class MapFile:
    """A layer's features: their `properties`, and their `shapes` as WKB."""

    file: SourceFile
    form: str
    properties: pa.Table
    shapes: pa.ChunkedArray


@contextmanager
def open_map(file: SourceFile) -> Iterator[MapFile]:
    try:
        import pyogrio
        import shapely  # noqa: F401
    except ImportError:
        cure = "Install it with: pip install 'smallacre[maps]'"
        raise refusal("missing_extra", "reading a map needs the extra maps", cure) from None
    form, content = _content(file)
    try:
        with warnings.catch_warnings():
            # Bytes have no file name, and GDAL remarks on that.
            warnings.simplefilter("ignore")
            layer = _layer(pyogrio.list_layers(content), file)
            meta, table = pyogrio.read_arrow(
                content, layer=layer, encoding=file.encoding if form == "shapefile" else None
            )
            table.validate(full=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, OSError) as error:
        reason = re.sub(r"\S*/vsimem/\S*", "it", str(error))
        message = f"cannot read it as a {form}: {shorten(reason, 160)}"
        raise refusal("damaged_file", message, EXPORT_AGAIN) from None
    except (pa.ArrowInvalid, UnicodeDecodeError):
        cure = 'Save it as UTF-8, or name a shapefile\'s encoding: encoding = "cp1252".'
        raise refusal("bad_encoding", "its labels are not in the encoding expected", cure) from None
    geometry = meta["geometry_name"] or "wkb_geometry"
    yield MapFile(file, form, table.drop_columns(geometry), table[geometry])


def companions_digest(file: SourceFile) -> list[str]:
    """The hashes of a shapefile's other files, whose change is a change of the map."""
    parts = _loose_parts(file.path) if file.path.suffix.lower() == ".shp" else {}
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in parts.values()]


def _content(file: SourceFile) -> tuple[str, bytes]:
    if not file.path.is_file():
        cure = "Check its path, which is relative to the season file."
        raise refusal("missing_file", "there is no such file", cure)
    _require_room(file.path.stat().st_size)
    content = file.path.read_bytes()
    if content.startswith(SHAPEFILE):
        parts = {suffix: path.read_bytes() for suffix, path in _loose_parts(file.path).items()}
        return "shapefile", _zipped(parts | {".shp": content})
    if content.startswith(ZIP):
        parts = _unzipped(content, file.member)
        if ".shp" in parts:
            return "shapefile", _zipped(parts)
        (content,) = parts.values()
    if content.startswith(GEOPACKAGE):
        return "GeoPackage", content
    content = _as_utf8(content, file.encoding)
    if not (content[:1000].lstrip().startswith(b"{") and b'"Feature' in content):
        raise refusal("unknown_format", "this is no map that smallacre reads", EXPORT_AGAIN)
    if LINKED_SYSTEM.search(content):
        raise refusal("unknown_format", "its crs is an address", "Remove the member crs.")
    return "GeoJSON file", content


def _as_utf8(content: bytes, encoding: str | None) -> bytes:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    if encoding is not None:
        content = content.decode(encoding, errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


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


def _layer(layers: Any, file: SourceFile) -> int:
    """The number of the layer that the season names, or else the only one that may hold areas."""
    names = [str(name) for name, kind in layers if kind and not re.search("Point|Line", kind)]
    chosen = [name for name in names if file.layer in (None, name)]
    if not names:
        raise refusal("no_outlines", "it holds no polygons", "Give the areas' outlines.")
    if len(chosen) != 1:
        message = f"cannot tell which layer to read; it has {join_names(names)}"
        raise refusal("unknown_layer", message, f'Name one, as in layer = "{shorten(names[0])}".')
    return [name for name, _ in layers].index(chosen[0])
