"""Cells on their way to their points."""

import math

import numpy as np
import pytest
import shapely

import knothe

POINTS = np.random.default_rng(7).uniform(-0.2, 1.4, (25, 2))
MASSES = np.append(np.random.default_rng(8).uniform(0.2, 3, 24), 0)
ISLANDS = shapely.box(0, 0, 1, 1).difference(shapely.box(0.3, 0.3, 0.6, 0.6)) | shapely.box(1.2, 0, 1.6, 0.5)


@pytest.mark.parametrize("eps", [0, 0.05, 1, math.inf])
@pytest.mark.parametrize("options", [{}, {"domain": ISLANDS}, {"domain": ISLANDS, "angle": 40}])
def test_areas_scale_by_the_square_of_the_time_left_and_never_overlap(eps, options):
    answer = knothe.solve(knothe.Problem(POINTS, MASSES, **options), eps)
    start = shapely.get_coordinates(shapely.centroid(answer.cells))
    for time in (0.1, 0.5, 0.97):
        moved = answer.cells_at(time)
        areas = shapely.area(moved)
        assert areas == pytest.approx((1 - time) ** 2 * answer.problem.domain.area * MASSES / MASSES.sum())
        assert shapely.union_all(moved).area == pytest.approx(areas.sum(), rel=1e-9)
        centroids = shapely.get_coordinates(shapely.centroid(moved))
        assert centroids == pytest.approx((1 - time) * start + time * POINTS[:-1])
    assert shapely.area(answer.cells).sum() == pytest.approx(answer.problem.domain.area)


def test_the_ends_are_the_cells_and_nothing():
    answer = knothe.solve(knothe.Problem(POINTS))
    assert answer.cells_at(0) == answer.cells
    assert shapely.is_empty(answer.cells_at(1)).tolist() == [True] * 25
    assert shapely.is_valid(answer.cells_at(1 - 1e-16)).all()


@pytest.mark.parametrize("time", [-0.1, 1.5, math.nan, "soon", None])
def test_a_time_lies_from_0_to_1(time):
    with pytest.raises(knothe.InputError, match="time must be a number from 0 to 1"):
        knothe.solve(knothe.Problem(POINTS)).cells_at(time)
