"""Space's side of the continuation."""

import numpy as np

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.eps import LEAST_EPS
from knothe.transport.progress import Watch
from knothe.transport.space.cells import SpaceState, evaluate, evaluate_by_search, evaluate_cold
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.sites import sites_of
from knothe.transport.space.solution import Tessellation3D, record, tessellate
from knothe.transport.space.starts import separable_lift, turned_lift, warm_start

ITERATIONS = 300  # The most Newton steps from a cold start.
FAINT_EPS = 1e-14
"""Below this a lift of order ε can round away the ε² that parts a bar, so Knothe's limit is tried first."""


class SpaceFamily:
    """A `ProblemFamily`."""

    record = staticmethod(record)

    def __init__(self, problem: Problem3D, turned: bool) -> None:
        self.problem, self.turned = problem, turned
        self.sites = sites_of(problem, turned)
        self.shares, self.first_eps = self.sites.shares, self.sites.first_eps
        self.first_rows = self.sites.first_rows

    def start(self, eps: float = LEAST_EPS) -> SpaceState:
        return self.evaluate_anyway(eps, np.zeros((len(self.sites), 2)), self.sites.knothe_neighbours)

    def evaluate(self, eps: float, lift: Pairs, neighbours: Neighbours) -> SpaceState | None:
        if (
            eps < min(FAINT_EPS, self.first_eps)
            and self.sites.shares_bars
            and (limit := self.start(eps)).exact
        ):
            return limit
        return evaluate(self.sites, eps, lift, neighbours)

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours) -> SpaceState:
        sites = self.sites
        return evaluate(sites, eps, lift, neighbours) or evaluate_by_search(sites, eps, lift, neighbours)

    def answer(self, state: SpaceState, eps: float, *, exact: bool = True) -> Tessellation3D:
        return tessellate(self.problem, state, eps, exact=exact)

    def take_over(self, state: SpaceState) -> SpaceState:
        return evaluate_cold(self.sites, 1.0, turned_lift(state, self.sites))

    def warm_start(self, eps: float, near: Tessellation3D) -> SpaceState | None:
        return warm_start(self.sites, eps, near.solution)

    def cold_start(self, eps: float) -> SpaceState:
        return evaluate_cold(self.sites, eps, separable_lift(self.sites, eps))

    def solve_afresh(self, eps: float, watch: Watch) -> SpaceState | None:
        watch(progress_of(self, start := self.cold_start(eps)))
        state = polish(self, start, watch, ITERATIONS)
        return state if state.exact else None
