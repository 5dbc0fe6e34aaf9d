"""The plane's side of the continuation."""

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import scaled
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.eps import LEAST_EPS
from knothe.transport.plane.cells import PlaneState, evaluate, evaluate_by_search
from knothe.transport.plane.sites import NEGLIGIBLE, sites_of
from knothe.transport.plane.solution import record, solution_of, tessellate
from knothe.transport.plane.starts import separable_lift, turned_lift, warm_start
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch
from knothe.transport.tessellation import Tessellation

SHRINKS = (1.0, 0.7, 0.45, 0.2)  # How far a start is drawn in, by turns, until no cell is empty.
ITERATIONS = 200  # The most Newton steps from such a start.

FIRST_HAZE = 0.3  # The haze is a part of the source spread evenly over its enclosure, gaps included.
THINNING = 0.2  # What is left of it after each stage.
LAST_HAZE = 1e-13  # A thinner one is lost in rounding.
HAZY_ERROR = 0.5  # A stage is solved no better than this.
CLEAR_RATIO = 0.1  # The haze can go once every cell holds this part of its share of the true source.


class PlaneFamily:
    """A `ProblemFamily`."""

    record = staticmethod(record)

    def __init__(self, problem: Problem, turned: bool, haze: float = 0.0) -> None:
        self.problem, self.turned, self._haze = problem, turned, haze
        self.sites = sites_of(problem, turned)
        self.shares, self.first_eps = self.sites.shares, self.sites.first_eps

    def start(self, eps: float = LEAST_EPS) -> PlaneState:
        return self.evaluate_anyway(eps, scaled(eps, self.sites.first_tangent), self.sites.knothe_neighbours)

    def evaluate(self, eps: float, lift: Pairs, neighbours: Neighbours) -> PlaneState | None:
        return evaluate(self.sites, eps, lift, neighbours, self._haze)

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours) -> PlaneState:
        return self.evaluate(eps, lift, neighbours) or evaluate_by_search(self.sites, eps, lift, self._haze)

    def answer(self, state: PlaneState, eps: float, *, exact: bool = True) -> Tessellation:
        return tessellate(self.problem, state, eps, exact=exact)

    def row_of(self, site: int) -> int:
        return int(self.sites.rows[self.sites.row_starts[site]])

    def take_over(self, state: PlaneState) -> PlaneState:
        return evaluate_by_search(self.sites, 1.0, turned_lift(state, self.sites))

    def warm_start(self, eps: float, near: Tessellation) -> PlaneState | None:
        return warm_start(self.sites, eps, solution_of(near))

    def cold_start(self, eps: float, shrink: float = 1.0) -> PlaneState:
        lift = separable_lift(self.problem, self.sites, eps, shrink)
        return evaluate_by_search(self.sites, eps, lift, self._haze)

    def solve_afresh(self, eps: float, watch: Watch) -> PlaneState | None:
        # Drawn in, a start would lie on one part of the domain, and reach the others a cell at a time.
        for shrink in SHRINKS if self.problem.domain.geom_type == "Polygon" else SHRINKS[:1]:
            if (start := self.cold_start(eps, shrink)).masses.min() > NEGLIGIBLE:
                watch(progress_of(self, start))
                if (state := polish(self, start, watch, ITERATIONS)).exact:
                    return state
                break
        return None if self.sites.source.flat else self._through_haze(eps, watch)

    def _through_haze(self, eps: float, watch: Watch) -> PlaneState | None:
        """Spread part of the source evenly, so that cells can cross gaps, then thin it out."""

        def hazy_watch(progress: Progress) -> None:
            # Against the true source some cell is still almost empty, whatever the error against this one.
            watch(Progress(progress.eps, max(progress.error, 1 - CLEAR_RATIO), 0.0))

        hazy = PlaneFamily(self.problem, self.turned, FIRST_HAZE)
        state = hazy.cold_start(eps)
        while state.haze > LAST_HAZE:
            state = polish(hazy, state, hazy_watch, 5 * ITERATIONS, HAZY_ERROR)
            clear = self.evaluate_anyway(eps, state.lift, state.neighbours)
            if clear.ratios.min() > CLEAR_RATIO and (clear := polish(self, clear, watch, ITERATIONS)).exact:
                return clear
            hazy = PlaneFamily(self.problem, self.turned, state.haze * THINNING)
            state = hazy.evaluate_anyway(eps, state.lift, state.neighbours)
        return None
