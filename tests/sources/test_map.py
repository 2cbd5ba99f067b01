"""The map reader, on files that GDAL itself wrote."""

import json
import sys
import zipfile
from importlib.resources import files

import numpy as np
import pyogrio
import pytest
import shapely
from small_maps import grid_map, grid_neighbours, square

from smallacre.season.errors import InputError
from smallacre.season.loader import load_season
from smallacre.sources import read_source, reading_key

LABELS = ["Ömeñe", "007", "=1+1", "d", "e", "f"]


def entry(folder, name, options=""):
    lines = ['program = "custom"', "year = 2024", "[sources]", 'survey = "s.csv"']
    (folder / "season.toml").write_text(
        "\n".join([*lines, f'map = {{ path = "{name}"{options} }}'])
    )
    season = load_season(folder / "season.toml")
    return "map", season.sources.map[0], season


def read(folder, name, options=""):
    return read_source(*entry(folder, name, options))


def write_layer(path, labels=LABELS, layer=None):
    """In metres, as a national grid has them."""
    boxes = [shapely.box(x, y, x + 500, y + 500) for y in (5e6, 5e6 + 500) for x in (0, 500, 1000)]
    fields = [np.array(labels, dtype=object), np.full(6, 0.25)]
    pyogrio.raw.write(
        path, shapely.to_wkb(boxes), fields, ["GEOID", "AREA"], geometry_type="Polygon",
        crs="EPSG:32633", layer=layer,
    )  # fmt: skip


def write_features(path, geometries, labels):
    features = [
        {"type": "Feature", "properties": {"area": label}, "geometry": geometry}
        for label, geometry in zip(labels, geometries, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.mark.parametrize("name", ["w.geojson", "utf16.json", "w.gpkg", "w.shp", "w.zip"])
def test_every_format_gives_the_same_areas_and_neighbours(tmp_path, name):
    if name.endswith("json"):
        encoding = "utf-16" if "16" in name else "utf-8-sig"
        (tmp_path / name).write_text(grid_map(LABELS, 3, "GEOID"), encoding)
    else:
        write_layer(tmp_path / name.replace("zip", "shp"))
    if name == "w.zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"inner/{part.name}")
                archive.writestr(f"__MACOSX/inner/._{part.name}", "junk")
    data = read(tmp_path, name, ', area_column = "geoid"')
    rows = data.rows.to_pydict()
    assert (rows["area_id"], data.problems) == (LABELS, [])
    assert rows["touching_rows"] == [list(1 + row.nonzero()[0]) for row in grid_neighbours(6, 3)]
    assert set(rows["is_in_degrees"]) == {name.endswith("json")}
    areas = shapely.area(shapely.from_geojson(rows["outline"]))
    assert areas == pytest.approx(np.full(6, 0.125**2 if name.endswith("json") else 500**2))


def test_a_shapefile_is_read_again_when_only_its_labels_change(tmp_path):
    write_layer(tmp_path / "w.shp")
    before = reading_key(*entry(tmp_path, "w.shp"))
    write_layer(tmp_path / "w.shp", LABELS[::-1])
    assert reading_key(*entry(tmp_path, "w.shp")) != before
    (tmp_path / "w.dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf file"):
        read(tmp_path, "w.shp")


def test_an_unclear_layer_or_label_is_asked_for(tmp_path):
    write_layer(tmp_path / "w.gpkg", layer="wards")
    write_layer(tmp_path / "w.gpkg", LABELS[::-1], layer="old wards")
    with pytest.raises(InputError, match="it has wards; old wards"):
        read(tmp_path, "w.gpkg")
    with pytest.raises(InputError, match="plainly labels the areas; the map has GEOID; AREA"):
        read(tmp_path, "w.gpkg", ', layer = "wards"')
    data = read(tmp_path, "w.gpkg", ', layer = "old wards", area_column = "GEOID"')
    assert data.rows["area_id"][0].as_py() == "f"


def test_odd_features_are_mended_or_reported(tmp_path):
    bow_tie = [[[1, 0, 9], [2, 1, 9], [2, 0, 9], [1, 1, 9], [1, 0, 9]]]
    geometries = [
        {"type": "Polygon", "coordinates": square(0, 0, 0.99999)},
        {"type": "Polygon", "coordinates": bow_tie},
        {"type": "Point", "coordinates": [5, 5]},
        None,
        {"type": "Polygon", "coordinates": square(8, 8, 1)},
        {"type": "MultiPolygon", "coordinates": [square(4, 0, 1), square(6, 0, 1)]},
    ]
    write_features(tmp_path / "w.json", geometries, [1.0, 2.0, 3.0, 4.0, None, 12345678901.0])
    data = read(tmp_path, "w.json")
    assert data.rows["area_id"].to_pylist() == ["1", "2", "12345678901"]
    assert data.rows["touching_rows"].to_pylist() == [[2], [1], []]
    found = {(problem.check, problem.severity, problem.row) for problem in data.problems}
    assert found == {("no_outline", "warning", 3), ("no_label", "warning", 5)}


def test_the_nations_counties_are_read_with_their_true_neighbours(tmp_path):
    """The review page's own outlines, of which simplifying has collapsed some."""
    topology = json.loads((files("smallacre.report") / "assets/vendor/outlines.json").read_text())
    scale, origin = topology["transform"].values()
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]

    def ring(numbers):
        return np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in numbers]).tolist()

    counties = [one for one in topology["objects"]["counties"]["geometries"] if "arcs" in one]
    counties = [one for one in counties if one["id"][:2] in ("02", "19", "24", "51")]
    polygons = [[one["arcs"]] if one["type"] == "Polygon" else one["arcs"] for one in counties]
    shapes = [
        {"type": "MultiPolygon", "coordinates": [list(map(ring, rings)) for rings in own]}
        for own in polygons
    ]
    write_features(tmp_path / "w.json", shapes, [one["id"] for one in counties])
    rows = read(tmp_path, "w.json").rows.to_pandas().set_index("row_number")
    (around_story,) = rows.touching_rows[rows.area_id == "19169"]
    assert set(rows.area_id[around_story]) == {"19015", "19079", "19083", "19099", "19127", "19153"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no map that smallacre reads"),
        (b"area,x\na,1\n", "no map that smallacre reads"),
        (grid_map(LABELS, 3).encode()[:400], "cannot read it as a GeoJSON file"),
        (grid_map(LABELS, 3).replace("\\u00d6", "Ö").encode("cp1252"), "not in the encoding"),
        (b'{"type": "FeatureCollection", "features": []}', "has no features"),
        (
            b'{"type": "FeatureCollection", "crs": {"properties": {"href": ""}}}',
            "crs is an address",
        ),
        (b"SQLite format 3\0 and no more", "cannot read it as a GeoPackage"),
        (b"PK\x03\x04 and no more", "cannot unpack it"),
        (None, "no such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "w.map").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path, "w.map")


def test_without_the_extra_the_cure_is_given(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install 'smallacre\[maps\]'"):
        read(tmp_path, "w.geojson")
