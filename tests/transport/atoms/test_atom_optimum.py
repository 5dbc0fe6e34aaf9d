"""Answers for atoms, against the conditions of optimality and a full linear program."""

import math

import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.optimize import linprog

import knothe
from knothe.transport.methods.newton import exact


def costs(problem, eps):
    offsets = (problem.density.positions[:, None] - problem.points) @ [1, 1j]
    offsets *= np.exp(-1j * math.radians(problem.angle)).round(15)
    return offsets.real**2 if eps == math.inf else eps * offsets.real**2 + offsets.imag**2


def certify(answer, shares=None):
    """All is sent, each point gets its share, no atom overpays, and each lies in its cell."""
    problem, (unit, row, amount) = answer.problem, answer.assign()
    atoms, count = problem.density, len(problem)
    assert answer.exact and (amount > 0).all() and (np.diff(unit * count + row) > 0).all()
    assert np.bincount(unit, amount, len(atoms)) == pytest.approx(atoms.weights, rel=1e-9, abs=0)
    held = np.bincount(row, amount, count) / atoms.total
    assert held == pytest.approx(problem.masses if shares is None else shares, rel=1e-9, abs=1e-14)
    table = costs(problem, answer.eps)
    net, slack = table - answer.prices, 1e-10 * (table.max() or problem.domain.area)
    assert (net[unit, row] - net.min(axis=1)[unit]).max() <= slack
    assert (net[np.arange(len(atoms)), answer.owners] - net.min(axis=1)).max() <= slack
    assert answer.cost == pytest.approx(table[unit, row] @ amount / atoms.total, rel=1e-9, abs=1e-4 * slack)
    assert answer.split_atoms.tolist() == np.flatnonzero(np.bincount(unit) > 1).tolist()
    assert len(unit) - len(set(unit)) <= count - 1
    cells = np.array(answer.cells, object)
    assert shapely.area(cells).sum() == pytest.approx(problem.domain.area, rel=1e-4)
    distances = shapely.distance(cells[row], shapely.points(atoms.positions[unit]))
    # Ties can leave a cell no area. Near Knothe's limits, the borders within a strip have few digits.
    solid = shapely.area(cells)[row] > 1e-10 * problem.domain.area
    reach = 1e-8 if 1e-4 <= answer.eps <= 1e4 else 1e-2
    assert (distances[solid] <= reach * math.sqrt(problem.domain.area)).all()


def least_cost(problem, eps, bounds):
    table, weights = costs(problem, eps), problem.density.weights
    atoms, count = table.shape
    sent, got = sparse.kron(sparse.eye(atoms), np.ones(count)), sparse.kron(np.ones(atoms), sparse.eye(count))
    limits = np.append(-bounds[:, 0], bounds[:, 1]) * weights.sum()
    return linprog(table.ravel(), sparse.vstack([-got, got]), limits, sent, weights).fun / weights.sum()


LAYOUTS = {
    "uniform": lambda random, count: random.random((count, 2)),
    "lattice": lambda random, count: np.column_stack(np.divmod(np.arange(count), math.isqrt(count))) / 16,
    "repeated": lambda random, count: random.integers(0, 4, (count, 2)) / 4,
    "clusters": lambda random, count: (
        random.random((3, 2))[np.arange(count) % 3] + 0.003 * random.normal(size=(count, 2))
    ),
    "line": lambda random, count: np.column_stack([random.random(count), np.full(count, 0.5)]),
    "one place": lambda random, count: np.full((count, 2), 0.25),
}


