"""Splits as a surveyor asks for them: --connected, --area, --each, and the measures in every output."""

import csv
import io
import json
import multiprocessing
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from PIL import Image
from shapely.geometry import mapping, shape

from cli.slow_squares import square_after_a_helper
from knothe.cli import main
from knothe.files.each import processes
from knothe.files.formats import parse_document
from knothe.files.storage import write_document
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.transport.errors import Cancelled
from knothe.transport.progress import unwatched

SPUR = shapely.from_wkt(
    "POLYGON((0 0,2000 0,2000 1000,940 1000,940 1060,1040 1060,1040 1090,900 1090,900 1000,0 1000,0 0))"
)
FARMS = {"North": shapely.box(10, 60, 10.2, 60.1), "Speck": shapely.box(9, 9, 9.001, 9.001)}
FARMS["South"] = shapely.box(10, 5, 10.1, 5.1)


def write_map(path, shapes, **columns):
    features = [
        {"type": "Feature", "geometry": mapping(each), "properties": {k: v[i] for k, v in columns.items()}}
        for i, each in enumerate(shapes)
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features}))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("spur.wkt").write_text(SPUR.wkt)
    Path("two.csv").write_text("x,y,z\n500,500,0\n1500,500,1\n")
    write_map("farms.geojson", FARMS.values(), name=list(FARMS), area=[1, 2, 3])
    write_map("people.geojson", [SPUR & shapely.box(x, 0, x + 1000, 2000) for x in (0, 1000)], n=[100, 101])

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def read(name):
    features = json.loads(Path(name).read_text())["features"]
    columns = {key: [each["properties"][key] for each in features] for key in features[0]["properties"]}
    return [shape(each["geometry"]) for each in features], columns


def printed(text):
    return list(csv.DictReader(io.StringIO(text)))


def true_area(cell):
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(cell.segmentize(1e-3))[0]) / 1e6


def test_connected_parts_leave_no_scrap(run):
    run("solve --count 2 --domain spur.wkt -o plain.geojson")
    assert sorted(read("plain.geojson")[1]["pieces"]) == [1, 2]
    said = run("solve --count 2 --domain spur.wkt --connected -o a.geojson").err
    cells, columns = read("a.geojson")
    assert shapely.get_num_geometries(cells).tolist() == columns["pieces"] == [1, 1]
    assert columns["area"] == pytest.approx([SPUR.area / 2] * 2) == shapely.area(cells)
    assert columns["compactness"] == pytest.approx(
        4 * np.pi * shapely.area(cells) / shapely.length(cells) ** 2
    )
    assert "Handed over 1 scrap" in said and "Exact at" not in said


@pytest.mark.parametrize(("eps", "angle"), [(1, 0), (1.01, 20)])
def test_connected_parts_have_their_own_cost_and_are_saved(tmp_path, eps, angle):
    points = np.array([(500, 500), (1500, 500)])
    document = Document.from_points(points, domain=SPUR, connected=True, angle=angle)
    write_document(document, tmp_path / "a.knothe")
    answer = Solutions(parse_document((tmp_path / "a.knothe").read_bytes())).shown(eps, unwatched)
    cost, correlation, turn = 0, np.zeros(2), np.exp(-1j * np.radians(angle))
    for cell, point in zip(answer.cells, points @ [1, 1j] * turn, strict=True):
        for triangle in shapely.constrained_delaunay_triangles(cell).geoms:
            corners = shapely.get_coordinates(triangle) @ [1, 1j] * turn
            middles, share = (corners[1:] + corners[:-1]) / 2, triangle.area / SPUR.area
            cost += share * np.mean(eps * (middles - point).real ** 2 + (middles - point).imag ** 2)
            correlation += share * np.array(
                [middles.real.mean() * point.real, middles.imag.mean() * point.imag]
            )
    assert not answer.exact and answer.cost > answer.unfinished.cost
    assert answer.cost == pytest.approx(cost, 1e-9) and answer.correlation == pytest.approx(correlation, 1e-9)


