"""The Laplacian and the prices' ODE in space against finite differences, and Euler's scheme on that ODE."""

import math

import numpy as np
import pytest

import knothe
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import Hessian, tangent
from knothe.transport.progress import unwatched
from knothe.transport.space.cells import evaluate_by_search
from knothe.transport.space.family import SpaceFamily
from knothe.transport.space.problem import Problem3D
from transport.space.checks import awkward

CASES = [("uniform", 0, 0.7), ("uniform", 1, 0.01), ("rounded", 3, 0.2), ("level plane", 4, 1e-3)]


def solved(kind, seed, eps):
    family = SpaceFamily(awkward(kind, seed), False)
    return family, family.solve_afresh(eps, unwatched)


@pytest.mark.parametrize(("kind", "seed", "eps"), CASES)
def test_masses_respond_to_potentials_by_the_laplacian(kind, seed, eps):
    family, state = solved(kind, seed, eps)
    ends, weights, _ = state.couplings
    push = np.random.default_rng(0).normal(size=len(state.masses)) * 1e-8 / weights.max()
    flow, expected = weights * (push[ends[:, 0]] - push[ends[:, 1]]), np.zeros(len(push))
    np.add.at(expected, ends, np.column_stack([-flow, flow]))
    lifts = (combine(1.0, state.lift, sign, np.column_stack([push, 0 * push])) for sign in (1.0, -1.0))
    up, down = (family.evaluate(eps, lift, state.neighbours).masses for lift in lifts)
    np.testing.assert_allclose((up - down) / 2, expected, rtol=0, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize(("kind", "seed", "eps"), CASES)
def test_the_ode_gives_the_slope_of_the_exact_potentials(kind, seed, eps):
    family, state = solved(kind, seed, eps)
    slope = tangent(state, Hessian(), 1e-11 * state.shares)[:, 0]
    up, down = (family.solve_afresh(eps * ratio, unwatched).lift[:, 0] for ratio in (1.001, 0.999))
    change = (up - down) / (0.002 * eps)
    np.testing.assert_allclose(change - change[0], slope - slope[0], rtol=0, atol=1e-4 * np.ptp(slope))


@pytest.mark.parametrize("kind", ["clustered", "rounded", "tilted plane", "sphere"])
def test_repaired_cells_are_those_that_a_search_finds(kind):
    family = SpaceFamily(awkward(kind, 3, 300), False)
    state = family.cold_start(0.5)
    searched = evaluate_by_search(family.sites, 0.5, state.lift, family.sites.knothe_neighbours)
    np.testing.assert_allclose(state.masses, searched.masses, rtol=0, atol=1e-14)
    assert searched.masses.sum() == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("eps", [1, 4])
def test_euler_converges_at_first_order(eps):
    problem = Problem3D(np.random.default_rng(3).random((6, 3)))
    prices = knothe.solve(problem, eps).prices
    errors = [
        np.abs(knothe.euler(problem, steps).at(eps).prices - prices).max() for steps in (400, 800, 1600)
    ]
    np.testing.assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), 1, atol=0.1)


def test_euler_runs_from_ties_and_names_them_when_it_stops():
    problem = Problem3D(np.random.default_rng(0).integers(4, size=(40, 3)) / 4)
    # With ties the error falls as log(n)/n, so by 2.7 or so over these steps.
    few, many = (knothe.euler(problem, steps).at(1).max_relative_error for steps in (100, 400))
    assert 2.4 < few / many < 4
    coarse = knothe.euler(Problem3D(awkward("rounded", 0, 200).points), 1)
    with pytest.raises(knothe.ConvergenceError, match="200 points are tied in z"):
        coarse.at(math.inf)
