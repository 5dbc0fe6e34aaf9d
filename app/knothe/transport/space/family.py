"""Space's side of the continuation."""

import numpy as np

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.transport.coarse import COARSE_ERROR, without_errors
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.eps import LEAST_EPS
from knothe.transport.progress import Watch
from knothe.transport.space.cells import SpaceState, evaluate, evaluate_cold, mended
from knothe.transport.space.coarse import coarse_problem, refined_lift
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.sites import Sites, sites_of
from knothe.transport.space.solution import Tessellation3D, record, tessellate
from knothe.transport.space.starts import separable_lift, turned_lift, warm_start

STEP_MENDS = 1.5  # A step is too long if it needs more mends than this for each site.
START_MENDS = 4.0  # Likewise for a start. Beyond that, Newton does better with its cells as they are.
ITERATIONS = 300  # The most Newton steps from a cold start.
FAINT_EPS = 1e-14
"""Below this a lift of order ε can round away the ε² that parts a bar, so Knothe's limit is tried first."""


class SpaceFamily:
    """A `ProblemFamily`."""

    record = staticmethod(record)

    def __init__(self, problem: Problem3D, turned: bool, *, rough: bool = False) -> None:
        self.problem, self.turned = problem, turned
        self.sites = Sites(problem, turned, rough=True) if rough else sites_of(problem, turned)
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
        # From a start that could not be mended, steps that leave cells starved are the only way on.
        return mended(state := evaluate(self.sites, eps, lift, neighbours), neighbours, STEP_MENDS) or state

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours) -> SpaceState:
        return evaluate(self.sites, eps, lift, neighbours)

    def answer(self, state: SpaceState, eps: float, *, exact: bool = True) -> Tessellation3D:
        return tessellate(self.problem, state, eps, exact=exact)

    def take_over(self, state: SpaceState) -> SpaceState:
        return evaluate_cold(self.sites, 1.0, turned_lift(state, self.sites))

    def warm_start(self, eps: float, near: Tessellation3D) -> SpaceState | None:
        guess = warm_start(self.sites, eps, near.solution)
        return guess and self.evaluate(eps, *guess)

    def cold_start(self, eps: float) -> SpaceState:
        return evaluate_cold(self.sites, eps, separable_lift(self.sites, eps))

    def solve_afresh(self, eps: float, watch: Watch) -> SpaceState | None:
        watch(progress_of(self, start := self._filled_start(eps, watch)))
        state = polish(self, start, watch, ITERATIONS)
        return state if state.exact else None

    def _filled_start(self, eps: float, watch: Watch) -> SpaceState:
        """From a coarse problem's answer where that pays, and else separable; then mended."""
        lift = separable_lift(self.sites, eps)
        if coarse := self._coarse_answer(eps, without_errors(watch)):
            state = evaluate_cold(self.sites, eps, refined_lift(coarse, self.sites, lift))
            if filled := mended(state, state.neighbours, START_MENDS):
                return filled
        state = evaluate_cold(self.sites, eps, lift)
        return mended(state, state.neighbours, START_MENDS) or state

    def _coarse_answer(self, eps: float, watch: Watch) -> SpaceState | None:
        problem = coarse_problem(self.problem, self.sites, eps)
        # While its cells are still slabs, it knows no more than the separable start.
        if problem is None or eps <= 3 * (family := SpaceFamily(problem, self.turned)).first_eps:
            return None
        state = polish(family, family._filled_start(eps, watch), watch, ITERATIONS, COARSE_ERROR)
        return state if state.error <= COARSE_ERROR else None
