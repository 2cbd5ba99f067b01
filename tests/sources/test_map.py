"""The map reader, on files that GDAL itself wrote."""

import json
import sys
import zipfile
from importlib.resources import files

import duckdb
import numpy as np
import pyogrio
import pytest
import shapely
from small_maps import grid_map, grid_neighbours, square

from smallacre.report.review.own_outlines import own_outlines
from smallacre.season.errors import InputError
from smallacre.season.loader import load_season
from smallacre.sources import read_source, reading_key

LABELS = ["Ömeñe", "007", "=1+1", "d", "e", "f"]
POLYGON = shapely.to_geojson(shapely.box(0, 0, 1, 1)).encode()
SPATIAL = '[model]\nmethod = "spatial_fay_herriot"'


def entry(folder, name, options="", more=""):
    lines = ['program = "custom"', "year = 2024", "[sources]", 'survey = "s.csv"']
    (folder / "season.toml").write_text(
        "\n".join([*lines, f'map = {{ path = "{name}"{options} }}', more])
    )
    season = load_season(folder / "season.toml")
    return "map", season.sources.map[0], season


def read(folder, name, options="", more=""):
    return read_source(*entry(folder, name, options, more))


def read_shapes(folder, shapes, labels=None, more=""):
    geometries = [shapely.geometry.mapping(shape) for shape in shapes]
    write_features(folder / "w.json", geometries, labels or list("abcdefgh"[: len(shapes)]))
    return read(folder, "w.json", more=more)


def read_with_ids(folder, ids, properties, options=""):
    whole = json.loads(grid_map(ids, 3))
    for feature, one, own in zip(whole["features"], ids, properties, strict=True):
        feature |= {"properties": own} | ({} if one is None else {"id": one})
    # After a long preamble, GDAL would sort the features by id.
    (folder / "w.json").write_text(json.dumps({"about": "x" * 9000} | whole))
    return read(folder, "w.json", options)


def write_wkt(folder, shapes, crs="EPSG:32633"):
    """A GeoPackage of any types that GDAL knows, labelled by number."""
    rows = [f'"{shape}",{number}' for number, shape in enumerate(shapes, start=11)]
    (folder / "wkt.csv").write_text("\n".join(["WKT,area", *rows]))
    table = pyogrio.read_arrow(folder / "wkt.csv")[1].drop_columns("WKT")
    pyogrio.write_arrow(
        table, folder / "w.gpkg", geometry_name="wkb_geometry", geometry_type="Unknown", crs=crs
    )


