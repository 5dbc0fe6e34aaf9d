"""Mending, the coarse start and the predictor in space, measured by how many diagrams they build."""

import numpy as np
import pytest

import knothe
from knothe.geometry.falls import STARVED
from knothe.transport.space import cells, family
from knothe.transport.space.problem import Problem3D, box_corners
from transport.space.checks import TETRAHEDRON, assert_optimal, volume


@pytest.fixture
def diagrams(monkeypatch):
    """The number of sites in each diagram that is built."""
    sizes, build = [], cells.cells_from_guess
    monkeypatch.setattr(cells, "cells_from_guess", lambda *a: sizes.append(len(a[0].sites)) or build(*a))
    return sizes


@pytest.mark.parametrize("domain", [None, TETRAHEDRON])
def test_mending_fills_vanished_cells_and_raises_the_dual(domain):
    rng = np.random.default_rng(0)
    solver = family.SpaceFamily(Problem3D(rng.random((150, 3)), rng.lognormal(0, 1, 150), domain), False)
    start = solver.solve_afresh(1.0, lambda progress: None)
    lift = start.lift + np.outer(0.01 * rng.normal(size=150), (1, 0))
    starved = solver.evaluate_anyway(1.0, lift, start.neighbours)
    searched = cells.evaluate_by_search(solver.sites, 1.0, lift, start.neighbours)
    np.testing.assert_allclose(starved.masses, searched.masses, rtol=0, atol=1e-12)
    assert np.count_nonzero(starved.masses == 0) > 10

    state = cells.mended(starved, start.neighbours, 30)
    volumes = np.array([volume(cell.vertices) for cell in solver.answer(state, 1.0, exact=False).cells])
    assert (volumes / volume(solver.problem.domain) >= STARVED * solver.problem.masses).all()
    assert starved.dual < state.dual < start.dual
    assert cells.mended(starved, start.neighbours, 0.01) is None


@pytest.mark.parametrize("sides", [(1, 1, 1), (1, 1e-3, 1e-3), (1e-4, 1, 1), (1e-4, 1e-4, 1)])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_rounded_points_with_uneven_masses_are_traced_in_few_steps(sides, kind, diagrams):
    rng = np.random.default_rng(1)
    points = rng.random((120, 3)).round(1).astype(kind) * sides
    path = knothe.trace(Problem3D(points, rng.lognormal(0, 1, 120), box_corners((0, 0, 0), sides)))
    assert len(diagrams) < 400
    for eps in (1e-3, 1, 1e3):
        assert_optimal(path.at(eps))


def test_the_thin_box(shared, diagrams):
    table = np.loadtxt(shared / "faults" / "thin_box_3d.csv", delimiter=",", skiprows=1)
    assert knothe.trace(Problem3D(table[:, :3], table[:, 3])).at(50.0).exact
    assert len(diagrams) < 700


def test_clusters_start_from_a_coarse_answer(diagrams, monkeypatch):
    rng = np.random.default_rng(1)
    problem = Problem3D(rng.random((3, 3))[rng.integers(3, size=900)] + 0.002 * rng.normal(size=(900, 3)))
    cost = knothe.solve(problem).cost
    refined = diagrams.count(900)
    monkeypatch.setattr(family, "coarse_problem", lambda *arguments: None)
    assert knothe.solve(problem).cost == pytest.approx(cost, rel=1e-8)
    assert refined < diagrams.count(900) - refined
