"""Brenier's cells, to a chosen accuracy, for points that have all moved a little."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.double_double import combine
from knothe.geometry.integrals import uniform_moments
from knothe.transport.continuation.newton import polish
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.estimate import ITERATIONS, Estimate
from knothe.transport.families import has_free_masses
from knothe.transport.plane.bounded_family import BoundedFamily
from knothe.transport.plane.cells import PlaneState, evaluate_by_search
from knothe.transport.plane.family import PlaneFamily
from knothe.transport.plane.solution import PlaneTessellation
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch
from knothe.transport.rows import NEGLIGIBLE
from knothe.transport.warm import renumbered


def estimate(
    problem: Problem, prices: Floats | None, near: PlaneTessellation | None, goal: float, watch: Watch
) -> Estimate:
    """The cells at ε = 1 to a relative mass error of `goal`, from a guess at their `prices` if there is one.

    `near` has the same rows, and tells which cells are likely to be neighbours.
    """
    if has_free_masses(problem):
        return _within_bounds(problem, prices, near, watch)
    family = PlaneFamily(problem, False, rough=True)
    state = None if prices is None else _guessed(family, prices, near)
    state = state and polish(family, state, watch, ITERATIONS, goal)
    if state is None or not (state.error <= goal or state.exact):
        family = PlaneFamily(problem, False)
        state = family.solve_afresh(1.0, watch) or Stepper(family).walk(1.0, watch)
    sites = state.sites
    areas = _areas(state) / sites.shares
    widths = np.sqrt(areas[sites.site_of_row] * problem.masses) * sites.source.units.scale
    return Estimate(family.answer(state, 1.0, exact=False), widths, state.error)


def _within_bounds(
    problem: Problem, prices: Floats | None, near: PlaneTessellation | None, watch: Watch
) -> Estimate:
    """Always exact, since an error could not be weighed before it is known which cells are at a bound."""
    family, guess = BoundedFamily(problem, False), None
    sites, scale = family.sites, family.sites.source.units.scale
    if prices is not None and near is not None:
        halves = np.zeros((len(sites), 2))
        halves[:, 0] = np.where(prices * near.prices > 0, prices, 0.0)[sites.first_rows] / (2 * scale**2)
        guess = family.priced(1.0, halves, None)
    now, _ = family.solve(1.0, guess, watch)
    answer, masses = family.answer(now, 1.0), now.state.masses.clip(NEGLIGIBLE)
    widths = np.sqrt((_areas(now.state) / masses)[sites.site_of_row] * answer.masses) * scale
    return Estimate(answer, widths, 0.0)


def _areas(state: PlaneState) -> Floats:
    """Of the cells within the domain."""
    sites = state.sites
    cut = (
        state.clipped_cells
        if sites.source.cuts_cells
        else sites.source.clipped_cells(state.diagram, state.cells)
    )
    return uniform_moments(cut)[:, 0].clip(0)


def _guessed(family: PlaneFamily, prices: Floats, near: PlaneTessellation | None) -> PlaneState | None:
    sites = family.sites
    prices = prices[sites.first_rows] / sites.source.units.scale**2
    potentials = np.zeros((len(sites), 2))
    potentials[:, 0] = (np.square(sites.table[:, 0]) + np.square(sites.table[:, 1]) - prices) / 2
    lift = combine(1.0, potentials, -1.0, sites.base)
    if near is None:
        return family.evaluate(1.0, lift, evaluate_by_search(sites, 1.0, lift).neighbours)
    return family.evaluate(1.0, lift, renumbered(near.likely_neighbours, near.sites, sites))
