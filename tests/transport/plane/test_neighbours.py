import itertools

import numpy as np
import pytest
import shapely

import knothe
from knothe.transport import patterns
from knothe.transport.plane.changes import find_changes

NOTCHED = [(0, 0), (1, 0), (1, 1), (0.55, 0.35), (0, 1)]
TURNS = np.arange(12) * np.pi / 6
CIRCLE = 0.5 + 0.3 * np.column_stack([np.cos(TURNS), np.sin(TURNS)])
TIED = np.random.default_rng(3).integers(1, 8, (14, 2)) / 8
PROBLEMS = {
    "scattered": knothe.Problem(patterns.uniform(16, seed=1)),
    "uneven": knothe.Problem(patterns.uniform(9, seed=4), [1, 5, 0, 2, 9, 1, 1, 30, 2], angle=25),
    "notched": knothe.Problem(patterns.uniform(10, seed=5), domain=NOTCHED),
    "disc": knothe.Problem(patterns.uniform(8, seed=6), domain=shapely.Point(0.5, 0.5).buffer(0.5)),
    "lattice": knothe.Problem(patterns.lattice(16)),
    "weighted lattice": knothe.Problem(patterns.lattice(9), [1, 2, 1, 1, 3, 2, 2, 1, 1]),
    "circle": knothe.Problem(CIRCLE),
    "tied": knothe.Problem(np.vstack([TIED, TIED[:2]])),
}


def pairs(answer):
    return set(map(tuple, answer.neighbours.tolist()))


def shared_lengths(answer):
    """By shapely alone: the length of one cell's outline that lies within a hair of the other cell."""
    cells = answer.cells
    found = {
        (i, j): cells[i].boundary.intersection(cells[j].buffer(1e-10)).length
        for i, j in itertools.combinations(range(len(cells)), 2)
        if not cells[i].is_empty
    }
    return {pair: length for pair, length in found.items() if length > 1e-6}


@pytest.mark.parametrize("eps", [0, 1e-12, 0.03, 1, 7, np.inf])
@pytest.mark.parametrize("name", PROBLEMS)
def test_neighbours_are_the_cells_that_share_a_border(name, eps):
    answer = knothe.solve(PROBLEMS[name], eps)
    expected = shared_lengths(answer)
    assert list(map(tuple, answer.neighbours.tolist())) == sorted(expected)
    assert answer.borders.lengths == pytest.approx(list(expected.values()), abs=1e-6)


@pytest.mark.parametrize("eps", [0.2, 5])
@pytest.mark.parametrize(
    "density",
    [
        None,
        [[1, 2], [4, 3]],
        knothe.Regions([shapely.box(0.1, 0.1, 2.9, 1), shapely.box(0, 0, 1, 2)], [2, 1]),
    ],
)
def test_the_weights_are_the_rates_at_which_prices_move_mass(density, eps):
    problem = knothe.Problem(3 * patterns.uniform(7, seed=2), None, 3 * np.array(NOTCHED), density, angle=10)
    answer, step = knothe.solve(problem, eps), 1e-7
    raised = [knothe.diagram(problem, answer.prices + step * row, eps).masses for row in np.eye(7)]
    rates = (answer.masses - np.array(raised)) / step
    assert answer.borders.weights == pytest.approx(rates[tuple(answer.neighbours.T)], rel=1e-4, abs=1e-7)


def test_cells_that_bounds_leave_empty_have_no_neighbours():
    points = np.vstack([TIED[:6], TIED[:1], [(5, 5)]])
    answer = knothe.solve(knothe.Problem(points, domain=NOTCHED, bounds=[(0, 0.2)] * 8), 0.5)
    assert answer.masses[-1] == 0 and pairs(answer) == set(shared_lengths(answer))


def test_one_cell_has_no_neighbours_and_two_never_change_theirs():
    for count in (1, 2):
        path = knothe.trace(knothe.Problem(patterns.uniform(count)))
        assert path.at(1).neighbours.shape == (count - 1, 2)
        assert path.changes().shape == (0,)


