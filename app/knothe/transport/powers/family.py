"""The side of the continuation for a power other than 2."""

import math
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine, pinned, scaled
from knothe.transport.continuation.newton import polish, progress_of
from knothe.transport.eps import LEAST_EPS
from knothe.transport.flat.sites import keys
from knothe.transport.powers.cells import NO_NEIGHBOURS, PowerState, find_borders, measure
from knothe.transport.powers.sites import PowerSites
from knothe.transport.powers.solution import PowerTessellation, record, tessellate
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch
from knothe.transport.rows import NEGLIGIBLE
from knothe.transport.warm import is_similar

SHRINKS = (1.0, 0.7, 0.45, 0.2, 0.05)  # How far a start is drawn in, by turns, until no cell is empty.
ITERATIONS = 200  # The most Newton steps from such a start.

# Far from the answer, masses are integrated roughly. So that this never holds Newton back, it ends for good
# at any one ε once the error is below `NEARLY_SOLVED`, or its tries are used up.
NEARLY_SOLVED = 1e-3
CLOSE = 0.1
ROUGH_TRIES = 40
CLOSE_TRY = 8  # A try whose error is below `CLOSE` counts as this many.


class PowerFamily:
    """A `ProblemFamily`."""

    record = staticmethod(record)

    def __init__(self, problem: Problem, turned: bool) -> None:
        self.problem, self.turned = problem, turned
        self.sites = PowerSites(problem, turned)
        self.shares, self.first_eps = self.sites.plane.shares, self.sites.first_eps
        self.first_rows = self.sites.plane.first_rows
        self._last_eps, self._rough_tries = math.nan, 0

    @cached_property
    def _other(self) -> PowerSites:
        return PowerSites(self.problem, not self.turned)

    def start(self, eps: float = LEAST_EPS) -> PowerState:
        return self.evaluate_anyway(eps, scaled(eps, self.sites.first_tangent))

    def evaluate(self, eps: float, lift: Pairs, neighbours: Neighbours = NO_NEIGHBOURS) -> PowerState | None:
        borders = find_borders(self.sites, eps, lift)
        # Every cell lies above some border, as does the top of the box.
        if np.count_nonzero(np.bincount(borders.labels[:, 1] + 1)) <= len(self.sites):
            return None
        if eps != self._last_eps:
            self._last_eps, self._rough_tries = eps, ROUGH_TRIES
        # Below 2 the kinks are too sharp for the rough rule, whose errors would stall Newton's method.
        if self._rough_tries > 0 and self.sites.power > 2:
            state = measure(self.sites, eps, lift, borders, rough=True)
            self._rough_tries -= CLOSE_TRY if state.error < CLOSE else 1
            if state.error > NEARLY_SOLVED:
                return state
            self._rough_tries = 0
        return measure(self.sites, eps, lift, borders)

    def evaluate_anyway(self, eps: float, lift: Pairs, neighbours: Neighbours = NO_NEIGHBOURS) -> PowerState:
        return measure(self.sites, eps, lift, find_borders(self.sites, eps, lift))

    def answer(self, state: PowerState, eps: float, *, exact: bool = True) -> PowerTessellation:
        return tessellate(self.problem, state, eps, exact=exact)

    def take_over(self, state: PowerState) -> PowerState:
        potentials = combine(1.0, state.sites.base, 1.0, state.lift)
        order = self.sites.plane.numbers_in(state.sites.plane)
        return self.evaluate_anyway(1.0, combine(1.0, potentials[order], -1.0, self.sites.base))

    def cold_start(self, eps: float, shrink: float = 1.0) -> PowerState:
        """Each coordinate is transported on its own, so each cell holds the point of its site's quantiles."""
        across = self._other.strip_potentials(shrink)[self.sites.plane.numbers_in(self._other.plane)]
        up = combine(1.0, self.sites.strip_potentials(shrink), -1.0, self.sites.base)
        return self.evaluate_anyway(eps, combine(eps, across, 1.0, up))

    def solve_afresh(self, eps: float, watch: Watch) -> PowerState | None:
        for shrink in SHRINKS:
            if (start := self.cold_start(eps, shrink)).masses.min() > NEGLIGIBLE:
                watch(progress_of(self, start))
                state = polish(self, start, watch, ITERATIONS)
                return state if state.exact else None
        return None

    def warm_start(self, eps: float, near: PowerTessellation) -> PowerState | None:
        """A site that has not moved keeps its potential, and any other just reaches one old centroid."""
        old, sites = near.state, self.sites
        alike = old.sites.plane.source is sites.plane.source and old.sites.power == sites.power
        if not (alike and is_similar(eps, old.eps) and old.masses.min() > 0):
            return None
        before, after = old.sites.table[:, :2], sites.table[:, :2]
        origin = old.sites.plane.find(after)
        moved = np.flatnonzero(keys(before)[origin] != keys(after))
        potentials = combine(1.0, old.sites.base, eps / old.eps, pinned(old.lift))
        centroids = old.moments[:, 1:] / old.moments[:, :1]
        owners = near.sites_at(centroids)  # A curved cell need not hold its own centroid.
        weights = np.array([eps, 1.0])
        gains = np.abs(centroids - before[owners]) ** sites.power @ weights
        gains = gains - np.abs(centroids - after[moved, None]) ** sites.power @ weights
        reached = (gains + potentials[owners, 0]).argmax(axis=1)
        origin[moved], rise = owners[reached], np.zeros((len(sites), 2))
        rise[moved, 0] = gains[np.arange(len(moved)), reached]
        return self.evaluate(eps, combine(1.0, combine(1.0, potentials[origin], -1.0, sites.base), 1.0, rise))
