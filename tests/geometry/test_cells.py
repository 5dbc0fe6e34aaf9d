"""Both ways of finding cells, against clipping each by every other site with shapely."""

import numpy as np
import pytest
import shapely

from knothe.geometry.arrays import Diagram, Rings, single_ring
from knothe.geometry.cells_from_guess import VANISHED, cells_from_guess
from knothe.geometry.cells_from_tree import build_tree, cells_from_tree, owners
from knothe.geometry.integrals import uniform_moments

CORNERS = np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])
SQUARE = single_ring(CORNERS)._replace(labels=-1 - np.arange(4, dtype=np.int32))


def diagram(xy, eps, noise=0.0):
    """The Voronoi diagram of the cost, with `noise` added to its potentials."""
    zeros = np.zeros(len(xy))
    lift = np.column_stack([xy**2 @ (eps, 1) / 2 + noise, zeros])
    return Diagram(np.column_stack([xy, zeros, zeros]), lift, eps)


def from_tree(given):
    tree = build_tree(given, SQUARE)
    nobody = np.zeros(len(given.sites) + 1, np.int64), np.empty(0, np.int32)
    return cells_from_tree(given, SQUARE, tree, *nobody)


def from_guess(given, earlier, all_filled=True):
    return Rings(*cells_from_guess(given, SQUARE, earlier.starts, earlier.labels, all_filled))


def brute_areas(given):
    slopes, heights = given.sites[:, :2] * (given.eps, 1), given.lift[:, 0]
    areas = []
    for i in range(len(slopes)):
        normals, offsets = np.delete(slopes - slopes[i], i, axis=0), np.delete(heights - heights[i], i)
        lengths = np.hypot(*normals.T)[:, None]
        out, foot = normals / lengths, normals * offsets[:, None] / lengths**2
        along, depth = 3 * out[:, ::-1] * (-1, 1), 3 + np.hypot(*foot.T)[:, None]
        sides = np.stack(
            [foot - along, foot + along, foot + along - depth * out, foot - along - depth * out], 1
        )
        areas.append(shapely.intersection_all([shapely.Polygon(CORNERS), *shapely.polygons(sides)]).area)
    return np.array(areas)


@pytest.mark.parametrize("seed", range(8))
def test_tree_finds_every_cell_even_empty_ones(seed):
    rng = np.random.default_rng(seed)
    given = diagram(rng.uniform(-1.2, 1.2, (50, 2)), 10 ** rng.uniform(-4, 0), 0.01 * rng.normal(size=50))
    areas = brute_areas(given)
    assert (areas == 0).any()
    assert uniform_moments(from_tree(given))[:, 0] == pytest.approx(areas, abs=1e-12)

    positions = rng.uniform(-2, 2, (300, 2))
    offers = positions * (given.eps, 1) @ given.sites[:, :2].T - given.lift[:, 0]
    assert (owners(given, build_tree(given, SQUARE), positions) == offers.argmax(axis=1)).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("earlier_eps", [0.3, 0.1, 1.0])
def test_a_stale_guess_is_repaired(seed, earlier_eps):
    xy = np.random.default_rng(seed).uniform(-1, 1, (50, 2))
    given = diagram(xy, 0.3)
    cells = from_guess(given, from_tree(diagram(xy, earlier_eps)))
    assert uniform_moments(cells)[:, 0] == pytest.approx(brute_areas(given), abs=1e-12)


def test_a_hopeless_guess_gives_itself_away_by_covering_the_square_more_than_once():
    xy = np.random.default_rng(1).uniform(-1, 1, (50, 2))
    given = diagram(xy, 0.3)
    areas = uniform_moments(from_guess(given, from_tree(diagram(xy, 1e-4))))[:, 0]
    assert (areas >= brute_areas(given) - 1e-12).all()
    assert areas.sum() == pytest.approx(2 * 4)


def test_a_vanished_cell_is_reported():
    xy = np.random.default_rng(0).uniform(-1, 1, (50, 2))
    assert (
        from_guess(diagram(xy, 1.0, 9.0 * np.eye(50)[20]), from_tree(diagram(xy, 1.0))).starts[-1] == VANISHED
    )


@pytest.mark.parametrize("seed", range(8))
def test_cells_are_repaired_around_those_that_vanish(seed):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(-1, 1, (50, 2))
    given = diagram(xy, 1.0, 0.03 * rng.normal(size=50))
    areas = brute_areas(given)
    assert (areas == 0).sum() > 3
    cells = from_guess(given, from_tree(diagram(xy, 1.0)), all_filled=False)
    assert uniform_moments(cells)[:, 0] == pytest.approx(areas, abs=1e-12)


def test_a_cell_may_have_any_number_of_sides():
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    given = diagram(np.vstack([(0, 0), np.column_stack([np.cos(angles), np.sin(angles)])]), 1.0)
    for cells in (from_tree(given), from_guess(given, from_tree(given))):
        assert cells.starts[1] == 2000
        assert uniform_moments(cells)[0, 0] == pytest.approx(2000 / 4 * np.tan(np.pi / 2000), rel=1e-12)


@pytest.mark.parametrize("eps", [1e-4, 1.0])
@pytest.mark.parametrize("noise", [0, 1e-4, 1e-3])
def test_rings_that_keep_or_lose_edges_stay_on_the_walls(eps, noise):
    rng = np.random.default_rng(5)
    xy = rng.uniform(-1, 1, (40, 2))
    given = diagram(xy, eps, noise * eps * rng.normal(size=40))
    cells = from_guess(given, from_tree(diagram(xy, eps)), all_filled=False)
    assert uniform_moments(cells)[:, 0] == pytest.approx(brute_areas(given), abs=1e-12)
    assert np.abs(cells.xy).max() == 1
    assert (np.abs(cells.xy[cells.labels < 0]).max(axis=1) == 1).all()
