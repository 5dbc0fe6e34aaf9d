"""From the solver's state back to the user's rows, coordinates and prices."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Ints, Rings
from knothe.geometry.cells_from_tree import Tree, build_tree, owners
from knothe.transport.errors import ConvergenceError
from knothe.transport.history import Step
from knothe.transport.plane.cells import State
from knothe.transport.plane.family import Neighbours, PlaneFamily, keys, tolerances
from knothe.transport.plane.slicing import cuts_before, find_cuts, slices
from knothe.transport.problem import Problem
from knothe.transport.tessellation import Polygons, Tessellation


@dataclass(frozen=True, eq=False)
class Solution:
    """What a tessellation keeps of its state: enough to apply the map, and to start a similar problem."""

    family: PlaneFamily
    diagram: Diagram
    neighbours: Neighbours
    moments: Floats
    cuts: Floats
    """For each of `family.rows`, where its piece of its site's cell ends."""

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self.diagram, self.family.source.enclosure)

    def locate(self, positions: Floats) -> Ints:
        family = self.family
        xy = family.source.units.inward(positions)
        site = owners(self.diagram, self._tree, xy)
        low, high = family.row_starts[site], family.row_starts[site + 1] - 1
        while (low < high).any():
            middle = (low + high) // 2
            beyond = xy[:, _cut_axis(family)] > self.cuts[middle]
            low, high = np.where(beyond, middle + 1, low), np.where(beyond, high, middle)
        return family.rows[low]


def record(state: State, eps: float, predicted_error: float, iterations: int) -> Step:
    cost, correlation = _totals(state, eps)
    return Step(eps, predicted_error, state.error, cost, correlation, _prices(state, eps), iterations)


def tessellate(problem: Problem, state: State, eps: float, *, exact: bool = True) -> Tessellation:
    """The answer that a state stands for. One that claims to be exact is checked, row by row."""
    family, units = state.family, state.family.source.units
    cuts, moments, rings = _rows(problem, state)
    masses, shares = moments[:, 0].copy(), problem.masses
    served = family.site_of_row >= 0
    errors = np.divide(masses - shares, shares, out=np.zeros(len(shares)), where=shares > 0)
    worst = float(np.abs(errors).max())
    if exact and not (np.abs(masses - shares) <= tolerances(shares)).all():
        raise ConvergenceError(f"At ε = {eps:.6g} a cell's mass is still off by {worst:.2g} of its share.")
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
        solution=Solution(family, state.diagram, state.neighbours, state.moments, cuts),
    )


def _cut_axis(family: PlaneFamily) -> int:
    """A cell shared by coincident rows is cut along the user's verticals at every ε."""
    return int(family.turned)


def _rows(problem: Problem, state: State) -> tuple[Floats, Floats, Rings]:
    """The cuts between coincident rows, then every row's moments and convex ring."""
    family, axis = state.family, _cut_axis(state.family)
    moments = state.moments.take(family.site_of_row, axis=0)
    moments[family.site_of_row < 0] = 0.0
    cuts = np.full(len(family.rows), np.inf)
    low, high = np.where(family.site_of_row < 0, np.inf, -np.inf), np.full(len(problem), np.inf)
    if len(family.rows) > len(family):
        cuts = find_cuts(
            family.source, state.clipped_cells, family.row_starts, problem.masses[family.rows], axis
        )
        low[family.rows], high[family.rows] = cuts_before(cuts), cuts
        shared = family.rows[np.isfinite(low[family.rows]) | np.isfinite(cuts)]
        pieces = slices(state.clipped_cells, family.site_of_row[shared], low[shared], high[shared], axis)
        moments[shared] = family.source.integrate(pieces)[0]
    return cuts, moments, slices(state.cells, np.maximum(family.site_of_row, 0), low, high, axis)


def _unit_of_cost(family: PlaneFamily, eps: float) -> float:
    return family.source.units.scale**2 * (eps if family.turned and eps < math.inf else 1.0)


def _totals(state: State, eps: float) -> tuple[float, tuple[float, float]]:
    """The cost and the correlation, which need only each cell's mass and first moments."""
    family, units = state.family, state.family.source.units
    masses = state.moments[:, 0]
    squares, correlation = [], []
    for axis, (position, moment) in enumerate(zip(family.sites.T[:2], state.moments.T[1:], strict=True)):
        weighted = masses * position
        product = (moment * position).sum()
        squares.append(family.source.second_moments[axis] - 2 * product + (weighted * position).sum())
        # The user's origin, as a coordinate along this axis.
        origin = units.inward(np.zeros((1, 2)))[0, axis]
        correlation.append(
            float(product - origin * (moment.sum() + weighted.sum() - origin)) * units.scale**2
        )
    cost = max(float(state.eps * squares[0] + squares[1]), 0.0) * _unit_of_cost(family, eps)
    x, y = correlation[::-1] if family.turned else correlation
    return cost, (x, y)


def _prices(state: State, eps: float) -> Floats:
    """pᵢ = ε·xᵢ² + yᵢ² − 2φᵢ. A row with no mass gets a price at which it wins nowhere in the frame."""
    family = state.family
    site_potentials = family.sites[:, 2] + state.lift[:, 0]
    potentials = site_potentials[family.site_of_row]
    if len(idle := np.flatnonzero(family.site_of_row < 0)):
        # It is priced against the site it sits on, or else the first row's, so that both halves agree.
        rival = np.searchsorted(keys(family.sites), keys(family.points[idle])).clip(max=len(family) - 1)
        rival[keys(family.sites)[rival] != keys(family.points[idle])] = family.site_of_row[family.rows.min()]
        offsets = (family.points[idle] - family.sites[rival, :2]) * (state.eps, 1.0)
        potentials[idle] = site_potentials[rival] + (offsets @ family.source.enclosure.xy.T).max(axis=1)
    x, y = family.points.T
    prices: Floats = state.eps * x * x + y * y - 2 * potentials
    prices = (prices - prices[0]) * _unit_of_cost(family, eps)
    prices.flags.writeable = False
    return prices
