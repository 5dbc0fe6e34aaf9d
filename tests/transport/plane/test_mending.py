"""Gaps and uneven masses, which starve cells. Work is bounded by counting Newton's steps, never by time."""

from importlib import import_module

import numpy as np
import pytest
import shapely

import knothe
from knothe.geometry.double_double import combine
from knothe.geometry.falls import STARVED
from knothe.transport.families import family_of
from knothe.transport.methods.newton import exact
from knothe.transport.plane.cells import evaluate_by_search, mended
from transport.checks import assert_optimal, pixel_masses


def islands(random):
    centres = shapely.points(random.random((20, 2)))
    return shapely.union_all(shapely.buffer(centres, random.uniform(0.01, 0.08, 20), quad_segs=3))


def hard(seed, count=600, density=None):
    """Clusters with Zipf's masses, on an archipelago."""
    random = np.random.default_rng(seed)
    points = random.random((5, 2))[random.integers(0, 5, count)] + 0.02 * random.normal(size=(count, 2))
    return knothe.Problem(points, 1 / (1 + random.permutation(count)) ** 1.2, islands(random), density)


@pytest.mark.parametrize("density", [None, np.random.default_rng(0).random((6, 6))])
def test_mending_fills_every_cell_raises_the_dual_and_leaves_the_true_cells(density):
    family = family_of(hard(1, 200, density), False)
    solved = family.solve_afresh(0.3, lambda progress: None)
    noise = np.column_stack([1e-4 * np.random.default_rng(2).normal(size=200), np.zeros(200)])
    shaken = evaluate_by_search(family.sites, 0.3, combine(1.0, solved.lift, 1.0, noise))
    assert (shaken.masses == 0).sum() > 20
    state = mended(shaken, solved.neighbours, 30)
    assert state.ratios.min() >= STARVED * (1 - 1e-9)
    assert shaken.dual < state.dual < solved.dual
    fresh = evaluate_by_search(family.sites, 0.3, state.lift)
    assert state.masses == pytest.approx(fresh.masses, abs=1e-13)
    assert state.couplings.drift == pytest.approx(fresh.couplings.drift, abs=1e-10)


def test_an_edit_on_an_outline_starts_warm_without_knothes_exact_cuts(monkeypatch):
    problem = hard(0, 40)
    near, points = exact(problem, 0.5), problem.points.copy()
    points[3] += 0.002
    monkeypatch.setattr("knothe.transport.flat.sites.find_cuts", lambda *_, **__: pytest.fail("cut exactly"))
    assert_optimal(exact(knothe.Problem(points, problem.masses, problem.domain), 0.5, near=near))


@pytest.mark.parametrize("seed", range(3))
def test_a_cold_solve_takes_few_steps(seed):
    seen = []
    assert_optimal(exact(hard(seed), 1.0, watch=seen.append))
    assert len(seen) < 80


@pytest.mark.parametrize("seed", range(3))
def test_the_path_takes_few_steps_and_no_cold_solve(seed, monkeypatch):
    problem = hard(seed)
    monkeypatch.setattr(
        type(family_of(problem, False)), "solve_afresh", lambda *_: pytest.fail("solved afresh")
    )
    path = knothe.trace(problem)
    assert sum(step.iterations for step in path.steps) < 250
    for eps in (1e-3, 0.3, 20):
        assert_optimal(path.at(eps))


def test_close_pairs_share_their_patch():
    random, seen = np.random.default_rng(0), []
    points = random.random((500, 2))
    problem = knothe.Problem(np.vstack([points, points + 1e-9 * random.normal(size=(500, 2))]))
    assert_optimal(exact(problem, 1.0, watch=seen.append))
    assert len(seen) < 20


@pytest.mark.parametrize("inside", [1e-3, 1e-9])
def test_an_image_that_is_bright_only_outside_the_outline(inside):
    random, domain = np.random.default_rng(0), shapely.Polygon([(0, 1), (1, 0), (1, 1)])
    image = np.where(np.tri(12, k=-1, dtype=bool), 1.0, inside) * random.uniform(1, 2, (12, 12))
    answer = knothe.trace(knothe.Problem(random.random((40, 2)), None, domain, image)).at(0.2)
    assert_optimal(answer, pixel_masses(np.array(answer.cells), domain, np.triu(image)))


def test_newton_does_not_cycle_between_a_higher_dual_and_a_lower_error(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "tools")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    path, seen = knothe.trace(knothe.Problem(*import_module("problems").make(333)[1])), []
    assert_optimal(path.at(1e-3, seen.append))
    assert len(seen) < 80
