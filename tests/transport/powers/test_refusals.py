import math

import numpy as np
import pytest
import shapely

import knothe
from knothe.transport.problem import MOST_CURVED_CELLS, power_refusal

SQUARE = shapely.box(0, 0, 1, 1)
POINTS = np.array([(0.2, 0.3), (0.7, 0.6)])


@pytest.mark.parametrize("power", [1, 1.24, 6.01, -2, math.nan, math.inf, "high", None])
def test_a_power_out_of_range(power):
    with pytest.raises(knothe.InputError, match=r"power must be a number from 1\.25 to 6"):
        knothe.Problem(POINTS, power=power)
    assert "from 1.25 to 6" in power_refusal(power, POINTS, SQUARE)


@pytest.mark.parametrize(
    ("points", "domain", "density", "words"),
    [
        (POINTS, SQUARE, np.ones((2, 2)), "uniform source"),
        (POINTS, SQUARE, knothe.Gaussian((0, 0), np.eye(2)), "uniform source"),
        (POINTS, SQUARE - shapely.box(0.5, 0.5, 1, 1), None, "convex domain"),
        (POINTS, SQUARE - shapely.box(0.4, 0.4, 0.5, 0.5), None, "no holes"),
        (POINTS, SQUARE | shapely.box(2, 0, 3, 1), None, "one piece"),
        (np.zeros((MOST_CURVED_CELLS + 1, 2)), SQUARE, None, "at most 2,000 points, and there are 2,001"),
        (POINTS * 200, SQUARE, None, "row 2"),
        (POINTS, shapely.box(0, 0, 1e50, 1e50), None, "size is from"),
    ],
)
def test_what_only_the_quadratic_cost_takes(points, domain, density, words):
    with pytest.raises(knothe.InputError, match=words) as refusal:
        knothe.Problem(points, domain=domain, density=density, power=3)
    assert power_refusal(3, points, domain, density) == str(refusal.value)
    assert power_refusal(2, points, domain, density) is None
    assert knothe.Problem(points, domain=domain, density=density).power == 2


def test_vertices_along_a_side_leave_a_domain_convex():
    domain = shapely.Polygon([(0, 0), (1, 0.1), (0.3, 1)]).segmentize(0.07)
    assert power_refusal(3, np.empty((0, 2)), domain) is None
    assert knothe.solve(knothe.Problem(POINTS, domain=domain, power=3)).cells[0].area == pytest.approx(
        domain.area / 2
    )
