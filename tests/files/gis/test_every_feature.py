"""Every feature of a map is read, or counted in a note, or the file is refused."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import pyogrio
import pyproj
import pytest
import shapely

from files.gis.maps import KML, MARK, sql, write, written, zipped
from knothe.files import crs
from knothe.files.domains import outline_of, parse_features
from knothe.files.tables.table import Reading

PLACES = [shapely.Point(2, 5), shapely.Point(8, 5)]
SQUARE = shapely.box(0, 0, 10, 10)
GRID_PLACES = [shapely.Point(430200, 430500), shapely.Point(430800, 430500)]


def features_of(name):
    return parse_features(Path(name).read_bytes(), Reading(path=Path(name)))


def without_system(name, layer, srs_id=0):
    for table in ("gpkg_contents", "gpkg_geometry_columns"):
        sql(name, f"UPDATE {table} SET srs_id = {srs_id} WHERE table_name = '{layer}';")


@pytest.mark.parametrize(
    ("domain", "area", "said"),
    [
        ("kml_two_polygons.kml", 2, "2 of 2 features"),
        ("overlay.kml", 81, "Left out: 1 image overlay"),
        ("overlay.kml", 81, "Left out: 2 points"),
        ("rings_by_id.csv", 2.5, "shape_id was taken to start a ring"),
        ("walk.gpx", 0.004 * 0.003, "segments of each track were joined"),
        ("z2.topojson", 81, "4 vertices"),
        ("two_objects.topojson --where layer=land", 1, "1 of 2 features"),
        ("two_objects.topojson", 2, "2 parts"),
    ],
)
def test_the_area_of_an_outline(domain, area, said, solve):
    solved = solve(f"--count 2 --domain {domain}")
    assert shapely.area(solved.cells) == pytest.approx([area / 2] * 2, rel=1e-6)
    assert said in solved.said


def test_placemarks_outside_any_folder(solve):
    assert [(p["x"], p["label"]) for p in solve("kml_three_placemarks.kml").properties] == [
        (1, "A"),
        (2, "B"),
        (3, "C"),
    ]


def test_extended_data_replace_nothing(solve):
    last = solve("ext.kml").properties[2]
    assert list(last)[-3:] == ["area", "pieces", "compactness"]
    assert list(last.items())[5:-3] == [
        ("label", "c"),
        ("zip", "2"),
        ("Name_2", "zz"),
        ("visibility", "10km"),
        ("icon", "i"),
        ("weight", "2"),
    ]


def test_every_geometry_of_kml(run, refusal):
    ring = "<LinearRing><coordinates>{0},{0} {1}, {0}\n{1},{1},7 {0},{1}</coordinates></LinearRing>".format
    polygon = (
        f"<Polygon><outerBoundaryIs>{ring(0, 9)}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring(1, 2)}{ring(3, 5)}</innerBoundaryIs></Polygon>"
    )
    track = "<gx:Track><gx:coord>1 2 0</gx:coord><gx:coord>3 4 0</gx:coord></gx:Track>"
    marks = (
        f"<Folder><Folder><Placemark><MultiGeometry>{polygon}{track}</MultiGeometry></Placemark></Folder>"
        f"</Folder><Placemark/>{MARK.format('a', 1)}<NetworkLink><name>More</name></NetworkLink>"
    )
    Path("m.kml").write_text(KML.format(marks))
    outline = outline_of(features_of("m.kml"))
    assert outline.domain.area == 81 - 1 - 4
    assert outline.notes == (
        "Left out: 1 network link.",
        "Left out: 1 line, 1 point, 1 feature with no geometry.",
    )
    Path("m.kml").write_text(KML.format(MARK.format("Oak", "east")))
    assert 'The placemark "Oak" has coordinates' in refusal("m.kml")


def test_topojson_with_shared_and_reversed_arcs(run, refusal):
    arcs = [[[2, 0, 5], [0, 2, 5]], [[2, 2], [-2, 0], [0, -2], [2, 0]], [[2, 0], [4, 0], [0, 2], [-4, 0]]]
    members = [
        {"type": "Polygon", "arcs": [[0, 1]], "id": "W", "properties": {"n": 1}},
        {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "E", "properties": {"n": 2}},
        {"type": None},
    ]
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.5, 2], "translate": [10, 20]},
        "arcs": arcs,
        "objects": {"land": {"type": "GeometryCollection", "geometries": members}},
    }
    Path("m.json").write_text(json.dumps(topology))
    found = features_of("m.json")
    assert found.parts[0][0].equals(shapely.box(10, 20, 11, 24))
    assert found.parts[1][0].equals(shapely.box(11, 20, 13, 24))
    assert list(found.columns.items()) == [("n", ["1", "2"]), ("id", ["W", "E"])]
    assert found.notes == ("Left out: 1 feature with no geometry.",)
    Path("m.json").write_text(json.dumps(topology | {"arcs": arcs[:2]}))
    assert 'damaged, in the object "land"' in refusal("--count 2 --domain m.json")


def test_real_topojson_agrees_with_gdal(shared):
    path = shared / "data" / "london_boroughs.topojson"
    # In a process of its own, because Knothe switches that driver off.
    script = "import sys, pyogrio\nfor wkb in pyogrio.raw.read(sys.argv[1])[2]: print(wkb.hex())"
    lines = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    expected = shapely.area(shapely.from_wkb(lines.stdout.split()))
    assert [shapely.area(parts).sum() for parts in features_of(path).parts] == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("form", ["geojson", "wkt", "csv", "gpkg"])
def test_what_is_no_polygon_is_counted(form, solve):
    shapes = [PLACES[0], SQUARE, shapely.LineString([(0, 0), (1, 1)])]
    said = "Left out: 1 line, 1 point."
    if form == "gpkg":
        for number, shape in enumerate(shapes):
            write("m.gpkg", [shape], layer=f"layer{number}")
        assert "Left out: 1 polygon, 1 line." in solve("m.gpkg").said
    elif form == "geojson":
        Path("m.geojson").write_text(json.dumps([shape.__geo_interface__ for shape in shapes]))
    elif form == "wkt":
        Path("m.wkt").write_text(shapely.GeometryCollection(shapes).wkt)
    else:
        Path("m.csv").write_text("wkt,name\n" + "".join(f'"{shape.wkt}",n\n' for shape in shapes) + ",none\n")
        said = "Left out, with no polygon: lines 2, 5. Left out: 1 line."
        assert list(features_of("m.csv").columns) == ["name"]
    solved = solve(f"two_points.csv --domain m.{form}")
    assert all(sentence in solved.said for sentence in said.split(". "))
    assert shapely.area(solved.cells).sum() == pytest.approx(100)


def test_a_column_of_weights_that_was_never_filled_is_no_mass(solve):
    write("p.gpkg", PLACES, weight=[float("nan")] * 2)
    assert [p["mass"] for p in solve("p.gpkg").properties] == [0.5, 0.5]


def test_an_id_for_each_vertex_starts_no_ring(run):
    Path("m.csv").write_text("id,x,y\n1,0,0\n2,2,0\n3,2,1\n4,1,1\n5,1,2\n6,0,2\n")
    outline = outline_of(features_of("m.csv"))
    assert (outline.domain.area, outline.notes) == (3, ())


def test_a_collection_of_points_in_wkt(solve, refusal):
    assert [(p["x"], p["y"]) for p in solve("deep.wkt").properties] == [(1, 1)]
    assert "no polygon in it. Left out: 1 point" in refusal("--count 2 --domain deep.wkt")
    Path("deeper.wkt").write_text("GEOMETRYCOLLECTION(" * 5000 + "POINT(1 1)" + ")" * 5000)
    assert "nested too deeply" in refusal("deeper.wkt")


def test_a_deleted_record_of_a_shapefile_is_counted(solve):
    write("p.shp", PLACES, name=["a", "b"])
    data = bytearray(Path("p.dbf").read_bytes())
    data[int.from_bytes(data[8:10], "little")] = ord("*")
    Path("p.dbf").write_bytes(data)
    solved = solve("p.shp")
    assert [p["x"] for p in solved.properties] == [8]
    assert "Left out: 1 shape whose record" in solved.said


def test_other_maps_in_an_archive_are_named(solve):
    written(".shp", "p", PLACES, n=[1, 2])
    zipped("m.zip", {path.name: path.read_bytes() for path in [*Path().glob("p.*"), Path("ext.kml")]})
    assert 'not "ext.kml"' in solve("m.zip").said


def test_changes_that_an_editor_has_saved_are_read(solve, refusal):
    write("p.gpkg", [*PLACES, shapely.Point(5, 9)], name=["a", "b", "c"])
    with contextlib.closing(sqlite3.connect("p.gpkg")) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; DELETE FROM p WHERE name = 'b';")
        editor.execute("DELETE FROM p")  # This is never committed.
        sizes = [Path(name).stat().st_size for name in ("p.gpkg", "p.gpkg-wal")]
        solved = solve("p.gpkg")
        assert [Path(name).stat().st_size for name in ("p.gpkg", "p.gpkg-wal")] == sizes
    assert [p["label"] for p in solved.properties] == ["a", "c"]
    assert "p.gpkg-wal" in solved.said
    Path("p.gpkg-journal").write_bytes(bytes.fromhex("d9d505f920a163d7") + bytes(600))
    assert "close the editor" in refusal("p.gpkg")


@pytest.mark.parametrize("srs_id", [0, -1])
def test_an_undefined_system_is_unknown(srs_id, solve):
    write("p.gpkg", GRID_PLACES)
    without_system("p.gpkg", "p", srs_id)
    solved = solve("p.gpkg --domain crs_outline.geojson")
    assert solved.cells[0].bounds == pytest.approx((430000, 430000, 430500, 431000))
    assert "Outside" not in solved.said


def test_an_unknown_datum_is_written_as_stated(run, solve):
    stated = pyproj.CRS("+proj=utm +zone=32 +ellps=intl")
    write("p.gpkg", GRID_PLACES, stated.to_wkt())
    assert run("p.gpkg -o o.gpkg")[0] == 0
    for system in (pyogrio.read_info("o.gpkg")["crs"], solve("p.gpkg").file["crs"]["properties"]["name"]):
        assert pyproj.CRS(system).datum.name == stated.datum.name


@pytest.mark.parametrize("code", [4326, 4258, 3857, 27700, 2193, 25832, 32633, 23032, 4807])
def test_a_known_system_is_still_identified(code):
    assert crs.tidied(pyproj.CRS(code).to_wkt("WKT1_ESRI")) == f"EPSG:{code}"


def test_a_property_named_crs_is_only_a_property(solve):
    solved = solve("crsprop.geojson --domain crs_outline.geojson")
    assert "from EPSG:27700 into EPSG:4326" in solved.said
    assert solved.properties[0]["crs"] == "x"


@pytest.mark.parametrize("unstated", [("metres", "degrees"), ("metres",)])
def test_layers_in_degrees_and_in_metres(unstated, run, solve):
    write("m.gpkg", [shapely.box(500000, 5000000, 500400, 5000250)], layer="metres")
    write("m.gpkg", [shapely.box(9, 45, 9.1, 45.1)], layer="degrees")
    for layer in unstated:
        without_system("m.gpkg", layer)
    warning = run("--count 2 --domain m.gpkg -q -o o.csv")[1]
    assert '"degrees" looks like degrees and "metres" like metres' in warning
    assert "--where layer=" in warning
    solved = solve("--count 2 --domain m.gpkg --where layer=metres")
    assert shapely.area(solved.cells) == pytest.approx([50_000] * 2)
    assert "degrees" not in solved.said
    assert "EPSG" not in solved.said


@pytest.mark.parametrize("skipped", ["KML", "GPKG,OGR_VRT"])
def test_the_drivers_that_the_user_skips_change_nothing(skipped):
    script = "from knothe.files.gis import gdal\nwith gdal.session('') as p: print(*sorted(p.list_drivers()))"
    environment = os.environ | {"GDAL_SKIP": skipped, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == "ESRI Shapefile GPKG GPX", done.stderr
