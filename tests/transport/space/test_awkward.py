"""Awkward input in space, checked by Qhull's volumes and by the prices at the vertices."""

import math
from dataclasses import replace

import numpy as np
import pytest

import knothe
from knothe.transport.methods.newton import exact
from knothe.transport.space.family import SpaceFamily
from knothe.transport.space.problem import Problem3D
from transport.space.checks import CUBE, POINTS, assert_optimal, awkward


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", POINTS)
def test_every_eps_is_exact(kind, seed):
    problem = awkward(kind, seed, 20)
    path = knothe.trace(problem)
    for eps in (0, 1e-11, 0.02, 7, math.inf):
        assert_optimal(answer := path.at(eps))
        cold = knothe.solve(problem, eps)
        assert cold.cost == pytest.approx(answer.cost, rel=1e-8)
        np.testing.assert_allclose(cold.centroids, answer.centroids, rtol=0, atol=1e-6)


@pytest.mark.parametrize("eps", [1e-40, 1e-25, 1e-19, 1e-16, 1e-13, 1e13, 1e19, 1e25, 1e100])
def test_boxes_survive_where_eps_squared_is_lost_beside_eps(eps):
    problem = awkward("rounded", 1, 80)
    limit = knothe.solve(problem, 0 if eps < 1 else math.inf)
    for answer in (knothe.solve(problem, eps), knothe.trace(problem).at(eps)):
        np.testing.assert_allclose(answer.centroids, limit.centroids, rtol=0, atol=1e-8)


def test_the_check_notices_wrong_prices():
    answer = knothe.solve(awkward("uniform", 0))
    with pytest.raises(AssertionError):
        assert_optimal(replace(answer, prices=answer.prices + 1e-8 * np.arange(30)))


@pytest.mark.parametrize("eps", [0, 1, math.inf])
def test_coincident_rows_are_cut_along_x_and_a_zero_mass_is_empty(eps):
    answer = knothe.solve(Problem3D([(0.3, 0.4, 0.5)] * 3, [1, 0, 3]), eps)
    np.testing.assert_allclose(answer.centroids, [(1 / 8, 0.5, 0.5), [np.nan] * 3, (5 / 8, 0.5, 0.5)])
    assert (len(answer.cells[1].vertices), answer.cells[1].faces) == (0, ())
    assert answer.locate([(0.24, 0.9, 0.1), (0.26, 0.9, 0.1)]).tolist() == [0, 2]


def test_locate_is_the_cheapest_row():
    problem, positions = awkward("clustered", 0, 300), np.random.default_rng(0).random((4, 100, 3))
    answer = knothe.solve(problem, 3)
    offers = np.square(positions[..., None, :] - problem.points) @ (9, 3, 1) - answer.prices
    assert (answer.locate(positions) == offers.argmin(axis=-1)).all()


@pytest.mark.parametrize("eps", [0.01, 1, 20])
def test_a_drag_an_addition_and_a_removal_start_from_the_last_answer(eps, monkeypatch):
    points = np.random.default_rng(2).random((60, 3))
    near = knothe.solve(Problem3D(points), eps)
    monkeypatch.setattr(SpaceFamily, "solve_afresh", lambda *_: pytest.fail("It started afresh."))
    for changed in (
        np.vstack([points[0] + 0.02, points[1:]]),
        np.vstack([points, (0.5, 0.5, 0.5)]),
        points[1:],
    ):
        assert_optimal(exact(Problem3D(changed, domain=CUBE), eps, near=near))


def test_an_answer_of_the_other_kind_is_no_start():
    points = np.random.default_rng(0).random((5, 3))
    flat, solid = knothe.Problem(points[:, :2]), Problem3D(points)
    assert_optimal(exact(solid, 1, near=knothe.solve(flat)))
    assert exact(flat, 1, near=knothe.solve(solid)).cost == knothe.solve(flat).cost


def test_earthquakes(shared):
    table = np.genfromtxt(shared / "data/quakes.csv", delimiter=",", names=True)
    points = np.column_stack([table["long"], table["lat"], table["depth"]])
    path = knothe.trace(Problem3D((points - points.mean(axis=0)) / points.std(axis=0), table["mag"]))
    for eps in (0, 1):
        assert_optimal(path.at(eps))
