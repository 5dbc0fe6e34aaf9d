"""The diagnostics for powers other than 2."""

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis.diagnostics import least_eigenvalue, map_distance
from knothe.analysis.sampling import sample_path

RNG = np.random.default_rng(0)
POINTS, POSITIONS = RNG.random((80, 2)), RNG.random((200_000, 2))


@pytest.mark.parametrize("count", [15, 80], ids=["overlaid", "sampled"])
def test_distance_between_maps(count):
    problem = knothe.Problem(POINTS[:count], power=3)
    a, b = knothe.solve(problem, 0.05), knothe.solve(problem, 4)
    gaps = problem.points[a.locate(POSITIONS)] - problem.points[b.locate(POSITIONS)]
    assert map_distance(a, b) == pytest.approx(np.sqrt(np.square(gaps).sum(axis=1).mean()), rel=0.01)
    assert map_distance(a, a) < 1e-7


@pytest.mark.parametrize("power", [1.25, 1.5, 3, 4, 6])
def test_every_power_falls_onto_knothes_map(power):
    path = knothe.trace(knothe.Problem(POINTS[:15], power=power))
    strips = path.at(0)
    quadratic = knothe.solve(knothe.Problem(POINTS[:15]), 0)
    assert shapely.area(shapely.symmetric_difference(strips.cells, quadratic.cells)).max() < 1e-12
    distances = [map_distance(path.at(10.0**-k), strips) for k in (0, 3, 6, 9, 12, 18)]
    assert (np.diff(np.maximum(distances, 1e-6)) <= 0).all()
    assert distances[0] > 0.1 and distances[-1] < 1e-4


def test_mismatch_is_where_the_maps_differ():
    problem = knothe.Problem(POINTS[:20], power=4)
    a, b = knothe.solve(problem, 0.2), knothe.solve(problem, 3)
    vertices, starts = a.mismatch(b)
    area = sum(shapely.Polygon(ring).area for ring in np.split(vertices, starts[1:-1]))
    assert area == pytest.approx((a.locate(POSITIONS) != b.locate(POSITIONS)).mean(), rel=0.02)
    assert not len(a.mismatch(knothe.trace(problem).at(0.2)).vertices)


def test_least_eigenvalue_of_two_cells():
    """One above the other in a 5 × 5 square, their border moves by dp/(2·3·1²), and is 5 long."""
    problem = knothe.Problem([(2, 1.5), (2, 3.5)], domain=shapely.box(0, 0, 5, 5), power=3)
    assert least_eigenvalue(knothe.solve(problem, 0.5)) == pytest.approx(5 / 6 / 25, rel=1e-9)


def test_samples_hold_the_parts_of_the_cost():
    problem = knothe.Problem(POINTS[:4], power=1.5)
    sample = next(s for s in sample_path(problem, {"distance", "eigenvalue"}, skip=60) if s.eps == 1)
    assert sum(sample.cost_parts) == pytest.approx(knothe.solve(problem).cost)
    # Two exact answers may differ on 1e-9 of the source, and a distance is the root of that.
    assert sample.to_brenier**2 < 1e-9 and sample.to_knothe > 0.01 and sample.eigenvalue > 0
