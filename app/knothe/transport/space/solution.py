"""From the solver's state in space back to the user's rows, coordinates and prices."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import WALL, Floats, Ints, Neighbours, Pairs
from knothe.geometry.cells_from_tree import Tree
from knothe.geometry.clipping import FULL
from knothe.geometry.space_arrays import Regions, SpaceDiagram
from knothe.geometry.space_from_tree import build_tree, owners
from knothe.geometry.space_regions import bisectors, find_cuts, region_moments, surfaces
from knothe.transport.history import Step
from knothe.transport.rows import cuts_before
from knothe.transport.space.cells import SpaceState, evaluate_by_search
from knothe.transport.space.polyhedra import Polyhedra, Polyhedron, starts_of
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.samples import samples
from knothe.transport.space.sites import Sites, X, between
from knothe.transport.space.source import source_of
from knothe.transport.tessellation import Tessellation


@dataclass(frozen=True, eq=False)
class Solution:
    """What a tessellation keeps of its state: enough to build the cells, apply the map, and start again.

    Cells are built in the user's order of axes on both branches, so that their faces turn the same way.
    """

    problem: Problem3D
    sites: Sites
    eps: float
    lift: Pairs
    neighbours: Neighbours
    moments: Floats

    @cached_property
    def _diagram(self) -> SpaceDiagram:
        return self.sites.diagram(self.eps, self.lift)

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self._diagram, self.sites.source.solid)

    @cached_property
    def _cuts(self) -> Floats:
        """For each of `sites.rows`, the x at which its piece of its site's cell ends."""
        sites = self.sites
        if len(sites.rows) == len(sites):
            return np.full(len(sites), np.inf)
        solid, shares = source_of(self.problem.hull, False).solid, self.problem.masses[sites.rows]
        return find_cuts(solid, self._site_regions(), sites.row_starts, shares, X)

    def _site_regions(self) -> Regions:
        """Each site's cell, with its faces labelled by the first row of the site across them."""
        sites, (starts, labels) = self.sites, self.neighbours
        planes = bisectors(self._diagram, starts, labels)
        planes[:, :3] = planes[:, :3][:, sites.source.axes]
        return Regions(starts, planes, sites.first_rows[np.maximum(labels, 0)].astype(np.int32))

    def regions(self, rows: Ints) -> Regions:
        """The cells of some rows: each is its site's, between two cuts along x."""
        sites, whole = self.sites, self._site_regions()
        site = sites.site_of_row[rows]
        place = np.zeros(len(sites.site_of_row), np.int64)
        place[sites.rows] = np.arange(len(sites.rows))
        place = place[rows]
        high = np.where((site < 0) | (self.moments[site, 0] <= 0), -np.inf, self._cuts[place])
        counts = np.where(site < 0, 0, np.diff(whole.starts)[site]) + 2
        starts = starts_of(counts)
        taken = np.arange(starts[-1]) + np.repeat(whole.starts[site] - starts[:-1], counts)
        planes, labels = whole.planes.take(taken, axis=0, mode="clip"), whole.labels.take(taken, mode="clip")
        last_two = starts[1:, None] - (2, 1)
        planes[last_two] = between(cuts_before(self._cuts)[place], high, X)
        labels[last_two] = sites.rows.take(np.add.outer(place, (-1, 1)), mode="clip")
        return Regions(starts, planes, labels)

    def polyhedra(self) -> Polyhedra:
        source, regions = source_of(self.problem.hull, False), self.regions(np.arange(len(self.problem)))
        room = 1
        while (flat := surfaces(source.solid, regions, room))[1][-1] == FULL:
            room *= 4
        vertices = source.outward(flat[0]).clip(self.problem.hull.low, self.problem.hull.high)
        polyhedra = Polyhedra(vertices, *flat[1:5], np.maximum(flat[5], WALL).astype(np.int64))
        for array in polyhedra:
            array.flags.writeable = False
        return polyhedra

    def locate(self, positions: Floats) -> Ints:
        sites = self.sites
        xyz = sites.source.inward(positions)
        return sites.row_at(
            owners(self._diagram, self._tree, xyz), xyz[:, sites.source.axes][:, X], self._cuts
        )


