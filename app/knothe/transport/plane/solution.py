"""From the solver's state back to the user's rows, coordinates and prices."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Ints, Moments, Neighbours, Positions, Rings
from knothe.geometry.cells_from_tree import Tree, build_tree, owners
from knothe.geometry.splicing import chosen_rings
from knothe.transport.borders import Borders
from knothe.transport.bounds import absolute_prices
from knothe.transport.flat.sites import Sites
from knothe.transport.flat.slicing import Axis, find_cuts, samples, slices
from knothe.transport.flat.tessellation import FlatTessellation, convex_cells
from knothe.transport.history import Step
from knothe.transport.plane import overlay
from knothe.transport.plane.borders import borders_of
from knothe.transport.plane.cells import PlaneState, evaluate
from knothe.transport.problem import Domain, Problem
from knothe.transport.regions import Regions
from knothe.transport.rows import NEGLIGIBLE, cuts_before
from knothe.transport.tessellation import Overlaps, Plan, Polygons

EXACT_OVERLAPS_UP_TO = 400
"""Strips cross cells N^1.5 times and each other N² times, so larger problems are sampled."""


@dataclass(frozen=True, eq=False, repr=False)
class PlaneTessellation(FlatTessellation):
    """It has one convex polygon a row, and keeps enough to apply the map and to start a similar problem."""

    sites: Sites
    diagram: Diagram
    likely_neighbours: Neighbours
    moments: Moments
    cuts: Floats
    """For each of `sites.rows`, where its piece of its site's cell ends."""

    @cached_property
    def _tree(self) -> Tree:
        return build_tree(self.diagram, self.sites.source.enclosure)

    def some_cells(self, rows: slice) -> tuple[Domain, ...]:
        vertices, starts = self.polygons
        starts = starts[rows.start : rows.stop + 1]
        return convex_cells(Polygons(vertices[starts[0] : starts[-1]], starts - starts[0]), self.problem)

    def overlaps(self, other: Self) -> Overlaps:
        if len(self.prices) > EXACT_OVERLAPS_UP_TO:
            return super().overlaps(other)
        return overlay.overlaps(self.polygons, other.polygons, self.sites.source)

    def mismatch(self, other: Self) -> Polygons:
        return overlay.mismatch(self.polygons, other.polygons, self.sites.source)

    def solver_state(self) -> tuple[PlaneState, int, float]:
        state = evaluate(self.sites, self.diagram.eps, self.diagram.lift, self.likely_neighbours)
        assert state
        return state, self.sites.first_site, 2 * self.sites.source.units.scale**2

    def _borders(self) -> Borders:
        unit = 2 * unit_of_cost(self.sites, self.eps)
        return borders_of(self.solver_state()[0], self.cuts, cut_axis(self.sites), self.masses, unit)

    def _plan(self) -> Plan:
        if not isinstance(regions := self.problem.source_density, Regions):
            return super()._plan()
        return overlay.plan(self.polygons, self.sites.source, regions)

    def _shapes(self) -> tuple[Domain, ...]:
        return convex_cells(self.polygons, self.problem)

    def _sample_source(self) -> tuple[Floats, Floats]:
        return samples(self.sites.source)

    def _rows_at(self, positions: Positions) -> Ints:
        sites = self.sites
        xy = sites.source.units.inward(positions)
        return sites.row_at(owners(self.diagram, self._tree, xy), xy @ cut_axis(sites), self.cuts)


def record(
    state: PlaneState, eps: float, predicted_error: float, iterations: int, prices: Floats, *, bounded: bool
) -> Step:
    cost, correlation, parts = _totals(state, eps)
    return Step(
        eps, predicted_error, state.error, cost, correlation, prices, iterations, parts if bounded else ()
    )


