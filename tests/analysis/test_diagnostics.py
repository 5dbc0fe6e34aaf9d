import math

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis.diagnostics import map_distance

NOTCHED = [(0, 0), (1, 0), (1, 1), (0.5, 0.6), (0, 1)]


def overlaid_distance(a, b):
    cells, others, points = np.array(a.cells, object), np.array(b.cells, object), a.problem.points
    i, j = shapely.STRtree(others).query(cells, "intersects")
    shares = shapely.area(shapely.intersection(cells[i], others[j])) / a.problem.domain.area
    return math.sqrt(shares @ np.square(points[i] - points[j]).sum(axis=1))


@pytest.mark.parametrize(("count", "accuracy"), [(30, 1e-9), (450, 0.02)], ids=["exact", "sampled"])
@pytest.mark.parametrize("eps", [0, 0.2, 30])
def test_distance_between_maps(count, accuracy, eps):
    rng = np.random.default_rng(0)
    problem = knothe.Problem(rng.random((count, 2)).round(2), rng.integers(3, size=count), NOTCHED)
    a, b = knothe.solve(problem, eps), knothe.solve(problem, 1)
    assert map_distance(a, b) == pytest.approx(overlaid_distance(a, b), rel=accuracy)
    assert map_distance(a, a) < 1e-7


def test_mismatch_is_where_the_maps_differ():
    problem = knothe.Problem(np.random.default_rng(1).random((20, 2)))
    a, b = knothe.solve(problem, 0.2), knothe.solve(problem, 3)
    vertices, starts = a.mismatch(b)
    pieces = [shapely.Polygon(ring) for ring in np.split(vertices, starts[1:-1])]
    agreed = shapely.area(shapely.intersection(a.cells, b.cells)).sum()
    assert shapely.area(pieces).sum() == pytest.approx(1 - agreed, abs=1e-7)
    inside = shapely.get_coordinates(shapely.centroid(pieces))
    assert (a.locate(inside) != b.locate(inside)).all()
    assert not len(a.mismatch(knothe.trace(problem).at(0.2)).vertices)