def test_three_points_change_where_the_middle_cell_leaves_a_wall():
    # With the points (½ + a, ½ − b), (½, ½) and (½ + a, ½ + b), the middle cell is a wedge round y = ½. Its
    # sides have slopes ±ε·a/b, and its tip is on the right wall when its area, ε·a/b, is a third.
    a, b = 0.3, 0.2
    problem = knothe.Problem([(0.5 + a, 0.5 - b), (0.5, 0.5), (0.5 + a, 0.5 + b)])
    (change,) = find_changes(problem)
    assert change.eps == pytest.approx(b / (3 * a), rel=1e-9)
    assert (change.born, change.dead) == (((0, 2),), ())
    assert change.places[0] == pytest.approx((1, 0.5), abs=1e-6)
    assert knothe.trace(problem).changes().tolist() == [change.eps]


def test_four_points_flip_where_their_cells_meet_at_the_centre():
    # For (½ ± a, ½) and (½, ½ ± b) the slanted borders have slopes ±ε·a/b. Four equal cells meet at the
    # centre when those are the diagonals.
    a, b = 0.15, 0.4
    (change,) = find_changes(knothe.Problem(0.5 + np.array([(-a, 0), (a, 0), (0, -b), (0, b)])))
    assert change.eps == pytest.approx(b / a, rel=1e-9)
    assert (change.born, change.dead) == (((2, 3),), ((0, 1),))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_changes_in_order_give_the_neighbours_at_any_eps(name):
    problem = PROBLEMS[name]
    changes, path = find_changes(problem), knothe.trace(problem)
    assert bool(changes) == (name != "lattice")
    values = np.exp(np.random.default_rng(0).uniform(-8, 8, 150)).tolist()
    events = sorted([*((c.eps, c) for c in changes), *((eps, None) for eps in values)], key=lambda e: e[0])
    now = pairs(path.at(0))
    for eps, change in events:
        if change is None:
            assert now == pairs(path.at(eps)), eps
        else:
            assert set(change.dead) <= now and not set(change.born) & now
            now = now - set(change.dead) | set(change.born)
    assert now == pairs(path.at(np.inf))


def test_each_change_is_a_root_of_its_borders_length():
    problem = knothe.Problem(patterns.uniform(7, seed=8))
    changes = find_changes(problem)
    assert len(changes) > 10
    for change in changes:
        pair, side = (change.born[0], 1) if change.born else (change.dead[0], -1)
        answers = (knothe.solve(problem, change.eps * (1 + side * k * 1e-4)) for k in (1, 2, 3))
        a, b, c = (t.borders.lengths[t.neighbours.tolist().index(list(pair))] for t in answers)
        assert abs(3 * a - 3 * b + c) / (b - a) * 1e-4 < 1e-8


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (knothe.Problem(patterns.uniform(201)), "at most 200 points, and there are 201"),
        (knothe.Problem(CIRCLE, density=[[1, 2]]), "a uniform source"),
        (knothe.Problem(CIRCLE, power=3), "the power 2"),
        (knothe.Problem(CIRCLE, density=knothe.Atoms(TIED)), "no atoms"),
        (knothe.Problem(CIRCLE, bounds=[(0, 0.5)] * 12), "not bounds"),
        (knothe.Problem3D([(0.1, 0.2, 0.3), (0.6, 0.5, 0.4)]), "in the plane"),
    ],
)
def test_changes_are_refused_by_name(problem, reason):
    with pytest.raises(knothe.InputError, match=reason):
        find_changes(problem)


def test_neighbours_are_refused_by_name():
    with pytest.raises(knothe.InputError, match="neighbours of cells need the power 2"):
        _ = knothe.solve(knothe.Problem(CIRCLE[:3], power=3)).neighbours
