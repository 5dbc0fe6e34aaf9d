"""--capacity, --minimum and --tolerance, judged by closed forms and by the files that they write."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from scipy.optimize import linprog

from files.counts import geotiff, map_of, pixels
from knothe.cli import main
from knothe.files.storage import write_document
from knothe.model.attributes import Attribute
from knothe.model.document import Document

AFFINE = (0.1, 0, 10, 0, -0.1, 50.4)
COUNTS = np.random.default_rng(1).integers(1, 90, (4, 5))
BLOCKS = pixels(COUNTS.shape, AFFINE)
DEPOTS = np.array([(10.1, 50.1), (10.3, 50.15), (10.2, 50.3)])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    counts = COUNTS.ravel().tolist()
    Path("blocks.geojson").write_bytes(map_of(BLOCKS, 4326, pop=counts))
    Path("houses.geojson").write_bytes(map_of(shapely.centroid(BLOCKS), 4326, pop=counts))
    Path("people.tif").write_bytes(geotiff(COUNTS.astype(np.uint8), AFFINE, 4326))
    Path("depots.csv").write_text(
        "name,lon,lat,most,least\nA,10.1,50.1,,400\nB,10.3,50.15,150,\nC,10.2,50.3,,\n"
    )
    Path("two.csv").write_text("x,y,most,small,large,bad\n2.5,5,30,10,60,-1\n7.5,5,,20,70,1\n")

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


def column(printed, name):
    return np.array([float(row[name] or "nan") for row in csv.DictReader(io.StringIO(printed.out))])


def test_a_capacity_in_area_gives_the_closed_form(run):
    printed = run("solve two.csv --box 0,0,10,10 --capacity most")
    expected = {"amount": [30, 70], "price": [-20, 0], "capacity": [30, np.nan], "load": [1, np.nan]}
    for name, values in (expected | {"mass": [0.3, 0.7], "minimum": [np.nan] * 2}).items():
        np.testing.assert_allclose(column(printed, name), values, rtol=1e-9, err_msg=name)
    assert [row["full"] for row in csv.DictReader(io.StringIO(printed.out))] == ["true", "false"]
    assert "Full: 1 of 2 cells. The cost is 19.2% more than Voronoi's." in printed.err


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp", "dxf"])
def test_maps_are_written_with_the_bounds(run, suffix):
    run(f"solve two.csv --box 0,0,10,10 --capacity most -o cells.{suffix}")
    assert Path(f"cells.{suffix}").stat().st_size
    if suffix == "geojson":
        full, free = json.loads(Path("cells.geojson").read_bytes())["features"]
        assert shapely.geometry.shape(full["geometry"]).bounds == pytest.approx((0, 0, 3, 10))
        assert (full["properties"]["full"], free["properties"]["capacity"]) == (True, None)


@pytest.mark.parametrize(("tolerance", "first"), [("0", 1 / 3), ("5%", 0.35), ("80%", 0.5), ("inf", 0.5)])
def test_a_tolerance_runs_from_exact_shares_to_voronoi(run, tolerance, first):
    printed = run(f"solve two.csv --box 0,0,10,10 --mass small --tolerance {tolerance}")
    np.testing.assert_allclose(column(printed, "measured"), [first, 1 - first], rtol=1e-9)
    np.testing.assert_allclose(column(printed, "mass"), [1 / 3, 2 / 3])


@pytest.mark.parametrize(
    "source", ["blocks.geojson --amount pop", "houses.geojson --amount pop", "people.tif"]
)
@pytest.mark.parametrize("more", ["", "--relax", "--eps 0"])
def test_bounds_are_in_the_unit_of_every_counted_source(run, source, more):
    printed = run(f"solve depots.csv --source {source} --capacity most --minimum least {more}")
    held, prices = column(printed, "amount"), column(printed, "price")
    assert held.sum() == pytest.approx(COUNTS.sum())
    assert held[0] >= 400 * (1 - 1e-9) and held[1] <= 150 * (1 + 1e-9)
    assert prices[0] >= 0 >= prices[1] and prices[2] == 0 and prices.any()
    np.testing.assert_allclose(held[:2][prices[:2] != 0], np.array([400, 150])[prices[:2] != 0], rtol=1e-9)


def test_relaxed_atoms_are_at_the_centroids_of_the_cheapest_plan(run):
    printed = run(
        "solve depots.csv --source houses.geojson --amount pop --capacity most --minimum least --relax"
    )
    points, centroids = (
        np.column_stack([column(printed, p + axis) for axis in "xy"]) for p in ("", "centroid_")
    )
    np.testing.assert_allclose(points, centroids, atol=1e-7)
    costs = np.square(shapely.get_coordinates(shapely.centroid(BLOCKS))[:, None] - points).sum(axis=2)
    sums = np.kron(np.ones(20), np.eye(3))
    best = linprog(
        costs.ravel(), [-sums[0], sums[1]], [-400, 150], np.kron(np.eye(20), np.ones(3)), COUNTS.ravel()
    )
    assert float(printed.err.split("cost ")[-1].split(",")[0]) == pytest.approx(best.fun / COUNTS.sum())


def test_the_unit_is_square_kilometres_on_the_globe_and_area_under_a_picture(run):
    printed = run("solve depots.csv --box 10,50,10.5,50.4 --equal-area --capacity most -o cells.geojson")
    assert "are in km²" in printed.err
    cell = shapely.geometry.shape(json.loads(Path("cells.geojson").read_bytes())["features"][1]["geometry"])
    assert cell.area * 111.23 * 71.4 == pytest.approx(150, rel=0.01)
    np.save("ink.npy", [[3.0, 1.0]])
    printed = run("solve two.csv --box 0,0,10,10 --density ink.npy --capacity most")
    assert "at the mean density" in printed.err
    assert column(printed, "centroid_x")[0] == pytest.approx(1)


@pytest.mark.parametrize("source", ["", "--source houses.geojson --amount pop"])
def test_points_are_placed_within_bounds(run, source):
    shares = column(run(f"solve --count 3 --tolerance 5% {source}"), "measured")
    assert np.abs(3 * shares - 1).max() <= 0.05 + 1e-9
    Path("teams.csv").write_text(f"name,room\nA,{50 if source else 0.1}\nB,\nC,\n")
    printed = run(f"solve teams.csv --relax --capacity room {source}")
    assert column(printed, "load")[0] == pytest.approx(1)


def test_a_documents_column_becomes_its_capacities(run):
    room = Attribute("Room", ("0.3", ""), numeric=True)
    write_document(Document.from_points([(0.25, 0.5), (0.75, 0.5)], attributes=(room,)), "two.knothe")
    np.testing.assert_allclose(column(run("solve two.knothe --capacity room"), "price"), [-0.2, 0])


@pytest.mark.parametrize(
    "output", ["a.png", "a.svg", "a.tex", "a.gif --duration 0.2", "a.png --subject evolution"]
)
def test_figures_show_loads_and_voronoi(qapp, run, output):
    run(
        "render two.csv --box 0,0,10,10 --capacity most --colour load --layers cells,full,voronoi "
        f"--size 500 -o {output}"
    )
    written = Path(output.split()[0]).read_bytes()
    assert b"costs 19.2" in written if output == "a.tex" else written


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--capacity small", "The capacities add up to 30, less than the total of 100, in the file's units"),
        ("--minimum large", "The minimums add up to 130, more than the total of 100"),
        ("--minimum large --capacity most", "Row 1 has a minimum of 60, above its capacity of 30."),
        ("--capacity bad", "Line 2, column 6 (bad): the bound -1 is negative"),
        ("--capacity most --tolerance 5%", "Choose one of --capacity and --tolerance"),
        ("--tolerance 5", "a percentage such as 5%"),
        ("--tolerance=-5%", "a percentage such as 5%"),
        ("--tolerance 5% --method euler", "Euler's scheme needs exact shares"),
        ("--capacity most --method euler", "Euler's scheme needs exact shares"),
        ("--tolerance 5% --power 3", "need the power 2"),
        ("--capacity most --power 3", "A power other than 2 needs exact shares"),
        ("--capacity most --z small", "--capacity does not apply here"),
        ("--capacity most --prices small", "--prices does not apply here"),
        ("--tolerance 5% --prices small", "--tolerance does not apply here"),
    ],
)
def test_what_cannot_be_met_is_refused_by_name(run, options, complaint):
    assert complaint in run(f"solve two.csv --box 0,0,10,10 {options}", 2).err


def test_soho(run, shared):
    pumps = run(f"solve {shared}/data/soho_pumps.shp")
    rows = [f"{x},{y},100\n" for x, y in zip(column(pumps, "x"), column(pumps, "y"), strict=True)]
    Path("pumps.csv").write_text("x,y,room\n" + "".join(rows))
    words = f"solve pumps.csv --source {shared}/data/soho_people.shp --amount Count"
    assert "cost 43778.6780" in run(f"{words} --capacity room").err
    nearest = run(f"{words} --tolerance inf")
    assert "cost 26224.6711" in nearest.err and column(nearest, "amount")[8] == pytest.approx(266)