def test_connected_parts_are_drawn_and_assigned(run, qapp):
    said = run("render two.csv --domain spur.wkt --connected --layers cells -o a.png").err
    run("render two.csv --domain spur.wkt --layers cells -o b.png")
    assert "Handed over 1 scrap" in said and Path("a.png").read_bytes() != Path("b.png").read_bytes()
    said = run("solve two.csv --source people.geojson --amount n --connected --assign z.csv").err
    amounts = np.zeros(2)
    for line in printed(Path("z.csv").read_text()):
        amounts[int(line["point"]) - 1] += float(line["n"]) * float(line["fraction"])
    assert "Handed over" in said and amounts == pytest.approx([100.5, 100.5])


def test_a_rectangle_is_cut_square(run):
    run("solve --count 2 --box 0,0,900,900 --connected -o a.geojson")
    corners = shapely.get_coordinates(read("a.geojson")[0])
    assert np.abs(corners - 450 * np.round(corners / 450)).max() < 9e-4
    run("solve --count 4 --box 0,0,400,250 -o a.geojson")
    corners, side = shapely.get_coordinates(read("a.geojson")[0]), np.array([200, 125])
    assert np.abs(corners - side * np.round(corners / side)).max() < 4e-4


def test_scaled_masses_are_noted_and_their_column_is_kept(run):
    Path("lots.csv").write_text("owner,area_m2\nA,20000\nB,15000\nC,5000\n")
    said = run("solve lots.csv --relax --box 0,0,400,250")
    rows = printed(said.out)
    assert "scaled by 2.5." in said.err and [row["area_m2"] for row in rows] == ["20000", "15000", "5000"]
    assert [float(row["area"]) for row in rows] == pytest.approx([50_000, 37_500, 12_500])


def test_a_white_point_leaves_no_dot_on_grey_paper(run):
    radii = np.hypot(*(np.indices((200, 200)) - 99.5))
    Image.fromarray(np.where(abs(radii - 60) < 6, 0, 245).astype(np.uint8)).save("ring.png")
    rows = printed(run("solve --count 500 --density ring.png --white-point 0.95").out)
    assert max(abs(np.hypot(float(row["x"]) - 100, float(row["y"]) - 100) - 60) for row in rows) < 7


def test_the_users_columns_keep_their_names_and_places(run):
    Path("a.csv").write_text("name,x,y,Area\nA,0.2,0.5,a\nB,0.8,0.5,b\n")
    rows = printed(run("solve a.csv --box 0,0,2,1").out)
    assert list(rows[0])[-5:] == ["exact", "Area", "cell_area", "pieces", "compactness"]
    assert rows[1]["Area"] == "b" and float(rows[1]["cell_area"]) == pytest.approx(1)


@pytest.mark.parametrize("domain", ["--box 0,0,1,1", "--domain notched.wkt"])
def test_measures_are_right_across_blocks_of_rows(run, domain):
    Path("notched.wkt").write_text("POLYGON((0 0,1 0,1 1.1,0.5 0.9,0 1.1,0 0))")
    rows = np.random.default_rng(0).random((2100, 3)) + np.array([0, 0, 1])
    rows[2000:, 2] = 0
    np.savetxt("a.csv", rows[::-1], delimiter=",", header="x,y,mass", comments="")
    areas = [float(row["area"]) for row in printed(run(f"solve a.csv {domain}").out)]
    assert areas == pytest.approx(rows[::-1, 2] / rows[:, 2].sum())


def test_identical_points_share_a_centroid(run):
    Path("a.csv").write_text("x,y,mass\n1,1,1\n3,1,4\n1,1,3\n")
    rows = printed(run("solve a.csv --box 0,0,4,2").out)
    assert [float(row["centroid_x"]) for row in rows] == pytest.approx([0.25, 3, 1.25])
    assert [float(row[f"common_{axis}"]) for axis in "xy" for row in rows] == pytest.approx(
        [1, 3, 1, 1, 1, 1]
    )


def test_parts_of_an_area_are_true_on_the_globe(run):
    said = run("solve --area 50 --domain farms.geojson --where name=North --crs EPSG:4326 -o a.geojson").err
    cells, columns = read("a.geojson")
    wanted = [50, 50, true_area(FARMS["North"]) - 100]
    assert columns["area"][:2] == pytest.approx([50, 50], 1e-8)
    # In degrees a border is written as chords, which moves a little area between neighbours.
    assert np.abs(np.array([list(map(true_area, cells)), columns["area"]]) - wanted).max() < 1e-4 * 50
    assert columns["label"][-1] == "Remainder" and "2 parts of 50 km² and a remainder" in said


