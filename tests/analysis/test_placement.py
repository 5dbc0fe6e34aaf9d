"""Relaxed and placed points, against exact solves, closed forms and the independent certifier."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis import relaxation
from knothe.analysis.placement import MOST_PARTS
from knothe.analysis.relaxation import rounds
from knothe.geometry.hilbert import hilbert_order
from knothe.transport import patterns
from knothe.transport.flat.tessellation import count_in_pieces

HEXAGON = 0.160375
L_SHAPE = shapely.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
RANDOM = np.random.default_rng(5)
PROBLEMS = {
    "square": knothe.Problem(patterns.uniform(150, 1)),
    "clusters": knothe.Problem(patterns.clusters(60, 2), RANDOM.random(60) ** 3 + 0.01),
    "turned": knothe.Problem(patterns.uniform(40, 3) + 50, domain=L_SHAPE, angle=25),
    "image": knothe.Problem(patterns.uniform(80, 4), density=RANDOM.random((5, 7)).round()),
    "bell": knothe.Problem(patterns.uniform(50, 5), density=knothe.Gaussian((0.3, 0.6), np.eye(2) / 50)),
    "coincident": knothe.Problem(np.full((9, 2), 0.3)),
}


def worst_move(problem):
    answer = knothe.solve(problem)
    return (np.hypot(*(answer.centroids - problem.points).T) / np.sqrt(shapely.area(answer.cells))).max()


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_exact_cost_falls_in_every_round_until_the_points_settle(name):
    given = PROBLEMS[name]
    found = list(rounds(given))
    costs = [knothe.solve(each.problem).cost for each in found]
    assert all(later < earlier for earlier, later in pairwise(costs))
    assert [each.cost for each in found] == pytest.approx(costs, rel=5e-3)
    last = found[-1].problem
    assert found[-1].verdict.startswith("Settled") and worst_move(last) < 0.01
    assert np.array_equal(last.masses, given.masses)
    assert (last.domain, last.angle) == (given.domain, given.angle)


def test_four_points_reach_the_middles_of_the_quarters():
    relaxed = knothe.relax(knothe.Problem([(0.1, 0.2), (0.9, 0.1), (0.2, 0.7), (0.6, 0.9)]))
    quarters = np.array([(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)])
    assert relaxed.points == pytest.approx(quarters, abs=1e-6)


@pytest.mark.parametrize(
    ("width", "height", "count"), [(900, 900, 2), (400, 250, 4), (1, 1, 4), (3, 2, 6), (1, 1, 9), (10, 1, 7)]
)
def test_a_rectangle_is_cut_square(width, height, count):
    cells = knothe.solve(knothe.place(count, shapely.box(0, 0, width, height))).cells
    assert shapely.hausdorff_distance(cells, shapely.envelope(cells)).max() < 1e-6 * width


def test_only_the_chosen_rows_move_and_never_one_with_no_mass():
    problem = knothe.Problem(patterns.uniform(12, 1), [0] + [1] * 11)
    *_, last = rounds(problem, np.array([0, 3, 4]))
    assert np.flatnonzero((last.problem.points != problem.points).any(axis=1)).tolist() == [3, 4]
    assert last.problem.points[3:5] == pytest.approx(knothe.solve(last.problem).centroids[3:5], abs=0.004)


def test_the_cap_is_named(monkeypatch):
    monkeypatch.setattr(relaxation, "MOST_ROUNDS", 2)
    *_, last = rounds(PROBLEMS["square"])
    assert last.verdict.startswith("Stopped at the cap of 2 rounds")


def test_placed_points_come_near_the_hexagons():
    problem = knothe.place(1000)
    gaps = np.linalg.norm(problem.points[:, None] - problem.points, axis=2) + np.eye(1000)
    assert 1 < 1000 * knothe.solve(problem).cost / HEXAGON < 1.025
    assert gaps.min() > 0.75 * np.sqrt(2 / np.sqrt(3) / 1000)


def test_a_seed_gives_one_answer():
    first, again, other = (knothe.place(30, L_SHAPE, seed=seed).points for seed in (7, 7, 8))
    assert np.array_equal(first, again) and not np.allclose(first, other)


@pytest.mark.parametrize("parts", [1, 2, 7, [50, 30, 0, 20]])
def test_parts_pass_the_certifier(parts, certifier):
    problem = knothe.place(parts, L_SHAPE)
    answer, masses = knothe.solve(problem), np.ones(parts) if isinstance(parts, int) else np.array(parts)
    assert shapely.area(answer.cells) == pytest.approx(3 * masses / masses.sum())
    faults = certifier.certify(problem.points, masses, L_SHAPE, 1.0, answer.prices, answer.cells)
    assert max(faults.values()) < 1e-7


def test_dot_counts_follow_a_grey_ramp():
    ink = np.arange(8.0)
    points = knothe.place(2800, shapely.box(0, 0, 8, 2), ink[None]).points
    assert np.histogram(points[:, 0], np.arange(9))[0] == pytest.approx(100 * ink, abs=15)


def test_a_domain_thinner_than_the_sample_grid():
    sliver = shapely.Polygon([(0, 0), (1, 1), (1, 1 + 1e-5), (0, 1e-5)])
    assert np.sort(knothe.place(4, sliver).points[:, 0]) == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8], 1e-3)


def test_parts_in_several_pieces_are_counted():
    islands = shapely.MultiPolygon([shapely.box(2 * i, 0, 2 * i + 1, 1) for i in range(3)])
    assert [count_in_pieces(knothe.solve(knothe.place(n, islands)).cells) for n in (1, 2)] == [1, 2]
    assert count_in_pieces(knothe.solve(knothe.place(1, L_SHAPE)).cells) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"parts": 0}, "from 1 to"),
        ({"parts": []}, "from 1 to"),
        ({"parts": MOST_PARTS + 1}, "from 1 to"),
        ({"parts": 2.5}, "whole number"),
        ({"parts": [0, 0]}, "Every mass is zero"),
        ({"parts": [1, -1]}, "negative"),
        ({"parts": 3, "density": np.zeros((2, 2))}, "zero all over"),
        ({"parts": 3, "seed": -1}, "seed"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(knothe.InputError, match=cause):
        knothe.place(**arguments)


def test_hilberts_curve_steps_to_a_neighbour():
    grid = patterns.lattice(256)
    assert np.abs(np.diff(grid[hilbert_order(grid)], axis=0)).sum(axis=1) == pytest.approx(1 / 16)
