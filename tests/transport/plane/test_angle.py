"""Knothe's axis, turned."""

import math

import numpy as np
import pytest
import shapely
from shapely import affinity

import knothe
from knothe.transport.density import Grid
from knothe.transport.patterns import lattice
from transport.checks import assert_optimal, pixel_masses

RANDOM = np.random.default_rng(4)
POINTS = np.vstack([RANDOM.random((14, 2)), [(0.5, 0.5)] * 2])
IMAGE = RANDOM.random((5, 7)) + 0.05
NOTCHED = shapely.Polygon([(0, 0), (1.3, 0), (1.3, 1), (0.5, 0.6), (0, 1)])
BELL = knothe.Gaussian((0.4, 0.5), [[0.1, 0.03], [0.03, 0.2]])


def turned(shape, angle):
    return affinity.rotate(shape, -angle, origin=(0, 0))


@pytest.mark.parametrize("angle", [17, 90, 135, -100, 180])
@pytest.mark.parametrize("source", [{}, {"domain": NOTCHED}, {"domain": NOTCHED, "density": IMAGE}])
def test_cells_are_optimal_for_the_turned_cost(angle, source):
    path = knothe.trace(knothe.Problem(POINTS, **source, angle=angle))
    for eps in (0, 0.02, 1, 7, math.inf):
        assert_optimal(path.at(eps))


@pytest.mark.parametrize("density", [None, IMAGE, BELL])
def test_breniers_map_does_not_turn(density):
    still, swung = (knothe.solve(knothe.Problem(POINTS, None, NOTCHED, density, angle=a)) for a in (0, 33))
    assert swung.cost == pytest.approx(still.cost, rel=1e-9)
    assert swung.prices == pytest.approx(still.prices, abs=1e-8)
    assert swung.centroids == pytest.approx(still.centroids, abs=1e-8)
    assert sum(swung.correlation) == pytest.approx(sum(still.correlation), rel=1e-9)
    places = RANDOM.random((200, 2)) * (1.3, 0.6)
    assert np.array_equal(swung.locate(places), still.locate(places))


@pytest.mark.parametrize("eps", [0, 0.1, 20])
def test_it_is_the_problem_turned_by_hand(certifier, eps):
    answer = knothe.solve(knothe.Problem(POINTS[:-1], domain=NOTCHED, angle=25), eps)
    points, domain = shapely.get_coordinates(turned(shapely.MultiPoint(POINTS[:-1]), 25)), turned(NOTCHED, 25)
    cells = [turned(cell, 25) for cell in answer.cells]
    assert max(certifier.certify(points, None, domain, eps, answer.prices, cells).values()) < 1e-8
    by_hand = knothe.solve(knothe.Problem(points, domain=domain), eps)
    assert (answer.cost, *answer.correlation) == pytest.approx((by_hand.cost, *by_hand.correlation), rel=1e-8)


def test_an_image_turns_with_the_domain(certifier):
    """A right angle is the one turn that the checker's upright pixels can follow."""
    answer = knothe.solve(knothe.Problem(POINTS, None, NOTCHED, IMAGE, angle=90), 0.05)
    points = shapely.get_coordinates(turned(shapely.MultiPoint(POINTS), 90))
    cells, domain = [turned(cell, 90) for cell in answer.cells], turned(NOTCHED, 90)
    errors = certifier.certify(points, None, domain, 0.05, answer.prices, cells, np.rot90(IMAGE, -1))
    assert max(errors.values()) < 1e-8


def test_the_cost_on_a_turned_image_is_that_of_quadrature():
    answer = knothe.solve(knothe.Problem([(0.2, 0.9)], density=[[1, 2], [3, 8]], angle=30), 0.1)
    nodes = (np.array([0.25, 0.75])[:, None] + np.array([-1, 1]) / (4 * math.sqrt(3))).ravel()
    x, y = np.meshgrid(nodes - 0.2, nodes[::-1] - 0.9)
    cos, sin, weights = math.sqrt(3) / 2, 0.5, np.kron([[1, 2], [3, 8]], np.ones((2, 2)))
    costs = 0.1 * (x * cos + y * sin) ** 2 + (y * cos - x * sin) ** 2
    assert answer.cost == pytest.approx(np.average(costs, weights=weights), rel=1e-12)


def test_a_lattice_keeps_its_ties_along_a_diagonal():
    answer = knothe.solve(knothe.Problem(lattice(25), angle=45), 0)
    assert_optimal(answer)
    diagonal = answer.centroids[::6]
    assert diagonal[:, 0] == pytest.approx(diagonal[:, 1], abs=1e-9)


@pytest.mark.parametrize("angle", [0, 60])
@pytest.mark.parametrize("box", [(0.2, 0.1, 0.9, 0.7), (-1, -0.5, 0.8, 3)])
def test_an_image_may_lie_in_a_box_of_its_own(angle, box):
    square = shapely.box(0, 0, 1, 1)
    answer = knothe.solve(knothe.Problem(POINTS[:8], None, square, Grid(IMAGE, box), angle=angle), 0.3)
    held = pixel_masses(np.array(answer.cells), shapely.box(*box), IMAGE)
    assert_optimal(answer, held / held.sum())


@pytest.mark.parametrize("angle", [math.nan, math.inf, "north", None])
def test_an_angle_must_be_a_number(angle):
    with pytest.raises(knothe.InputError, match="angle"):
        knothe.Problem(POINTS, angle=angle)
