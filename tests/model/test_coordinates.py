import math
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.model.ellipsoid import EARTH_RADIUS
from knothe.transport.density import Gaussian, Grid
from knothe.transport.errors import InputError

BOXES = {"country": (-125, 25, -67, 49), "past 180": (165, -39, 189, -10), "world": (-180, -90, 180, 90)}


def places(box, count=50):
    return np.random.default_rng(0).uniform(box[:2], box[2:], (count, 2))


def test_standardised_axes_have_mean_0_and_deviation_1():
    points = places((1, 40, 5, 100))
    coordinates = Coordinates.standardised(points)
    working = coordinates.forward(points)
    assert np.allclose([working.mean(axis=0), working.std(axis=0)], [[0, 0], [1, 1]])
    assert np.allclose(coordinates.inverse(working), points, rtol=1e-14)


@pytest.mark.parametrize("box", BOXES.values(), ids=BOXES)
def test_a_projection_of_the_sphere_keeps_area_and_can_be_undone(box):
    points, domain = places(box), shapely.box(*box)
    coordinates = replace(Coordinates.equal_area(points, domain), on_ellipsoid=False)
    west, south, east, north = np.radians(box)
    on_the_sphere = EARTH_RADIUS**2 * (east - west) * (math.sin(north) - math.sin(south))
    assert coordinates.forward_shapes(domain).area == pytest.approx(on_the_sphere, rel=2e-5)
    assert np.abs(coordinates.inverse(coordinates.forward(points)) - points).max() < 1e-11
    for place in points[:10]:
        square_degree = (EARTH_RADIUS * math.pi / 180) ** 2 * math.cos(math.radians(place[1]))
        assert np.linalg.det(coordinates.jacobian(place)) == pytest.approx(square_degree, rel=1e-7)


@pytest.mark.parametrize("box", BOXES.values(), ids=BOXES)
def test_a_projection_of_the_ellipsoid_is_that_of_proj(box):
    points = places(box)
    coordinates = Coordinates.equal_area(points, shapely.box(*box))
    lon, lat = coordinates.centre
    kind = {"azimuthal": f"laea +lat_0={lat}", "cylindrical": f"cea +lat_ts={lat}"}[coordinates.kind]
    proj = pyproj.Proj(f"+proj={kind} +lon_0={lon} +ellps=WGS84 +units=km")
    assert np.abs(coordinates.forward(points) - np.column_stack(proj(*points.T))).max() < 1e-4
    assert np.abs(coordinates.inverse(coordinates.forward(points)) - points).max() < 1e-11


@pytest.mark.parametrize(
    ("longitudes", "joined"),
    [
        ([178, -178], True),
        ([350, 10], True),
        ([100, 170, -80], True),
        ([165, 189], False),
        (range(-175, 180, 25), False),
    ],
)
def test_only_data_that_straddle_the_edge_of_the_map_are_joined(longitudes, joined):
    document = Document.from_points([(x, i) for i, x in enumerate(longitudes)]).projected()
    assert document.coordinates.is_joined == joined
    assert shapely.contains_xy(document.working_domain, document.working_points).all()


@pytest.mark.parametrize("change", ["standardised", "projected"])
def test_moving_a_point_keeps_the_very_same_source(change):
    document = Document.from_points(places((1, 40, 5, 50)), density=Grid([[1, 2]], (0, 30, 6, 60)))
    standardised = replace(document, coordinates=Coordinates.standardised(document.points))
    before = document.projected() if change == "projected" else standardised
    after = replace(before, points=before.points + 0.01)
    assert after.problem().domain is before.problem().domain
    assert after.problem().density is before.problem().density
    assert replace(before, domain=shapely.box(0, 40, 3, 50)).working_domain.area < before.working_domain.area


def test_distances_across_a_country_are_nearly_true():
    coordinates = Coordinates.equal_area(np.empty((0, 2)), shapely.box(*BOXES["country"]))
    los_angeles, new_york = coordinates.forward([[-118.24, 34.05], [-74.01, 40.71]])
    assert math.dist(los_angeles, new_york) == pytest.approx(3936, rel=0.01)


def test_a_position_off_the_globe_comes_back_finite():
    for box in BOXES.values():
        assert np.isfinite(Coordinates.equal_area(places(box), shapely.box(*box)).inverse([1e6, -1e6])).all()


def test_the_margin_round_a_world_of_points_stops_at_the_poles():
    document = Document.from_points([[-170, -88], [170, 88]])
    document = replace(document, coordinates=Coordinates.equal_area(document.points, document.domain))
    pole = pyproj.Proj("+proj=cea +ellps=WGS84 +units=km")(0, 90)[1]
    assert document.problem().domain.bounds[1::2] == pytest.approx((-pole, pole))


def test_a_gaussian_follows_the_frame():
    gaussian = Gaussian([3, 70], [[4, 2], [2, 100]])
    coordinates = Coordinates("standardised", (1, 50), (2, 10))
    document = Document.from_points(places((1, 40, 5, 100)), density=gaussian, coordinates=coordinates)
    assert np.allclose(document.problem().density.mean, [1, 2])
    assert np.allclose(document.problem().density.cov, [[1, 0.1], [0.1, 1]])


def test_frames_that_make_no_sense_are_refused():
    with pytest.raises(InputError, match="vary in both"):
        Coordinates.standardised(np.array([[0.0, 1.0], [2.0, 1.0]]))
    with pytest.raises(InputError, match="latitude in y"):
        Coordinates.equal_area(np.array([[40.0, -120.0]]), shapely.box(0, 0, 1, 1))
    with pytest.raises(InputError, match="domain in longitude"):
        Coordinates.equal_area(np.array([[0.5, 0.5]]), shapely.box(0, 0, 5e5, 5e6))
