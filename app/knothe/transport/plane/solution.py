"""From the solver's state back to the user's rows, coordinates and prices."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Ints, Moments, Neighbours, Positions, Rings
from knothe.geometry.cells_from_tree import Tree, build_tree, owners
from knothe.transport.errors import ConvergenceError
from knothe.transport.flat.sites import Sites, keys, tolerances
from knothe.transport.flat.slicing import Axis, cuts_before, find_cuts, slices
from knothe.transport.history import Step
from knothe.transport.plane.cells import PlaneState
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Polygons, Tessellation


@dataclass(frozen=True, eq=False)
class Solution:
    """What a tessellation keeps of its state: enough to apply the map, and to start a similar problem."""

    sites: Sites
    diagram: Diagram
    neighbours: Neighbours
    moments: Moments
    cuts: Floats
    """For each of `sites.rows`, where its piece of its site's cell ends."""

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self.diagram, self.sites.source.enclosure)

    def locate(self, positions: Positions) -> Ints:
        sites = self.sites
        xy = sites.source.units.inward(positions)
        site = owners(self.diagram, self._tree, xy)
        low, high = sites.row_starts[site], sites.row_starts[site + 1] - 1
        while (low < high).any():
            middle = (low + high) // 2
            beyond = xy @ _cut_axis(sites) > self.cuts[middle]
            low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
        return sites.rows[low]


def solution_of(answer: Tessellation) -> Solution:
    assert isinstance(answer.solution, Solution)
    return answer.solution


def record(state: PlaneState, eps: float, predicted_error: float, iterations: int) -> Step:
    cost, correlation = _totals(state, eps)
    return Step(eps, predicted_error, state.error, cost, correlation, _prices(state, eps), iterations)


def tessellate(problem: Problem, state: PlaneState, eps: float, *, exact: bool = True) -> Tessellation:
    """The answer that a state stands for. One that claims to be exact is checked, row by row."""
    sites, units = state.sites, state.sites.source.units
    cuts, moments, rings = _rows(problem, state)
    masses, shares = moments[:, 0].copy(), problem.masses
    served = sites.site_of_row >= 0
    errors, worst = row_errors(masses, shares, eps, exact)
    centroids = units.outward(moments[:, 1:] / np.where(served & (masses > 0), masses, np.nan)[:, None])
    polygons = Polygons(units.outward(rings.xy), rings.starts)
    for array in (masses, errors, centroids, *polygons):
        array.flags.writeable = False
    cost, correlation = _totals(state, eps)
    return Tessellation(
        eps=eps,
        prices=_prices(state, eps),
        masses=masses,
        centroids=centroids,
        cost=cost,
        correlation=correlation,
        max_relative_error=worst,
        exact=exact,
        problem=problem,
        relative_errors=errors,
        polygons=polygons,
        solution=Solution(sites, state.diagram, state.neighbours, state.moments, cuts),
    )


def row_errors(masses: Floats, shares: Floats, eps: float, exact: bool) -> tuple[Floats, float]:
    """Each row's relative error, and the worst. An answer that claims to be exact and is not is refused."""
    errors = np.divide(masses - shares, shares, out=np.zeros(len(shares)), where=shares > 0)
    worst = float(np.abs(errors).max())
    if exact and not (np.abs(masses - shares) <= tolerances(shares)).all():
        raise ConvergenceError(f"At ε = {eps:.6g} a cell's mass is still off by {worst:.2g} of its share.")
    return errors, worst


def _cut_axis(sites: Sites) -> Axis:
    """A cell shared by coincident rows is cut along the user's verticals at every ε and angle."""
    x_axis = sites.source.units.x_axis
    return x_axis.real + 0.0, -x_axis.imag + 0.0


def _rows(problem: Problem, state: PlaneState) -> tuple[Floats, Moments, Rings]:
    """The cuts between coincident rows, then every row's moments and convex ring."""
    sites, axis = state.sites, _cut_axis(state.sites)
    moments = state.moments.take(sites.site_of_row, axis=0)
    moments[sites.site_of_row < 0] = 0.0
    cuts = np.full(len(sites.rows), np.inf)
    low, high = np.where(sites.site_of_row < 0, np.inf, -np.inf), np.full(len(problem), np.inf)
    if len(sites.rows) > len(sites):
        cuts = find_cuts(
            sites.source, state.clipped_cells, sites.row_starts, problem.masses[sites.rows], axis
        )
        low[sites.rows], high[sites.rows] = cuts_before(cuts), cuts
        shared = sites.rows[np.isfinite(low[sites.rows]) | np.isfinite(cuts)]
        pieces = slices(state.clipped_cells, sites.site_of_row[shared], low[shared], high[shared], axis)
        moments[shared] = sites.source.integrate(pieces)[0]
    return cuts, moments, slices(state.cells, np.maximum(sites.site_of_row, 0), low, high, axis)


def _unit_of_cost(sites: Sites, eps: float) -> float:
    return sites.source.units.scale**2 * (eps if sites.turned and eps < math.inf else 1.0)


def _totals(state: PlaneState, eps: float) -> tuple[float, tuple[float, float]]:
    """The cost and the correlation, which need only each cell's mass and first moments."""
    sites, units = state.sites, state.sites.source.units
    masses = state.moments[:, 0]
    squares, correlation = [], []
    for axis, (position, moment) in enumerate(zip(sites.table.T[:2], state.moments.T[1:], strict=True)):
        weighted = masses * position
        product = (moment * position).sum()
        squares.append(sites.source.second_moments[axis] - 2 * product + (weighted * position).sum())
        # The user's origin, as a coordinate along this axis.
        origin = units.inward(np.zeros((1, 2)))[0, axis]
        correlation.append(
            float(product - origin * (moment.sum() + weighted.sum() - origin)) * units.scale**2
        )
    cost = max(float(state.eps * squares[0] + squares[1]), 0.0) * _unit_of_cost(sites, eps)
    x, y = correlation[::-1] if sites.turned else correlation
    return cost, (x, y)


def _prices(state: PlaneState, eps: float) -> Floats:
    """pᵢ = ε·xᵢ² + yᵢ² − 2φᵢ. A row with no mass gets a price at which it wins nowhere in the enclosure."""
    sites = state.sites
    site_potentials = sites.table[:, 2] + state.lift[:, 0]
    potentials = site_potentials[sites.site_of_row]
    if len(idle := np.flatnonzero(sites.site_of_row < 0)):
        # It is priced against the site it sits on, or else the first row's, so that both branches agree.
        rival = np.searchsorted(keys(sites.table), keys(sites.points[idle])).clip(max=len(sites) - 1)
        rival[keys(sites.table)[rival] != keys(sites.points[idle])] = sites.site_of_row[sites.rows.min()]
        offsets = (sites.points[idle] - sites.table[rival, :2]) * (state.eps, 1.0)
        potentials[idle] = site_potentials[rival] + (offsets @ sites.source.enclosure.xy.T).max(axis=1)
    x, y = sites.points.T
    prices: Floats = state.eps * x * x + y * y - 2 * potentials
    prices = (prices - prices[0]) * _unit_of_cost(sites, eps)
    prices.flags.writeable = False
    return prices
