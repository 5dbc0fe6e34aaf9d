"""Made-up and real data through the command line, checked for optimality with nothing of the solver."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image

from knothe.cli import main
from knothe.locations import resource

TOLERANCE = 1e-7
EPS = ["0", "0.01", "1", "inf"]
SQUARE = shapely.box(0, 0, 1, 1)
ISLANDS = resource("examples/islands.geojson")
POINTS = {
    "snow_pumps.csv": (13, [8.6512012, 17.8915997]),
    "faithful.csv": (272, [3.6, 79]),
    "quakes.csv": (1000, [181.62, -20.42]),
    "us_cities_2014.csv": (3228, [-73.9865812, 40.7305991]),
    "us_state_capitals.json": (50, [-86.3005639, 32.3777298]),
    "r_transport_100.csv": (100, [0.8322292, 0.45991222]),
}
"""The number of rows in each file, and its first point."""


@pytest.fixture
def solve(tmp_path):
    def solve(*words):
        assert main(["solve", *map(str, words), "-o", str(tmp_path / "out.geojson")]) == 0
        return tmp_path / "out.geojson"

    return solve


def column(result, *keys):
    return [[f["properties"][key] for key in keys] for f in json.loads(result.read_bytes())["features"]]


def assert_optimal(errors):
    assert {name: value for name, value in errors.items() if not value <= TOLERANCE} == {}


@pytest.mark.parametrize("eps", [*EPS, "1e-6"])
@pytest.mark.parametrize("domain", [None, ISLANDS], ids=["box", "islands"])
def test_a_survey_with_ties_repeats_and_uneven_masses(domain, eps, certifier, solve, tmp_path):
    random = np.random.default_rng(1)
    places = random.normal(random.uniform(0.2, 0.8, (4, 2)), 0.06, (40, 4, 2)).reshape(-1, 2).round(2)
    rows = np.column_stack([places, np.ceil(100 * random.pareto(0.8, len(places)))])
    assert len(np.unique(places, axis=0)) < len(places)
    np.savetxt(tmp_path / "p.csv", rows, "%.10g", ",", header="x,y,people", comments="")
    result = solve(tmp_path / "p.csv", "--mass", "people", "--eps", eps, *["--domain", domain] * bool(domain))
    assert np.array(column(result, "x", "y", "mass")) == pytest.approx(rows / [1, 1, rows[:, 2].sum()])
    assert_optimal(certifier.certify_file(result, domain and certifier.read_outline(domain)))


@pytest.mark.parametrize("eps", [*EPS, "1e-6"])
@pytest.mark.parametrize("name", POINTS)
def test_every_point_file(name, eps, shared, certifier, solve):
    result = solve(shared / "data" / name, "--eps", eps)
    points = column(result, "x", "y")
    assert (len(points), points[0]) == POINTS[name]
    assert_optimal(certifier.certify_file(result))


@pytest.mark.parametrize("eps", [*EPS, "1e-6"])
def test_quakes_weighted_by_magnitude(eps, shared, certifier, solve):
    result = solve(shared / "data" / "quakes.csv", "--mass", "mag", "--eps", eps)
    (first,), (second,), *_ = column(result, "mass")
    assert first / second == pytest.approx(4.8 / 4.2)
    assert_optimal(certifier.certify_file(result))


@pytest.mark.parametrize("eps", EPS)
def test_random_points_on_croatia(eps, shared, certifier, solve, tmp_path):
    outline = shared / "data" / "croatia.geo.json"
    domain = certifier.read_outline(outline)
    drawn = np.random.default_rng(0).uniform(domain.bounds[:2], domain.bounds[2:], (2000, 2))
    np.save(tmp_path / "p.npy", drawn[shapely.contains_xy(domain, *drawn.T)][:300])
    result = solve(tmp_path / "p.npy", "--domain", outline, "--eps", eps)
    assert len(column(result)) == 300
    assert_optimal(certifier.certify_file(result, domain))


@pytest.mark.parametrize("eps", EPS)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("us_state_capitals.json", ""),
        ("us_state_capitals.json", "--method adaptive"),
        ("us_cities_2014.csv", "--mass pop"),
    ],
)
def test_places_on_the_united_states(name, options, eps, shared, certifier, solve):
    outline = shared / "data" / "usa.geo.json"
    result = solve(shared / "data" / name, *options.split(), "--domain", outline, "--eps", eps)
    assert_optimal(certifier.certify_file(result, certifier.read_outline(outline)))


@pytest.mark.parametrize("eps", EPS)
def test_the_case_of_the_r_package(eps, shared, certifier, solve, tmp_path):
    density = [[0.7, 0.8], [1.5, 1.0]]
    np.save(tmp_path / "d.npy", density)
    result = solve(shared / "data" / "r_transport_100.csv", "--density", tmp_path / "d.npy", "--eps", eps)
    assert_optimal(certifier.certify_file(result, SQUARE, density))
    if eps == "1":
        assert json.loads(result.read_bytes())["cost"] == pytest.approx(0.012617442783, rel=1e-9, abs=0)


@pytest.mark.parametrize("eps", EPS)
@pytest.mark.parametrize("blank", ["one side", "scattered"])
def test_an_image_that_is_half_zeros(blank, eps, certifier, solve, tmp_path):
    random = np.random.default_rng(0)
    greys = random.integers(200, size=(16, 16), dtype=np.uint8)
    order = (
        np.arange(256).reshape(16, 16).T if blank == "one side" else random.permutation(256).reshape(16, 16)
    )
    greys[order < 128] = 255
    Image.fromarray(greys).save(tmp_path / "d.png")
    np.save(tmp_path / "p.npy", random.random((100, 2)))
    result = solve(tmp_path / "p.npy", "--density", tmp_path / "d.png", "--eps", eps)
    assert_optimal(certifier.certify_file(result, SQUARE, 255 - greys))