def tessellate(
    problem: Problem,
    state: PlaneState,
    eps: float,
    *,
    exact: bool = True,
    shares: Floats | None = None,
    prices: Floats | None = None,
) -> PlaneTessellation:
    """Under bounds, `shares` say how coincident rows divide a cell, and `prices` are the absolute ones."""
    sites, units = state.sites, state.sites.source.units
    cuts, moments, rings = _rows(problem.masses if shares is None else shares, state)
    masses = moments[:, 0].copy()
    if shares is not None:  # Rounding in a gap of the source would give an empty cell a wild centroid.
        masses[masses <= NEGLIGIBLE] = 0.0
    cost, correlation, parts = _totals(state, eps)
    return PlaneTessellation.checked(
        problem,
        eps,
        exact,
        masses,
        prices=prices_for(problem, state, eps) if prices is None else prices,
        centroids=units.outward(moments[:, 1:] / np.where(masses > 0, masses, np.nan)[:, None]),
        cost=cost,
        correlation=correlation,
        cost_parts=() if problem.bounds is None else parts,
        polygons=Polygons(units.outward(rings.xy), rings.starts),
        polygon_rows=np.arange(len(problem)),
        sites=sites,
        diagram=state.diagram,
        likely_neighbours=state.neighbours,
        moments=state.moments,
        cuts=cuts,
    )


def cut_axis(sites: Sites) -> Axis:
    """A cell shared by coincident rows is cut along the user's verticals at every ε and angle."""
    x_axis = sites.source.units.x_axis
    return x_axis.real + 0.0, -x_axis.imag + 0.0


def _rows(shares: Floats, state: PlaneState) -> tuple[Floats, Moments, Rings]:
    """The cuts between coincident rows, then every row's moments and convex ring."""
    sites, axis = state.sites, cut_axis(state.sites)
    moments = state.moments.take(sites.site_of_row, axis=0)
    moments[sites.site_of_row < 0] = 0.0
    cuts = np.full(len(sites.rows), np.inf)
    if len(sites.rows) == len(sites):
        return cuts, moments, chosen_rings(state.cells, sites.site_of_row)
    low, high = np.where(sites.site_of_row < 0, np.inf, -np.inf), np.full(len(shares), np.inf)
    cuts = find_cuts(sites.source, state.clipped_cells, sites.row_starts, shares[sites.rows], axis)
    low[sites.rows], high[sites.rows] = cuts_before(cuts), cuts
    shared = sites.rows[np.isfinite(low[sites.rows]) | np.isfinite(cuts)]
    pieces = slices(state.clipped_cells, sites.site_of_row[shared], low[shared], high[shared], axis)
    moments[shared] = sites.source.integrate(pieces)[0]
    return cuts, moments, slices(state.cells, np.maximum(sites.site_of_row, 0), low, high, axis)


def unit_of_cost(sites: Sites, eps: float) -> float:
    return sites.source.units.scale**2 * (eps if sites.turned and eps < math.inf else 1.0)


def _totals(state: PlaneState, eps: float) -> tuple[float, tuple[float, float], tuple[float, ...]]:
    """The cost, the correlation and the cost's parts, which need only each cell's mass and first moments."""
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
    cost = max(float(state.eps * squares[0] + squares[1]), 0.0) * unit_of_cost(sites, eps)
    x, y = correlation[::-1] if sites.turned else correlation
    parts = tuple(max(float(square), 0.0) * units.scale**2 for square in squares)
    return cost, (x, y), parts[::-1] if sites.turned else parts


def prices_for(problem: Problem, state: PlaneState, eps: float) -> Floats:
    """For a problem whose masses are fixed, as such or by tight bounds."""
    prices = relative_prices(state, eps)
    return prices if problem.bounds is None else absolute_prices(prices, problem.bounds)


def relative_prices(state: PlaneState, eps: float) -> Floats:
    """pᵢ = ε·xᵢ² + yᵢ² − 2φᵢ. A row with no mass gets a price at which it wins nowhere in the enclosure."""
    sites = state.sites
    site_potentials = sites.table[:, 2] + state.lift[:, 0]
    potentials = site_potentials[sites.site_of_row]
    idle, rival = sites.idle_rows()
    if len(idle):
        offsets = (sites.points[idle] - sites.table[rival, :2]) * (state.eps, 1.0)
        potentials[idle] = site_potentials[rival] + (offsets @ sites.source.enclosure.xy.T).max(axis=1)
    x, y = sites.points.T
    prices: Floats = state.eps * x * x + y * y - 2 * potentials
    prices = (prices - prices[0]) * unit_of_cost(sites, eps)
    prices.flags.writeable = False
    return prices