def awkward(seed, atoms=300, points=30):
    random = np.random.default_rng(seed)
    layouts = list(LAYOUTS.values())

    def amounts(count):
        kinds = np.ones(count), random.lognormal(0, 2, count), np.append(1, random.integers(0, 3, count - 1))
        return random.permutation(kinds[random.integers(3)])

    positions = layouts[seed % 6](random, random.integers(1, atoms))
    sites = layouts[seed // 6 % 6](random, random.integers(1, points))
    source = knothe.Atoms(positions, amounts(len(positions)))
    return knothe.Problem(sites, amounts(len(sites)), density=source, angle=random.choice([0, 0, 90, 30]))


@pytest.mark.parametrize("seed", range(72))
def test_awkward_inputs_are_optimal_at_every_eps(seed):
    problem = awkward(seed)
    for eps in (0, 1e-14, 1e-4, 1, 30, math.inf):
        certify(knothe.solve(problem, eps))


@pytest.mark.parametrize("seed", range(0, 36, 5))
def test_the_cost_is_that_of_the_full_program(seed):
    problem = awkward(seed, 60, 8)
    for eps in (0, 0.3, math.inf):
        expected = least_cost(problem, eps, np.column_stack([problem.masses] * 2))
        assert knothe.solve(problem, eps).cost == pytest.approx(expected, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("seed", range(36))
def test_no_point_is_off_by_more_than_the_heaviest_split_atom(seed):
    problem = awkward(seed)
    answer, weights = knothe.solve(problem), problem.density.weights
    unit, row, amount = answer.assign(whole=True)
    assert unit.tolist() == list(range(len(weights))) and amount.tolist() == weights.tolist()
    errors = np.bincount(row, amount, len(problem)) - problem.masses * weights.sum()
    assert np.abs(errors).max() <= weights[answer.split_atoms].max(initial=0) + 1e-9 * weights.sum()
    assert set(np.flatnonzero(row != answer.owners)) <= set(answer.split_atoms)


def test_a_drag_gives_the_cost_of_a_cold_solve():
    random = np.random.default_rng(1)
    atoms, points, answer = knothe.Atoms(random.random((3000, 2))), random.random((40, 2)), None
    for _ in range(4):
        points[3] += 0.04
        problem = knothe.Problem(points, density=atoms)
        answer = exact(problem, 0.5, near=answer)
        certify(answer)
        assert answer.cost == pytest.approx(knothe.solve(problem, 0.5).cost, rel=1e-12)


@pytest.mark.parametrize("seed", range(36))
def test_bounds_give_the_cost_of_the_full_program(seed):
    plain, random = awkward(seed, 80, 10), np.random.default_rng(seed)
    least = plain.masses * random.choice([0, 0.5, 1], len(plain)) if seed % 7 else plain.masses
    most = plain.masses * random.choice([1, 1.3, 9], len(plain)) + random.choice([0, 0.05], len(plain))
    bounds = np.column_stack([least, most.clip(max=1) if seed % 5 else plain.masses])
    problem = knothe.Problem(plain.points, density=plain.density, angle=plain.angle, bounds=bounds)
    answer = None
    for eps in (0, 0.6, 1, math.inf):
        answer = exact(problem, eps, near=answer)
        low, high = bounds.T
        certify(
            answer,
            np.where(
                answer.prices > 0, low, np.where(answer.prices < 0, high, answer.masses.clip(low, high))
            ),
        )
        assert answer.cost == pytest.approx(least_cost(problem, eps, bounds), rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("eps", [0, 1e-3, 1, math.inf])
def test_where_nothing_is_split_the_cells_tell_where_every_atom_goes(eps):
    random = np.random.default_rng(2)
    atoms = knothe.Atoms(random.random((600, 2)))
    answer = knothe.solve(knothe.Problem(random.random((30, 2)), density=atoms), eps)
    assert not len(answer.split_atoms)
    assert answer.locate(atoms.positions).tolist() == answer.owners.tolist()
    assert shapely.contains_xy(np.array(answer.cells)[answer.owners], atoms.positions).all()


def test_knothes_map_sorts_by_y_and_then_x():
    random = np.random.default_rng(3)
    atoms, points = random.random((90, 2)), random.permutation(LAYOUTS["lattice"](random, 9))
    owners = knothe.solve(knothe.Problem(points, density=knothe.Atoms(atoms)), 0).owners
    strips = np.argsort(atoms[:, 1]).reshape(3, 30)
    in_order = np.take_along_axis(strips, np.argsort(atoms[strips, 0]), axis=1).ravel()
    assert owners[in_order].tolist() == np.lexsort(points.T).repeat(10).tolist()
