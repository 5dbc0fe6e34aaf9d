"""--count, --relax and stipples, from the words typed to the files written."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image
from shapely.geometry import shape

from knothe.cli import main
from knothe.files.formats import parse_document
from knothe.files.storage import write_document
from knothe.model.document import Document


@pytest.fixture
def run(qapp, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.tile(np.uint8([255, 170, 85, 0]).repeat(10), (20, 1))).save("ramp.png")
    Image.new("L", (4, 4), 255).save("blank.png")
    (tmp_path / "parts.csv").write_text("name,weight,owner\nA,50,x\nB,30,y\nC,20,x\n")
    (tmp_path / "zeros.csv").write_text("name,weight\nA,0\nB,0\n")
    (tmp_path / "points.csv").write_text("x,y\n0.1,0.4\n0.2,0.4\n")

    def run(words, *more, status=0):
        assert main([*words.split(), *map(str, more)]) == status
        return capsys.readouterr()

    return run


def cells(path):
    features = json.loads(path.read_text())["features"]
    return [shape(feature["geometry"]) for feature in features], [f["properties"] for f in features]


def test_a_table_of_masses_gets_its_parts_and_keeps_its_columns(run, tmp_path):
    said = run("solve parts.csv --relax --angle 30 -o out.geojson").err
    parts, rows = cells(tmp_path / "out.geojson")
    assert shapely.area(parts) == pytest.approx([0.5, 0.3, 0.2])
    assert [(row["label"], row["owner"]) for row in rows] == [("A", "x"), ("B", "y"), ("C", "x")]
    assert "Settled" in said and "No part is in several pieces" in said


def test_relax_moves_given_points(run):
    rows = list(csv.DictReader(run("solve points.csv --relax").out.splitlines()))
    assert [float(row[axis]) for row in rows for axis in "xy"] == pytest.approx([0.25, 0.5, 0.75, 0.5])


def test_a_seed_gives_the_same_file(run):
    first, again, other = (run("solve --count 30 --seed", seed).out for seed in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize("count", [2, 7, 50])
@pytest.mark.parametrize("outline", ["croatia.geo.json", "countries_110m.json --where name=Peru"])
def test_parts_of_a_country_are_equal_on_the_globe(run, tmp_path, shared, outline, count):
    name, *where = outline.split()
    said = run(f"solve --count {count} --equal-area -o out.geojson --domain", shared / "data" / name, *where)
    parts, _ = cells(tmp_path / "out.geojson")
    globe = pyproj.Geod(ellps="WGS84")
    areas = np.abs([globe.geometry_area_perimeter(part)[0] for part in parts])
    assert len(parts) == count and areas == pytest.approx(areas.mean(), rel=1e-4)
    several = int((shapely.get_num_geometries(parts) > 1).sum())
    assert (f"In several pieces: {several} of {count}" if several else "No part is in") in said.err


@pytest.mark.parametrize(("contrast", "counts"), [(1, [0, 140, 280, 420]), (2, [0, 60, 240, 540])])
def test_a_stipple_is_plain_circles_in_millimetres(run, tmp_path, contrast, counts):
    run("render --count 840 --density ramp.png --dot-size 0.5mm --size 200mm -o a.svg --contrast", contrast)
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert [root.get(name) for name in ("width", "height", "viewBox")] == ["200mm", "100mm", "0 0 200 100"]
    assert {(dot.tag.split("}")[1], dot.get("r")) for dot in root} == {("circle", "0.25")}
    across = [float(dot.get("cx")) for dot in root]
    assert np.histogram(across, [0, 50, 100, 150, 200])[0] == pytest.approx(counts, abs=10)


def test_a_density_box_is_the_domain(run, tmp_path):
    run("solve --count 5 --density ramp.png --density-box 10,40,14,42 --equal-area -o out.geojson")
    assert shapely.total_bounds(cells(tmp_path / "out.geojson")[0]) == pytest.approx([10, 40, 14, 42], 1e-3)


def test_a_saved_stipple_keeps_its_dots(run, tmp_path):
    stipple = Document.from_points([(0.25, 0.5), (0.75, 0.5)], layers={"dots"}, dot_size=0.5)
    write_document(stipple, tmp_path / "a.knothe")
    assert parse_document((tmp_path / "a.knothe").read_bytes()) == stipple
    run("render a.knothe --size 300 -o a.png")
    ink = 1 - np.asarray(Image.open(tmp_path / "a.png").convert("L")) / 255
    assert ink.mean() == pytest.approx(0.4 * 0.5**2, rel=0.02)
    run("render a.knothe -o a.tikz")
    assert (tmp_path / "a.tikz").read_text().count("circle") == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve", "--count"),
        ("solve --count 0", "from 1 to 1,000,000"),
        ("solve --count 1000001", "from 1 to 1,000,000"),
        ("solve points.csv --count 3", "no INPUT"),
        ("solve points.csv --seed 3", "--seed is for"),
        ("solve parts.csv", "--relax"),
        ("solve zeros.csv --relax", "is zero"),
        ("solve --count 3 --density blank.png", "blank"),
        ("solve --count 3 --standardise", "--standardise"),
        ("solve --count 3 --mass pop", "applies to a table"),
        ("solve --count 3 --density ramp.png --contrast 9", "from 0.25 to 4"),
        ("render --count 3 --dot-size big -o a.svg", "not a dot size"),
        ("render --count 3 --subject stipple -o a.gif", "A film shows"),
    ],
)
def test_what_cannot_be_done_is_named(run, words, cause):
    assert cause in run(words, status=2).err


def test_a_bad_first_mass_is_not_taken_for_the_header(run, tmp_path):
    (tmp_path / "bad.csv").write_text("name,weight\nA,n/a\nB,30\nC,20\n")
    assert "Line 2" in run("solve bad.csv --relax", status=2).err


@pytest.mark.parametrize("words", ["--count 200000 -o a.tex", "many.csv --relax -o a.tikz"])
def test_too_many_cells_for_tex_are_refused_before_they_are_placed(run, tmp_path, monkeypatch, words):
    (tmp_path / "many.csv").write_text("name,weight\n" + "A,1\n" * 2000)
    monkeypatch.setattr("knothe.cli.placing.placed", lambda *_: pytest.fail("The points were placed."))
    assert "TeX cannot hold" in run(f"render {words}", status=2).err


@pytest.mark.parametrize("invert", [False, True])
def test_a_white_point_leaves_no_dot_on_the_paper(run, tmp_path, invert):
    radii = np.hypot(*(np.mgrid[:100, :100] - 49.5))
    scan = np.where((radii > 25) & (radii < 35), 0, 245).astype(np.uint8)
    Image.fromarray(255 - scan if invert else scan).save("scan.png")
    run("solve --count 150 --density scan.png --white-point 0.96 -o a.csv", *["--invert"] * invert)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert all(25 < np.hypot(float(row["x"]) - 50, float(row["y"]) - 50) < 35 for row in rows)
    for value, cause in [(95, "from 0 to 1"), (0, "leaves no ink")]:
        assert cause in run("solve --count 3 --density scan.png --white-point", value, status=2).err


@pytest.mark.parametrize("size", ["300%", "10mm"])
def test_no_dot_crosses_the_edge_of_the_page(run, size):
    run(f"render --count 120 --density ramp.png --dot-size {size} --size 100mm -o a.svg")
    dots = [
        [float(dot.get(key)) for key in ("cx", "cy", "r")] for dot in ElementTree.parse("a.svg").getroot()
    ]
    assert all(r <= x <= 100 - r and r <= y <= 50 - r for x, y, r in dots) and len(dots) == 120