def test_each_feature_is_split_and_one_that_fails_is_named(run):
    said = run("solve --each --area 50 --domain farms.geojson --equal-area -o a.geojson", status=1).err
    cells, columns = read("a.geojson")
    assert "Feature 2, “Speck”, was not split" in said.replace('"Speck"', "“Speck”")
    assert columns["name"] == ["North"] * 3 + ["South"] * 3 and columns["area"] == [1, 1, 1, 3, 3, 3]
    assert columns["feature"] == columns["area"] and columns["part"] == [1, 2, 3] * 2
    assert list(map(true_area, cells)) == pytest.approx(columns["cell_area"], 1e-4)
    assert columns["cell_area"][3:5] == pytest.approx([50, 50])


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "kml", "csv", "dxf"])
def test_each_writes_every_format(run, suffix):
    run(f"solve --each --count 2 --domain farms.geojson --equal-area -o a.{suffix}")
    if suffix == "dxf":
        assert Path("a.dxf").read_text().count("name=South") == 2
    elif suffix == "csv":
        assert [row["name"] for row in printed(Path("a.csv").read_text())] == np.repeat(
            list(FARMS), 2
        ).tolist()
    elif suffix == "kml":
        assert Path("a.kml").read_text().count(">South<") == 2
    else:
        meta, _, _, columns = pyogrio.raw.read(f"a.{suffix}")
        areas = columns[list(meta["fields"]).index("cell_area")].astype(float)
        assert areas == pytest.approx(np.repeat([true_area(each) / 2 for each in FARMS.values()], 2), 1e-4)


def test_each_shares_out_a_counted_source(run):
    run("solve --each --count 2 --domain people.geojson --source people.geojson --amount n -o a.geojson")
    assert read("a.geojson")[1]["amount"] == pytest.approx([50, 50, 50.5, 50.5])


def test_helper_processes_share_the_work_and_end(monkeypatch, tmp_path):
    monkeypatch.setattr(processes, "WORTH_PROCESSES", -1)
    monkeypatch.setattr(processes, "cores", lambda: 2)
    items = [(number, tmp_path / "done") for number in range(40)]
    squares, workers = zip(*processes.on_all_cores(square_after_a_helper, items, lambda _: None), strict=True)
    assert squares == tuple(np.arange(40) ** 2) and len(set(workers)) == 2

    def cancel(done):
        if done >= 2:
            raise Cancelled

    with pytest.raises(Cancelled):
        processes.on_all_cores(square_after_a_helper, items, cancel)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("two.csv --z z --connected", "--connected does not apply here. Connected parts are made only in"),
        ("two.csv --power 3 --connected", "need the power 2"),
        ("two.csv --method euler --connected", "need exact cells"),
        ("two.csv --source two.csv --connected", "not atoms"),
        ("two.csv --source people.geojson --amount n --whole --connected", "Choose one of --connected"),
        ("--area 0", "must be above 0"),
        ("--area 2", "larger than the domain"),
        ("--area 1 --count 2", "Choose one of --count and --area"),
        ("two.csv --area 1", "takes no INPUT"),
        ("--area 1 --source people.geojson --amount n", "need a uniform source"),
        ("--each --domain farms.geojson -o a.csv", "needs one of --count and --area"),
        ("--each --count 2 --domain farms.geojson --eps 0 -o a.csv", "--eps does not apply with --each"),
        ("--each --area 9 --domain farms.geojson -o a.csv", "No feature could be split"),
        ("--each --count 2 --domain spur.wkt -o a.kml", "KML needs a known coordinate system"),
    ],
)
def test_what_cannot_work_is_refused_by_name(run, words, cause):
    assert cause in run(f"solve {words}", status=2).err


def test_the_column_that_gave_the_masses_of_points_is_written_as_given(tmp_path, capsys):
    (tmp_path / "towns.csv").write_text("x,y,pop,id\n0.2,0.3,1200,a\n0.7,0.6,400,b\n")
    assert main(["solve", str(tmp_path / "towns.csv"), "--mass", "pop"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [(row["mass"], row["pop"]) for row in rows] == [("0.75", "1200"), ("0.25", "400")]