@dataclass(frozen=True, eq=False, repr=False)
class Tessellation3D(Tessellation):
    problem: Problem3D
    solution: Solution

    @cached_property
    def polyhedra(self) -> Polyhedra:
        """All the cells, by row. They are built on first use, in about the time of one Newton step."""
        return self.solution.polyhedra()

    @property
    def drawn(self) -> Polyhedra:
        return self.polyhedra

    def solver_state(self) -> tuple[SpaceState, int, float]:
        found, sites = self.solution, self.solution.sites
        state = evaluate_by_search(sites, found.eps, found.lift, found.neighbours)
        return state, sites.first_site, 2 * sites.source.scale**2

    def _cells(self, time: float) -> tuple[Polyhedron, ...]:
        if time == 1:
            return (Polyhedron(np.empty((0, 3)), ()),) * len(self.prices)
        return self.polyhedra.towards(self.problem.points, time).separate()

    def _rows_at(self, positions: Floats) -> Ints:
        return self.solution.locate(positions)

    def _sample_source(self) -> tuple[Floats, Floats]:
        positions = samples(self.problem.hull)
        return positions, np.full(len(positions), 1 / len(positions))


def record(state: SpaceState, eps: float, predicted_error: float, iterations: int) -> Step:
    cost, correlation = _totals(state, eps)
    return Step(eps, predicted_error, state.error, cost, correlation, _prices(state, eps), iterations)


def tessellate(problem: Problem3D, state: SpaceState, eps: float, *, exact: bool = True) -> Tessellation3D:
    sites, source = state.sites, source_of(problem.hull, False)
    solution = Solution(problem, sites, state.eps, state.lift, state.neighbours, state.cells.moments)
    moments = solution.moments[sites.site_of_row]
    moments[:, 1:] = moments[:, 1:][:, sites.source.axes]
    moments[sites.site_of_row < 0] = 0.0
    if len(shared := sites.rows[np.diff(sites.row_starts)[sites.site_of_row[sites.rows]] > 1]):
        moments[shared] = region_moments(source.solid, solution.regions(shared))
    masses = moments[:, 0] / source.volume
    cost, correlation = _totals(state, eps)
    return Tessellation3D.checked(
        problem,
        eps,
        exact,
        masses,
        prices=_prices(state, eps),
        centroids=source.outward(moments[:, 1:] / np.where(masses > 0, moments[:, 0], np.nan)[:, None]),
        cost=cost,
        correlation=correlation,
        solution=solution,
    )


def _in_user_units(costs: Floats, sites: Sites, eps: float) -> Floats:
    """Past ε = 1 the branch's cost is the user's over ε². Beyond about 1e154 that overflows to inf."""
    factor = eps if sites.turned and eps < math.inf else 1.0
    with np.errstate(over="ignore"):
        return costs * sites.source.scale**2 * factor * factor


def _totals(state: SpaceState, eps: float) -> tuple[float, tuple[float, float, float]]:
    """The cost and the correlation, which need only each cell's mass and first moments."""
    sites, source = state.sites, state.sites.source
    moments, weighted = state.cells.moments[:, 1:] / source.volume, state.masses[:, None] * sites.xyz
    products = (moments * sites.xyz).sum(axis=0)
    squares = source.second_moments - 2 * products + (weighted * sites.xyz).sum(axis=0)
    origin = source.inward(np.zeros((1, 3)))[0]
    correlation = (products - origin * ((moments + weighted).sum(axis=0) - origin)) * source.scale**2
    x, y, z = correlation[source.axes].tolist()
    return float(_in_user_units(np.maximum(squares @ state.diagram.weights, 0.0), sites, eps)), (x, y, z)


def _prices(state: SpaceState, eps: float) -> Floats:
    """pᵢ = ε²·xᵢ² + ε·yᵢ² + zᵢ² − 2φᵢ. A row with no mass gets a price at which it wins nowhere."""
    sites, weights = state.sites, np.array(state.diagram.weights)
    site_potentials = state.diagram.potentials[:, 0]
    potentials = site_potentials[sites.site_of_row]
    idle, rival = sites.idle_rows()
    if len(idle):
        offsets = np.abs(sites.points[idle] - sites.xyz[rival]) * weights
        potentials[idle] = site_potentials[rival] + offsets @ sites.source.solid.reach
    prices = np.square(sites.points) @ weights - 2 * potentials
    prices = _in_user_units(prices - prices[0], sites, eps)
    prices.flags.writeable = False
    return prices
