"""Areas on the globe, checked against PROJ's geodesic ones."""

import csv
import json
import re

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image
from shapely.geometry import mapping, shape

from knothe.cli import main
from knothe.files.formats import parse_document
from knothe.files.storage import write_document
from knothe.model.document import Document
from knothe.transport.errors import InputError

TALL = shapely.box(10, 40, 14, 65)
MERCATOR = shapely.box(1113195, 4865942, 1558473, 9608372)
DISC = shapely.Point(0, 0).buffer(2e6)
EDGE = 20037508.342789244  # Of the Mercator map.
OUTLINES = {
    "mercator": (3857, MERCATOR),
    "mercator, cut": (
        3857,
        shapely.box(EDGE - 4e5, -3e6, EDGE, -1e6) | shapely.box(-EDGE, -3e6, 3e5 - EDGE, -1e6),
    ),
    "mercator, past its edge": (3857, shapely.box(EDGE - 4e5, -3e6, EDGE + 3e5, -1e6)),
    "grads": (4807, shapely.box(-7, 47.8, 6.3, 56.7)),
    "grads past 90": (4807, shapely.box(10, 80, 40, 95)),
    "feet": (2263, shapely.box(9e5, 1e5, 1.1e6, 3e5)),
    "westing and southing": (2065, shapely.box(1e6, 5e5, 1.2e6, 8e5)),
    "conic across 180": (3338, shapely.box(-2.2e6, 4e5, 1e6, 2e6)),
    "south pole": (3031, DISC),
    "north pole, off centre": (3413, shapely.box(-1e6, -3e6, 2e6, 5e5)),
    "beside a pole": (3031, shapely.box(-5e5, -1.5e6, 4e5, -5e5)),
    "cap in degrees": (4326, shapely.box(-180, -90, 180, -70)),
    "cap from 0 to 360": (4326, shapely.box(0, 70, 360, 90)),
    "band in degrees": (4326, shapely.box(-180, 60, 180, 80)),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def outline(tmp_path):
    def write(polygon, code=None):
        stated = {"crs": {"type": "name", "properties": {"name": f"EPSG:{code}"}}} if code else {}
        (tmp_path / "in.geojson").write_text(json.dumps(mapping(polygon) | stated))

    return write


@pytest.fixture
def cells(tmp_path):
    return lambda: [
        shape(f["geometry"]) for f in json.loads((tmp_path / "o.geojson").read_text())["features"]
    ]


def km2(polygon, code=4326):
    """Edges are straight in the system, so they are cut short before they are taken as geodesics."""
    size = np.ptp(np.reshape(polygon.bounds, (2, 2)), axis=0).min()
    move = pyproj.Transformer.from_crs(code, 4326, always_xy=True).transform
    fine = shapely.transform(shapely.segmentize(polygon, size / 1000), move, interleaved=False)
    areas = (pyproj.Geod(ellps="WGS84").geometry_area_perimeter(part)[0] for part in shapely.get_parts(fine))
    return sum(map(abs, areas)) / 1e6


@pytest.mark.parametrize("name", OUTLINES)
def test_parts_are_equal_on_the_globe_and_written_in_the_system_of_the_input(run, outline, cells, name):
    code, polygon = OUTLINES[name]
    outline(polygon, code)
    assert run("solve --count 4 --domain in.geojson --equal-area -q -o o.geojson").err == ""
    assert shapely.is_valid(cells()).all()
    assert all(part.exterior.is_ccw for part in shapely.get_parts(cells()))
    assert [km2(cell, code) for cell in cells()] == pytest.approx([km2(polygon, code) / 4] * 4, rel=5e-5)
    assert shapely.area(cells()).sum() == pytest.approx(polygon.area, rel=1e-4)


@pytest.mark.parametrize(("polygon", "code", "said"), [(TALL, None, "up to 80%"), (MERCATOR, 3857, "of 3.3")])
def test_unequal_areas_get_a_warning_that_the_projection_mends(run, outline, cells, polygon, code, said):
    outline(polygon, code)
    warning = run("solve --count 2 --domain in.geojson -q").err
    assert said in warning and "--equal-area" in warning
    run("solve --count 2 --domain in.geojson --equal-area -o o.geojson")
    assert [km2(cell, code or 4326) for cell in cells()] == pytest.approx([374_733] * 2, rel=2e-5)


@pytest.mark.parametrize(
    ("polygon", "code"),
    [
        (shapely.box(0, 0, 1, 1), None),
        (shapely.box(0, 0, 900, 500), None),
        (shapely.box(1e5, 0, 6.5e5, 1e6), 27700),
        (shapely.box(3e6, 2e6, 6e6, 5e6), 3035),
        (DISC, 6932),
    ],
)
def test_true_areas_get_no_warning(run, outline, polygon, code):
    outline(polygon, code)
    assert run("solve --count 2 --domain in.geojson -q").err == ""


@pytest.mark.parametrize(
    "polygon",
    [DISC, DISC - shapely.Point(1e5, 0).buffer(5e5), DISC & shapely.box(0, -3e6, 3e6, 0)],
    ids=["disc", "ring", "quarter"],
)
def test_a_polar_outline_is_brought_to_points_in_degrees(run, outline, cells, tmp_path, polygon):
    outline(polygon, 3031)
    (tmp_path / "p.csv").write_text("lon,lat\n0,-80\n120,-78\n-120,-85\n170,-77\n")
    run("solve p.csv --crs 4326 --domain in.geojson --equal-area -o o.geojson")
    assert shapely.is_valid(cells()).all()
    assert [km2(cell) for cell in cells()] == pytest.approx([km2(polygon, 3031) / 4] * 4, rel=5e-5)


def test_a_cap_in_degrees_is_a_disc_for_polar_points(run, outline, cells, tmp_path):
    cap = shapely.box(-180, -90, 180, -70)
    outline(cap)
    (tmp_path / "p.csv").write_text("x,y\n0,-900000\n0,800000\n")
    run("solve p.csv --crs 3031 --domain in.geojson --equal-area -o o.geojson")
    assert [cell.geom_type for cell in cells()] == ["Polygon"] * 2
    assert [km2(cell, 3031) for cell in cells()] == pytest.approx([km2(cap) / 2] * 2, rel=2e-4)


def test_points_round_a_pole_get_a_cap_whose_cells_meet_there(run, cells, tmp_path):
    (tmp_path / "p.csv").write_text("lon,lat\n0,80\n90,80\n180,80\n-90,80\n")
    run("solve p.csv --equal-area -o o.geojson")
    assert (cells()[1] ^ shapely.box(45, 79, 135, 90)).area < 1e-4 * cells()[1].area
    assert [km2(cell) for cell in cells()] == pytest.approx([km2(shapely.box(0, 79, 90, 90))] * 4, rel=5e-5)


def test_crs_declares_only_what_states_no_system(run, outline, cells, tmp_path):
    (tmp_path / "in.wkt").write_text(MERCATOR.wkt)
    assert "known coordinate system" in run("solve --count 2 --domain in.wkt --equal-area", 2).err
    run("solve --count 2 --domain in.wkt --crs epsg:3857 --equal-area -o o.geojson")
    assert [km2(cell, 3857) for cell in cells()] == pytest.approx([374_733] * 2, rel=2e-5)
    assert "EPSG::3857" in (tmp_path / "o.geojson").read_text()
    assert "these coordinates are not" in run("solve --count 2 --domain in.wkt --crs 4326", 2).err
    outline(MERCATOR, 3857)
    assert "These are in EPSG:3857" in run("solve --count 2 --domain in.geojson --crs 27700 -q").err


@pytest.mark.parametrize("code", ["EPSG:999999", "mercator", "+proj=merc", "EPSG:5703", "IAU_2015:49900"])
def test_crs_refuses_what_is_no_map_of_the_earth(run, code):
    assert "--crs" in run(f"solve --count 2 --crs {code}", 2).err


def test_an_image_in_a_box_of_metres_is_redrawn_where_it_lies(run, outline, tmp_path):
    outline(MERCATOR, 3857)
    Image.new("L", (2, 2)).save(tmp_path / "ink.png")
    box = shapely.box(1.3e6, 5e6, 1.5e6, 6e6)
    words = f"--density ink.png --density-box {','.join(map(str, box.bounds))}"
    (row,) = csv.DictReader(run(f"solve --count 1 --domain in.geojson --equal-area {words}").out.splitlines())
    assert (float(row["x"]), float(row["y"])) == pytest.approx((1.4e6, 5.48e6), rel=3e-3)


@pytest.mark.parametrize("name", ["mercator", "south pole", "cap in degrees"])
def test_a_document_keeps_its_projection_in_a_version_that_older_releases_refuse(tmp_path, name):
    code, polygon = OUTLINES[name]
    document = Document.from_points(
        [polygon.centroid.coords[0]], domain=polygon, crs=f"EPSG:{code}"
    ).projected()
    write_document(document, tmp_path / "a.knothe")
    saved = json.loads((tmp_path / "a.knothe").read_text())
    assert saved["version"] >= 3
    assert parse_document(json.dumps(saved).encode()) == document
    saved["frame"]["crs"] = 'GEOGCS["a",EXTENSION["PROJ4_GRIDS","other.gsb"]]'
    with pytest.raises(InputError, match="no other file"):
        parse_document(json.dumps(saved).encode())


def test_a_power_is_refused_for_the_projection_that_bends_the_domain(run, tmp_path):
    (tmp_path / "p.csv").write_text("lon,lat\n1.2,41.3\n4.5,42.9\n7.7,41.6\n")
    assert "projection bends" in run("solve p.csv --equal-area --power 3", 2).err


@pytest.mark.parametrize("domain", [shapely.box(0, 0, 1, 1), shapely.Point(0, 0).buffer(1)])
def test_the_warning_on_standardising_gives_the_eps_that_ranks_on_the_domain(run, tmp_path, domain):
    def ranks(words):
        rows = csv.DictReader(run(f"solve {words} --domain in.wkt").out.splitlines())
        return np.array([(row["centroid_x"], row["centroid_y"]) for row in rows], float)

    points = np.random.default_rng(0).normal(size=(30, 2)) * (1, 40)
    for name, xy in {"raw": points, "standard": (points - points.mean(0)) / points.std(0)}.items():
        np.savetxt(tmp_path / f"{name}.csv", xy, delimiter=",", header="x,y", comments="")
    (tmp_path / "in.wkt").write_text(domain.wkt)
    eps = re.search(r"with eps (\S+)", run("solve raw.csv --domain in.wkt --standardise -q").err)[1]
    assert ranks(f"raw.csv --eps {eps}") == pytest.approx(ranks("standard.csv"), abs=1e-6)
    assert run("solve raw.csv --standardise -q").err == ""
