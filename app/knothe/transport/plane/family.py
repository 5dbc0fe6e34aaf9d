"""The plane's side of the continuation."""

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import scaled
from knothe.transport.coarse import COARSE_ERROR, without_errors
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.eps import LEAST_EPS
from knothe.transport.flat.sites import Sites, sites_of
from knothe.transport.history import Step
from knothe.transport.plane.cells import PlaneState, evaluate, evaluate_by_search, mended
from knothe.transport.plane.coarse import coarse_problem, refined_lift
from knothe.transport.plane.solution import PlaneTessellation, prices_for, record, tessellate
from knothe.transport.plane.starts import separable_lift, turned_lift, warm_start
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch
from knothe.transport.rows import NEGLIGIBLE

# So few sites of like shares on a uniform box seldom starve, and a first launch need not compile mending.
UNMENDED_SITES = 50
UNMENDED_SHARES = 10.0  # Shares are alike if none is this many times another.
STEP_MENDS = 3.0  # A step is too long if it needs more mends than this for each site.
START_MENDS = 30.0  # Likewise, a start is too poor.
ITERATIONS = 200  # The most Newton steps from a cold start.


class PlaneFamily:
    """A `ProblemFamily`."""

    def __init__(self, problem: Problem, turned: bool, *, rough: bool = False) -> None:
        self.problem, self.turned = problem, turned
        self.sites = Sites(problem, turned, rough=True) if rough else sites_of(problem, turned)
        self.shares, self.first_eps = self.sites.shares, self.sites.first_eps
        self.first_rows = self.sites.first_rows
        alike = self.shares.max() <= UNMENDED_SHARES * self.shares.min()
        self._mends = not (alike and self.sites.source.even and len(self.shares) <= UNMENDED_SITES)

    def start(self, eps: float = LEAST_EPS) -> PlaneState:
        return self.evaluate_anyway(eps, scaled(eps, self.sites.first_tangent), self.sites.knothe_neighbours)

    def evaluate(self, eps: float, lift: Pairs, neighbours: Neighbours) -> PlaneState | None:
        if not self._mends:
            return evaluate(self.sites, eps, lift, neighbours, all_filled=True)
        return mended(self.evaluate_anyway(eps, lift, neighbours), neighbours, STEP_MENDS)

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours) -> PlaneState:
        state = evaluate(self.sites, eps, lift, neighbours)
        assert state
        return state

    def answer(self, state: PlaneState, eps: float, *, exact: bool = True) -> PlaneTessellation:
        return tessellate(self.problem, state, eps, exact=exact)

    def record(self, state: PlaneState, eps: float, predicted_error: float, iterations: int) -> Step:
        prices, bounded = prices_for(self.problem, state, eps), self.problem.bounds is not None
        return record(state, eps, predicted_error, iterations, prices, bounded=bounded)

    def take_over(self, state: PlaneState) -> PlaneState:
        return evaluate_by_search(self.sites, 1.0, turned_lift(state, self.sites))

    def warm_start(self, eps: float, near: PlaneTessellation) -> PlaneState | None:
        guess = warm_start(self.sites, eps, near) if near.moments[:, 0].min() > 0 else None
        return guess and self.evaluate(eps, *guess)

    def cold_start(self, eps: float) -> PlaneState:
        return evaluate_by_search(self.sites, eps, separable_lift(self.sites, eps))

    def solve_afresh(self, eps: float, watch: Watch) -> PlaneState | None:
        if start := self.filled_start(eps, watch):
            watch(progress_of(self, start))
            if (state := polish(self, start, watch, ITERATIONS)).exact:
                return state
        return None

    def filled_start(self, eps: float, watch: Watch) -> PlaneState | None:
        """From a coarse problem's answer where that pays, and else separable; then mended."""
        lift, coarse_watch = separable_lift(self.sites, eps), without_errors(watch)
        if coarse := coarse_problem(self.problem, self.sites, eps):
            family = PlaneFamily(coarse, self.turned, rough=True)
            # While its cells are still strips, it knows no more than the separable start.
            if eps > 3 * family.first_eps and (state := family.filled_start(eps, coarse_watch)):
                state = polish(family, state, coarse_watch, ITERATIONS, COARSE_ERROR)
                lift = refined_lift(state, self.sites, lift)
        state = evaluate_by_search(self.sites, eps, lift)
        state = (self._mends and mended(state, state.neighbours, START_MENDS)) or state
        return state if state.masses.min() > NEGLIGIBLE else None
