"""Solving one branch of a problem whose bounds leave the masses some freedom."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from knothe.geometry.arrays import Floats, Neighbours, Pairs
from knothe.transport.bounds import proportional_shares
from knothe.transport.continuation.newton import polish
from knothe.transport.continuation.stepper import Stepper
from knothe.transport.eps import fold, unfold
from knothe.transport.errors import ConvergenceError
from knothe.transport.flat.sites import Sites
from knothe.transport.plane import bounded_solution
from knothe.transport.plane.bounded_cells import Priced, cells_of, prices_of
from knothe.transport.plane.bounded_newton import corrections
from knothe.transport.plane.coarse import grouped
from knothe.transport.plane.family import ITERATIONS, START_MENDS, STEP_MENDS, PlaneFamily
from knothe.transport.plane.solution import PlaneTessellation
from knothe.transport.plane.starts import warm_start
from knothe.transport.problem import Problem
from knothe.transport.progress import Progress, Watch
from knothe.transport.rows import NEGLIGIBLE
from knothe.transport.tessellation import Tessellation

WARM_ITERATIONS = 40  # The most Newton steps from a guess, or from Voronoi's cells.
NEAR_VORONOI = 0.2  # Those cells are the start if no more than this part of the source is out of place.
ROUGH_ERROR = 0.5  # Otherwise it is the usual answer for likely masses, to within this error.
EVENNESS = 0.3  # Those are Voronoi's, plus this part of the nominal shares.
GROUPED_FROM = 400  # From this many sites on, they are corrected by solving for groups of sites,
GROUPS_ERROR = 0.3  # to within this error.
LEAST_NOMINAL = 1e-12  # The usual solver is given no share below this,
LEAST_HELD = 0.05  # and for a cell that may be empty, none below this part of the nominal one.
LEAST_TIED_EPS = 1e-9  # Below this, a long step in the prices would round away what parts sites tied in y,
DESCENT = (1e-20, 1e-31)  # so the answer is carried down from there, by way of these.
CLOSE_STRIPS = 1e-8  # Strips closer than this have not yet parted there,
SLOW_DESCENT = (1e-11, 1e-13, 1e-15, 1e-17, 1e-20, 1e-25, 1e-31)  # and need shorter stages.


class BoundedFamily:
    def __init__(self, problem: Problem, turned: bool) -> None:
        assert problem.bounds is not None
        self.problem, self.turned, bounds = problem, turned, problem.bounds
        self._boundless = bool((bounds == (0, 1)).all())
        shares = proportional_shares(np.ones(len(bounds)), bounds).clip(LEAST_NOMINAL) * (
            bounds[:, 1] > NEGLIGIBLE
        )
        self._shares: Floats = shares / shares.sum()
        self.sites = sites = Sites(problem.with_shares(self._shares, bounds), turned, rough=True)
        self.first_eps = sites.first_eps
        self.bounds = np.add.reduceat(bounds[sites.rows], sites.row_starts[:-1])
        gaps = np.diff(sites.table[:, 1])
        self._descent = SLOW_DESCENT if ((gaps > 0) & (gaps < CLOSE_STRIPS)).any() else DESCENT
        self.least_eps = 0.0 if gaps.all() else LEAST_TIED_EPS
        """The least ε at which a guess at the prices is of use."""

    def priced(self, eps: float, prices: Pairs, neighbours: Neighbours | None) -> Priced:
        return Priced(cells_of(self.sites, eps, prices, neighbours), prices, self.bounds)

    def warm_start(self, eps: float, near: Tessellation | None) -> Priced | None:
        """From the answer to a similar problem, with or without bounds."""
        if self._boundless or not isinstance(near, PlaneTessellation):
            return None
        if not (guess := warm_start(self.sites, eps, near)):
            return None
        return self.priced(eps, prices_of(self.sites, eps, guess[0]), guess[1]).balanced()

    def solve(
        self, eps: float, guess: Priced | None, watch: Watch, goal: float = 0.0
    ) -> tuple[Priced, list[float]]:
        """Cells that are exact or within `goal`, and the errors of the iterates that led to them.

        A `guess` is at this ε, or at `least_eps` if that is greater.
        """
        for start, limit in self._starts(eps, guess, watch):
            now, errors = self._polished(start, watch, limit, goal)
            for stage in (*self._descent, eps):
                if eps <= stage < now.state.eps and _meets(now, goal):
                    lower = now.lowered(stage)
                    lower = lower.mended(now.state.neighbours, START_MENDS) or lower
                    now, errors = self._polished(lower, watch, limit, goal)
            if _meets(now, goal):
                return now, errors
        raise ConvergenceError(
            f"Newton's method could not meet the bounds at ε = {unfold(self.turned, eps):.6g}: "
            "a cell is too thin, or the source too uneven, for doubles."
        )

    def answer(self, now: Priced, eps: float) -> PlaneTessellation:
        return bounded_solution.tessellate(self.problem, now, eps)

    def _starts(self, eps: float, guess: Priced | None, watch: Watch) -> Iterator[tuple[Priced, int]]:
        """Ever costlier and surer starts, each with the most steps that it is worth."""
        if guess and (start := guess.mended(guess.state.neighbours, 2 * STEP_MENDS)):
            yield start, WARM_ITERATIONS
        voronoi = self.priced(eps, np.zeros((len(self.sites), 2)), None)
        if voronoi.exact:
            yield voronoi, 0
        if eps < self.least_eps:
            voronoi = self.priced(eps := self.least_eps, voronoi.prices, voronoi.state.neighbours)
        near = voronoi.errors.sum() <= NEAR_VORONOI
        if near and (start := voronoi.mended(voronoi.state.neighbours, STEP_MENDS)):
            yield start, WARM_ITERATIONS
        if start := self._holding(eps, watch, self._likely_masses(voronoi, watch)):
            yield start, ITERATIONS
        if start := voronoi.mended(voronoi.state.neighbours, START_MENDS):
            yield start, ITERATIONS

    def _likely_masses(self, voronoi: Priced, watch: Watch) -> Floats:
        """Voronoi's, brought within the bounds, and corrected by the answer for groups of sites."""
        sites, eps, problem = self.sites, voronoi.state.eps, self.problem
        masses = proportional_shares(voronoi.state.masses.clip(0) + EVENNESS * sites.shares, self.bounds)
        if len(sites) < GROUPED_FROM or eps <= self.first_eps or not (found := grouped(sites, eps)):
            return masses
        group, points, _ = found
        bounds = np.column_stack([np.bincount(group, side) for side in self.bounds.T]).clip(max=1)
        coarse = Problem(
            points, None, problem.domain, problem.source_density, angle=problem.angle, bounds=bounds
        )
        family = BoundedFamily(coarse, self.turned)
        with suppress(ConvergenceError):
            now, _ = family.solve(max(eps, family.least_eps), None, _unscored(watch), GROUPS_ERROR)
            held = now.state.masses[family.sites.site_of_row].clip(0) / np.bincount(group, masses)
            masses = proportional_shares(masses * held.clip(LEAST_HELD)[group], self.bounds)
        return masses

    def _holding(self, eps: float, watch: Watch, masses: Floats) -> Priced | None:
        """The usual solver's rough answer for about these masses, at the best level of prices."""
        sites, strips, rough_watch = self.sites, eps <= self.first_eps, _unscored(watch)
        ratios = np.maximum(masses / sites.shares, np.where(self.bounds[:, 0] > NEGLIGIBLE, 0.0, LEAST_HELD))
        shares = (self._shares * ratios[sites.site_of_row]).clip(LEAST_NOMINAL) * (sites.site_of_row >= 0)
        family = PlaneFamily(
            self.problem.with_shares(shares / shares.sum(), self.problem.bounds),
            self.turned,
            rough=not strips,
        )
        state = family.start(eps) if strips else family.filled_start(eps, rough_watch)
        state = state and polish(family, state, rough_watch, ITERATIONS, ROUGH_ERROR)
        if state is None or state.error > ROUGH_ERROR:
            with suppress(ConvergenceError):
                state = Stepper(PlaneFamily(family.problem, self.turned)).walk(eps, rough_watch)
        if state is None:
            return None
        start = self.priced(eps, prices_of(state.sites, eps, state.lift), state.neighbours).balanced()
        return start.mended(state.neighbours, START_MENDS)

    def _polished(self, start: Priced, watch: Watch, limit: int, goal: float) -> tuple[Priced, list[float]]:
        eps = start.state.eps
        iterates = islice(
            corrections(start, partial(self._holding, eps, watch), eps <= self.first_eps), limit
        )
        now, errors, shown = start, [], unfold(self.turned, eps)
        while True:
            errors.append(now.error)
            digits = -np.log10(np.clip(now.error, 1e-9, 1.0))
            cells = partial(bounded_solution.tessellate, self.problem, now, shown, exact=now.exact)
            watch(
                Progress(shown, now.error, float(digits) / 9, "correction" if errors[1:] else "guess", cells)
            )
            if _meets(now, goal) or not (following := next(iterates, None)):
                return now, errors
            now = following


def _unscored(watch: Watch) -> Watch:
    """For work on another problem, whose errors say nothing of this one's."""
    return lambda progress: watch(Progress(progress.eps, 1.0, 0.0))


def _meets(now: Priced, goal: float) -> bool:
    return now.exact or now.error < goal


def exact(problem: Problem, eps: float, near: Tessellation | None, watch: Watch) -> PlaneTessellation:
    turned, folded = fold(eps)
    family = BoundedFamily(problem, turned)
    return family.answer(family.solve(folded, family.warm_start(folded, near), watch)[0], eps)
