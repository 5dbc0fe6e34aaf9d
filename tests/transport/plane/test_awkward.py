"""One checker over every awkward input, at every kind of ε, by both exact methods."""

import math

import numpy as np
import pytest
import shapely

import knothe
from transport.checks import assert_optimal

EVERY_EPS = [0, 1e-30, 1e-12, 1e-6, 1e-2, 1, 30, 1e12, math.inf]
SQUARE = shapely.box(0, 0, 1, 1)
L_SHAPE = [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]
ISLANDS = shapely.MultiPolygon(
    [
        shapely.box(0, 0, 0.6, 0.6).difference(shapely.box(0.2, 0.2, 0.4, 0.4)),
        shapely.Polygon([(0.8, 0.7), (1, 0.8), (0.9, 1)]),
        shapely.box(0.05, 0.9, 0.1, 0.95),
    ]
)


def cases(count):
    rng = np.random.default_rng(7)
    cloud, along, level = rng.random((count, 2)), rng.random(count), np.full(count, 0.3)
    side, angles = math.isqrt(count), 2 * np.pi * np.arange(count) / count
    lattice = (np.mgrid[:side, :side].reshape(2, -1).T + 0.5) / side
    image = rng.random((4, 6))
    return {
        "one point": ([(0.3, 0.4)],),
        "two points": ([(0.3, 0.4), (0.6, 0.4)],),
        "random": (cloud,),
        "ties": (cloud.round(1), along + 0.1),
        "lattice with masses": (lattice, along[: side * side] + 0.1),
        "level line": (np.column_stack([along, level]),),
        "upright line": (np.column_stack([level, along]) + 5,),
        "oblique line": (np.column_stack([along, 0.2 + 0.6 * along]),),
        "circle": (0.5 + 0.4 * np.column_stack([np.cos(angles), np.sin(angles)]),),
        "all in one place": (np.full((count, 2), 3.0), along + 0.1),
        "pairs 1e-9 apart": (np.vstack([cloud[::2], cloud[::2] + 1e-9 * rng.normal(size=(count // 2, 2))]),),
        "twins by rounding, masses 1e6:1": (
            cloud[rng.integers(count // 4, size=count)] + 2e-16 * rng.normal(size=(count, 2)),
            np.where(along < 0.5, 1e6, 1),
        ),
        "all within 1e-9": (0.4 + 1e-9 * cloud,),
        "outside the domain": (20 * cloud - 5, None, SQUARE),
        "far from the domain": (cloud + 1e6, None, SQUARE),
        "masses over six decades": (cloud, 10 ** (6 * along)),
        "one huge mass": (cloud, np.r_[1e6, np.ones(count - 1)]),
        "zero masses": (cloud, np.r_[0, 1, along[2:] > 0.3]),
        "map coordinates": (1000 * cloud + (470_000, 5_100_000),),
        "tiny domain": (1e-3 * cloud, None, shapely.box(0, 0, 1e-3, 1e-3)),
        "narrow domain": (cloud * (1e-3, 1), None, shapely.box(0, 0, 1e-3, 1)),
        "clusters": (cloud[rng.integers(3, size=count)] + 0.003 * rng.normal(size=(count, 2)),),
        "clockwise triangle": (cloud, None, [(0, 0), (0.3, 1), (1, 0)]),
        "disc": (cloud, None, shapely.Point(0.5, 0.5).buffer(0.5, quad_segs=64)),
        "lattice on an L": (lattice, None, L_SHAPE),
        "islands": (cloud, along + 0.01, ISLANDS),
        "image": (cloud, None, None, image),
        "image half zeros": (cloud, None, None, image * [1, 1, 0, 0, 0, 1]),
        "ties on an image on islands": (cloud.round(1), None, ISLANDS, image),
    }


@pytest.mark.parametrize("name", cases(36))
def test_every_eps_is_exact(name):
    problem = knothe.Problem(*cases(36)[name])
    path = knothe.trace(problem)
    for eps in EVERY_EPS:
        direct, followed = knothe.solve(problem, eps), path.at(eps)
        assert_optimal(direct)
        assert_optimal(followed)
        assert direct.cost == pytest.approx(followed.cost, rel=1e-7)


@pytest.mark.parametrize("name", ["random", "ties", "circle", "pairs 1e-9 apart", "lattice with masses"])
@pytest.mark.parametrize("eps", [0, 1e-12, 1, 1e12])
@pytest.mark.parametrize("count", [2704, pytest.param(10_000, marks=pytest.mark.long)])
def test_thousands_of_points(name, eps, count):
    assert_optimal(knothe.solve(knothe.Problem(*cases(count)[name]), eps))


def test_a_large_path_on_two_threads_is_exact_between_its_loose_nodes():
    path = knothe.trace(knothe.Problem(*cases(2000)["random"]))
    for eps in (1e-12, 3e-7, 0.02, 1, 5e4):
        assert_optimal(path.at(eps))


def test_a_zero_mass_has_an_empty_cell():
    answer = knothe.solve(knothe.Problem([(0.5, 0.5), (0.2, 0.5), (0.8, 0.5)], [0, 1, 1]))
    assert [cell.area for cell in answer.cells] == pytest.approx([0, 0.5, 0.5])
    assert answer.cells[0].is_empty
    assert np.isnan(answer.centroids[0]).all()
    assert answer.max_relative_error < 1e-9


@pytest.mark.parametrize("eps", [0, 0.5, 4, math.inf])
def test_coincident_points_share_a_price_and_split_a_cell(eps):
    answer = knothe.solve(knothe.Problem([(0.2, 0.3), (0.7, 0.6), (0.2, 0.3)], [1, 2, 3]), eps)
    merged = knothe.solve(knothe.Problem([(0.2, 0.3), (0.7, 0.6)], [4, 2]), eps)
    assert answer.prices[2] == 0
    assert answer.cells[0].union(answer.cells[2]).symmetric_difference(merged.cells[0]).area < 1e-12
    assert answer.cells[0].area == pytest.approx(1 / 6)


@pytest.mark.parametrize("name", ["ties", "zero masses", "all in one place", "islands", "map coordinates"])
@pytest.mark.parametrize("eps", [0, 1e-3, 1, 50, math.inf])
def test_locate_agrees_with_the_cells(name, eps):
    problem = knothe.Problem(*cases(100)[name])
    answer = knothe.solve(problem, eps)
    low, high = np.reshape(problem.domain.bounds, (2, 2))
    positions = np.random.default_rng(0).uniform(low, high, (500, 2))
    positions = positions[shapely.contains_xy(problem.domain, positions)]
    assert shapely.intersects_xy(np.array(answer.cells, object)[answer.locate(positions)], positions).all()


def test_locate_keeps_the_shape_of_its_argument():
    answer = knothe.solve(knothe.Problem([(0.2, 0.5), (0.8, 0.5)]))
    assert answer.locate((0.9, 0.1)) == 1
    assert answer.locate([[(0.1, 0.1), (7, 7)]]).tolist() == [[0, 1]]
    assert answer.locate(np.empty((0, 2))).shape == (0,)
    for bad in ([1, 2, 3], (math.nan, 0), "here"):
        with pytest.raises(knothe.InputError, match="Positions"):
            answer.locate(bad)


def test_the_checker_refuses_a_wrong_answer():
    from dataclasses import replace

    problem = knothe.Problem(*cases(36)["random"])
    right = knothe.solve(problem)
    for wrong in (replace(knothe.euler(problem, 20_000).at(1e-3), exact=True), replace(right, eps=0.999)):
        with pytest.raises(AssertionError):
            assert_optimal(wrong)


@pytest.mark.parametrize("eps", EVERY_EPS)
def test_an_edge_along_the_outline_leaves_no_slivers(eps):
    quadrants = shapely.MultiPolygon([shapely.box(-1, 0, 0, 1), shapely.box(0, -1, 1, 0)])
    answer = knothe.solve(knothe.Problem([(x, 0) for x in np.linspace(-0.9, 0.9, 10)], domain=quadrants), eps)
    assert [cell.geom_type for cell in answer.cells] == ["Polygon"] * 10
    assert_optimal(answer)


def test_prices_of_empty_cells_do_not_jump_between_the_halves():
    problem = knothe.Problem(*cases(36)["zero masses"])
    assert knothe.solve(problem, 1 + 1e-12).prices == pytest.approx(knothe.solve(problem, 1).prices, abs=1e-8)
