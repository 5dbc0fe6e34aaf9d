"""Relaxing and placing points in space."""

from itertools import pairwise

import numpy as np
import pytest

import knothe
from knothe.analysis.relaxation import rounds
from knothe.geometry.hilbert import hilbert_order
from knothe.model.placing import Parts
from transport.space.checks import CUBE, TETRAHEDRON, assert_optimal, lattice

TRUNCATED_OCTAHEDRON = 0.235630  # N^(2/3) times the cost of the best lattice known, which is body-centred.


@pytest.mark.parametrize("domain", [CUBE, 50 * TETRAHEDRON + 7, CUBE * (1, 1, 0.01)])
def test_the_cost_never_rises_and_the_points_end_at_their_centroids(domain):
    rng = np.random.default_rng(0)
    points = domain.min(axis=0) + np.ptp(domain, axis=0) * rng.random((60, 3))
    problem = knothe.Problem3D(points, rng.lognormal(0, 1, 60), domain)
    found = list(rounds(problem))
    costs = [knothe.solve(each.problem).cost for each in found]
    assert len(costs) > 5 and all(later < earlier for earlier, later in pairwise(costs))
    assert found[-1].settled and np.array_equal(found[-1].problem.masses, problem.masses)
    assert_optimal(answer := knothe.solve(found[-1].problem))
    widths = np.cbrt(problem.masses * problem.hull.volume)
    assert (np.linalg.norm(answer.centroids - answer.problem.points, axis=1) < 0.0101 * widths).all()


def test_eight_points_near_the_octants_relax_to_them():
    start = lattice(2, 2, 2) + 0.03 * np.random.default_rng(1).normal(size=(8, 3))
    np.testing.assert_allclose(knothe.relax(knothe.Problem3D(start)).points, lattice(2, 2, 2), atol=1e-6)


def test_only_the_chosen_rows_move_and_a_row_with_no_mass_stays():
    problem = knothe.Problem3D(np.random.default_rng(2).random((12, 3)), [0] + [1] * 11)
    *_, last = rounds(problem, np.array([0, 3, 4]))
    assert np.flatnonzero((last.problem.points != problem.points).any(axis=1)).tolist() == [3, 4]


def test_placed_grains_are_compact_and_repeatable():
    problem = knothe.place(216, CUBE, seed=3)
    assert isinstance(problem, knothe.Problem3D)
    assert_optimal(answer := knothe.solve(problem))
    assert 1 < answer.cost * 216 ** (2 / 3) / TRUNCATED_OCTAHEDRON < 1.05
    assert np.array_equal(knothe.place([1, 2, 3], CUBE).points, knothe.place([1, 2, 3], CUBE).points)


def test_a_density_or_a_flat_domain_is_refused():
    with pytest.raises(knothe.InputError, match="source is uniform"):
        knothe.place(3, CUBE, [[1, 2]])
    with pytest.raises(knothe.InputError, match="no volume"):
        knothe.place(3, CUBE * (1, 1, 0))


def test_hilberts_curve_steps_from_each_cube_to_one_beside_it():
    grid = np.indices((8, 8, 8)).reshape(3, -1).T * 1.0
    assert (np.abs(np.diff(grid[hilbert_order(grid)], axis=0)).sum(axis=1) == 1).all()


def test_the_spread_is_that_of_the_logarithms():
    assert np.log(Parts.lognormal(20_000, 0.7, 5).masses).std() == pytest.approx(0.7, rel=0.02)
    assert (Parts.lognormal(5, 0, 5).masses == 1).all()
    with pytest.raises(knothe.InputError, match="spread must be from 0 to 3"):
        Parts.lognormal(5, -1, 0)