def write_layer(path, labels=LABELS, **options):
    """In metres, as a national grid has them."""
    boxes = [shapely.box(x, y, x + 500, y + 500) for y in (5e6, 5e6 + 500) for x in (0, 500, 1000)]
    fields = [np.array(labels, dtype=object), np.full(6, 0.25)]
    pyogrio.raw.write(
        path, shapely.to_wkb(boxes), fields, ["GEOID", "AREA"], geometry_type="Polygon",
        crs="EPSG:32633", **options,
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
    data = read(
        tmp_path, name, ', area_column = "geoid"' + ', encoding = "utf-16"' * ("16" in name)
    )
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


@pytest.mark.filterwarnings("ignore:Registering non-standard")
def test_curves_and_surfaces_are_read_as_polygons(tmp_path):
    half_disc = "COMPOUNDCURVE (CIRCULARSTRING (0 0, 1 1, 2 0), (2 0, 0 0))"
    shapes = {
        f"CURVEPOLYGON ({half_disc})": np.pi / 2,
        "MULTISURFACE Z (CURVEPOLYGON Z (CIRCULARSTRING Z (2 0 5, 4 0 5, 2 0 5)))": np.pi,
        "TIN Z (((4 0 1, 5 0 1, 5 1 2, 4 0 1)), ((4 0 1, 5 1 2, 4 1 1, 4 0 1)))": 1,
        "POLYHEDRALSURFACE (((5 0, 6 0, 6 1, 5 0)))": 0.5,
        "TRIANGLE M ((6 0 1, 7 0 1, 7 1 1, 6 0 1))": 0.5,
        "GEOMETRYCOLLECTION (POINT (0 9), CIRCULARSTRING (0 9, 1 8, 2 9), "
        "CURVEPOLYGON (CIRCULARSTRING (0 5, 2 5, 0 5)), "
        "GEOMETRYCOLLECTION (TIN (((7 0, 8 0, 8 1, 7 0)))))": 0.5 + np.pi,
    }
    write_wkt(tmp_path, [*shapes, f"MULTICURVE ({half_disc})", "GEOMETRYCOLLECTION (POINT (0 9))"])
    data = read(tmp_path, "w.gpkg")
    areas = shapely.area(shapely.from_geojson(data.rows["outline"].to_pylist()))
    assert areas == pytest.approx(list(shapes.values()), rel=0.02)
    assert data.rows["touching_rows"].to_pylist() == [[2], [1, 3], [2, 4], [3, 5], [4, 6], [5]]
    assert [(one.check, one.row) for one in data.problems] == [("no_outline", 7)]


@pytest.mark.parametrize(
    "ids", [[9, 3, 5], ["b", "07", "a"], [9, "b", -1], [9, 9, 3], [9, None, 3]]
)
def test_a_features_id_is_its_label_when_asked_for_or_alone(tmp_path, ids):
    expected = [str(one) for one in ids if one is not None]
    asked = read_with_ids(tmp_path, ids, [{"name": "x", "km2": 1}] * 3, ', area_column = "id"')
    for data in (asked, read_with_ids(tmp_path, ids, [None] * 3)):
        assert data.rows["area_id"].to_pylist() == expected
        assert shapely.from_geojson(data.rows["outline"][0].as_py()).bounds[0] == 16


@pytest.mark.parametrize(
    ("ids", "properties", "options", "message"),
    [
        ([None], {}, "", "no property plainly labels"),
        ([None], {"name": "id"}, ', area_column = "id"', "no property is called id"),
        ([None], {"FID": 0}, "", "no property plainly labels"),
        ([None], {"km2": 1.5}, "", "no property plainly labels"),
        ([7], {"ward": 1}, "", r"row 1: the label may be ward \(1\) or id \(7\).*area_column"),
        ([None], {"area": 950, "area_id": 1}, "", r"may be area \(950\) or area_id \(1\)"),
    ],
)
def test_a_label_is_not_guessed(tmp_path, ids, properties, options, message):
    with pytest.raises(InputError, match=message):
        read_with_ids(tmp_path, ids, [properties], options)


def test_a_property_comes_before_the_id_and_keeps_its_spelling(tmp_path):
    for name, options in (("area", ""), ("id", ', area_column = "id"')):
        data = read_with_ids(tmp_path, [7], [{name: "2024/01/02"}], options)
        assert data.rows["area_id"].to_pylist() == ["2024/01/02"]


def test_a_label_may_be_several_properties_and_a_code_is_spelt_once(tmp_path):
    properties = [{"state": "01"}, {"state": "02"}, {"state": None}]
    data = read_with_ids(tmp_path, [7, 7, 8], properties, ', area_column = ["state", "id"]')
    assert data.rows["area_id"].to_pylist() == ["1-7", "2-7"]
    assert [one.check for one in data.problems] == ["no_label"]
    with pytest.raises(InputError, match="merge_spellings"):
        read_with_ids(tmp_path, ["07", "7"], [{}] * 2)
    assert read_with_ids(tmp_path, ["07", "7"], [{}] * 2, ", merge_spellings = true").rows


def test_a_geopackages_key_is_a_label_only_under_its_own_name(tmp_path):
    write_layer(tmp_path / "w.gpkg", layer_options={"FID": "ward"})
    data = read(tmp_path, "w.gpkg", ', area_column = "ward", encoding = "cp1252"')
    assert data.rows["area_id"].to_pylist() == list("123456")
    assert [one.check for one in data.problems] == ["unused_option"]
    with pytest.raises(InputError, match="no property is called id"):
        read(tmp_path, "w.gpkg", ', area_column = "id"')


def test_a_shapefile_is_in_utf8_unless_it_or_the_season_names_an_encoding(tmp_path):
    labels, column = ["a", "Łódź", *"cdef"], ', area_column = "GEOID"'
    write_layer(tmp_path / "w.shp", labels, encoding="cp1250")
    assert read(tmp_path, "w.shp", column).rows["area_id"].to_pylist() == labels
    (tmp_path / "w.cpg").unlink()
    data = read(tmp_path, "w.shp", f'{column}, encoding = "cp1250"')
    assert data.rows["area_id"].to_pylist() == labels
    for options in (column, f'{column}, encoding = "ascii"'):
        with pytest.raises(InputError, match=r"row 2, column GEOID: .* name its encoding"):
            read(tmp_path, "w.shp", options)
    assert read(tmp_path, "w.shp", ', area_column = "AREA"').rows.num_rows == 6


def strip(*spans):
    """One feature of boxes a degree high, each from a longitude to another."""
    return shapely.MultiPolygon([shapely.box(west, 0, east, 1) for west, east in spans])


def drawn_spans(data):
    """Where the review page puts each area, from 0 at its left edge to 1 at its right."""
    with duckdb.connect() as db:
        db.register("features", data.rows)
        db.execute(
            """create view raw_map as select *, 1 as file_id from features;
            create view run_files as select 1 as file_id, 'run' as run_id;
            create view estimate_inputs as select area_id, 'run' as run_id from features;
            create table area_spellings (run_id text, spelling text, area_id text)"""
        )
        areas = own_outlines(db, "run", ["run"])
    xs = [np.concatenate([np.cumsum(rings[0][::2]) for rings in own]) for _, own in areas]
    return np.array([(x.min(), x.max()) for x in xs]) / max(map(max, xs))


@pytest.mark.parametrize(
    "spans",
    [
        [[(178, 180)], [(-180, -178)], [(-178, -176)]],
        [[(177, 179)], [(179, 180), (-180, -179)], [(-179, -177)]],
        [[(177, 179)], [(179, -179)], [(-179, -177)]],
        [[(177, 179)], [(179, 181)], [(181, 183)]],
        [[(177, 179)], [(179, 181)], [(-179, -177)]],
        [[(358, 360)], [(0, 2)], [(2, 4)]],
        [[(357, 359)], [(359, 1)], [(1, 3)]],
    ],
    ids=["at 180", "split", "unsplit", "to 360", "mixed", "at 360", "unsplit at 360"],
)
def test_areas_touch_and_are_drawn_side_by_side_across_the_cut(tmp_path, spans):
    data = read_shapes(tmp_path, [strip(*own) for own in spans])
    assert data.rows["touching_rows"].to_pylist() == [[2], [1, 3], [2]]
    assert 3 * drawn_spans(data) == pytest.approx(np.array([[0, 1], [1, 2], [2, 3]]), abs=1e-3)


def test_a_map_round_the_globe_touches_at_its_edges_unless_it_is_projected(tmp_path):
    shapes = [strip((west, west + 90)) for west in (-180, -90, 0, 90)]
    shapes[1:3] = strip((-90, 10)), strip((10, 90))
    shapes.append(shapely.box(-180, -90, 180, -80))
    data = read_shapes(tmp_path, shapes)
    assert data.rows["touching_rows"].to_pylist() == [[2, 4], [1, 3], [2, 4], [1, 3], []]
    assert 360 * np.ptp(drawn_spans(data), axis=1) == pytest.approx([90, 100, 80, 90, 360], 1e-3)
    write_wkt(tmp_path, shapes)
    rows = read(tmp_path, "w.gpkg").rows.to_pydict()
    assert rows["touching_rows"] == [[2], [1, 3], [2, 4], [3], []]
    assert not any(rows["is_in_degrees"])


def test_a_gap_is_judged_by_the_smaller_area(tmp_path):
    large = [strip((0, 9)), strip((9.001, 18)), strip((20, 29))]
    small = [shapely.box(west, 5, west + 0.001, 5.001) for west in (0, 0.002)]
    data = read_shapes(tmp_path, large + small)
    assert data.rows["touching_rows"].to_pylist() == [[2], [1], [], [], []]


@pytest.mark.parametrize(
    ("wests", "labels", "more", "severities"),
    [
        ([0, 1, 5, 6], "abca", SPATIAL, ["critical"]),
        ([0, 1, 5, 6], ["Lea", "b", "c", "LEA"], SPATIAL, ["critical"]),
        ([0, 1, 5, 6], "abca", "", ["warning"]),
        ([0, 1, 5, 6], "abca", f'neighbours = "n.csv"\n{SPATIAL}', ["warning"]),
        ([0, 1, 2, 6], "abca", SPATIAL, ["warning"]),
        ([0, 1, 3, 2], "abca", SPATIAL, ["warning"]),
        ([0, 1, 2, -1.5], "abca", SPATIAL, []),
        ([0, 1, 2, 3, 4, 5], "aaaaab", SPATIAL, []),
    ],
    ids=["far", "respelt", "only drawn", "table", "far island", "exclave", "island", "touching"],
)
def test_one_label_in_two_places_stops_only_a_model_of_the_maps_neighbours(
    tmp_path, wests, labels, more, severities
):
    data = read_shapes(tmp_path, [strip((x, x + 1)) for x in wests], list(labels), more)
    assert [one.severity for one in data.problems] == severities
    named = "Lea, also spelt LEA," if "LEA" in labels else "a"
    assert all(f"{named} labels features 1 and 4" in one.message for one in data.problems)


def test_the_parts_of_one_feature_are_one_area_however_far_apart(tmp_path):
    shapes = [strip((0, 1), (6, 7)), strip((1, 2)), strip((5, 6))]
    data = read_shapes(tmp_path, shapes, more=SPATIAL)
    assert (data.rows["touching_rows"].to_pylist(), data.problems) == ([[2, 3], [1], [1]], [])
    spatial = reading_key(*entry(tmp_path, "w.json", more=SPATIAL))
    assert reading_key(*entry(tmp_path, "w.json")) != spatial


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
        (grid_map(LABELS, 3).replace("\\u00d6", "Ö").encode("cp1252"), "name its encoding"),
        (grid_map(LABELS, 3).encode("utf-16"), "name its encoding"),
        (b'{"type": "Feature", "id": 1, "geometry": ', "cannot read it as a GeoJSON file"),
        (b'{"type": "Feature", "id": "\\ud800", "geometry": ' + POLYGON + b"}", "half of a"),
        (grid_map([1e17], 1).encode(), "too long to keep its last digits"),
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
