"""Brenier's cells in space, to a chosen accuracy, for points that have all moved a little."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.continuation.newton import polish
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.estimate import ITERATIONS, Estimate
from knothe.transport.progress import Watch
from knothe.transport.space.cells import SpaceState, evaluate_cold, mended
from knothe.transport.space.family import START_MENDS, SpaceFamily
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.solution import Tessellation3D
from knothe.transport.warm import renumbered


def estimate(
    problem: Problem3D, prices: Floats | None, near: Tessellation3D | None, goal: float, watch: Watch
) -> Estimate:
    """As in the plane."""
    family = SpaceFamily(problem, False, rough=True)
    state = None if prices is None else _guessed(family, prices, near)
    state = state and polish(family, state, watch, ITERATIONS, goal)
    if state is None or not (state.error <= goal or state.exact):
        family = SpaceFamily(problem, False)
        state = family.solve_afresh(1.0, watch) or Stepper(family).walk(1.0, watch)
    answer, source = family.answer(state, 1.0, exact=False), state.sites.source
    return Estimate(answer, np.cbrt(answer.masses.clip(0) * source.volume) * source.scale, state.error)


def _guessed(family: SpaceFamily, prices: Floats, near: Tessellation3D | None) -> SpaceState | None:
    sites = family.sites
    lift = np.zeros((len(sites), 2))
    lift[:, 0] = (np.square(sites.xyz).sum(axis=1) - prices[sites.first_rows] / sites.source.scale**2) / 2
    if near is None:
        state = evaluate_cold(sites, 1.0, lift)
        return mended(state, state.neighbours, START_MENDS)
    return family.evaluate(1.0, lift, renumbered(near.solution.neighbours, near.solution.sites, sites))
