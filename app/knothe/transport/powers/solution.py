"""From the solver's state back to the user's rows, coordinates and prices."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints, Positions
from knothe.geometry.power_borders import differences
from knothe.geometry.power_sweep import owners
from knothe.transport.flat.slicing import samples
from knothe.transport.flat.tessellation import FlatTessellation
from knothe.transport.history import Step
from knothe.transport.powers import overlay
from knothe.transport.powers.cells import PowerState
from knothe.transport.powers.outlines import as_shapes, outline_pieces
from knothe.transport.powers.shared_cells import cut_cells
from knothe.transport.problem import Domain, Problem
from knothe.transport.tessellation import Overlaps, Polygons

MARGIN = 1e-9  # Added round each cell's box, in units of about the domain's size, to cover rounding.
ROUGH_STEP = 1e-4  # A step whose masses are further off than this gains nothing from an exact cost.
FARTHEST = 1e40  # A position beyond this, in the same units, is drawn in: its powers would overflow.
EXACT_OVERLAPS_UP_TO = 60  # Larger problems are sampled.


@dataclass(frozen=True, eq=False, repr=False)
class PowerTessellation(FlatTessellation):
    """Its `polygons` are only for drawing. They need not be convex, and may be several to a cell."""

    state: PowerState
    cuts: Floats
    """For each row that has mass, in the order of the sites, where its piece of its site's cell ends."""

    @cached_property
    def _reaches(self) -> Floats:
        """Each cell's box. The last is for the walls."""
        pairs, spans = self.state.borders
        low, high = (
            np.full((len(self.state.sites) + 1, 2), np.inf),
            np.full((len(self.state.sites) + 1, 2), -np.inf),
        )
        for side in pairs.T:
            np.minimum.at(low, side, np.minimum(spans[:, :2], spans[:, 2:]))
            np.maximum.at(high, side, np.maximum(spans[:, :2], spans[:, 2:]))
        return np.hstack([low - MARGIN, high + MARGIN])

    def sites_at(self, xy: Positions) -> Ints:
        """The site that wins each position, given in the solver's coordinates."""
        return owners(*self.state.diagram, self.state.sites.box, self._reaches, xy.clip(-FARTHEST, FARTHEST))

    def _rows_at(self, positions: Positions) -> Ints:
        plane = self.state.sites.plane
        xy = plane.source.units.inward(positions)
        return plane.row_at(self.sites_at(xy), xy[:, int(plane.turned)], self.cuts)

    @property
    def is_cut(self) -> bool:
        return True

    def overlaps(self, other: Self) -> Overlaps:
        if len(self.prices) > EXACT_OVERLAPS_UP_TO:
            return super().overlaps(other)
        return overlay.overlaps(self._drawn_shapes, other._drawn_shapes, self.problem.domain.area)

    def mismatch(self, other: Self) -> Polygons:
        both = self._drawn_shapes, other._drawn_shapes
        return overlay.mismatch(
            *both, self.problem.domain.area, lambda xy: self.locate(xy) != other.locate(xy)
        )

    def solver_state(self) -> tuple[PowerState, int, float]:
        return self.state, self.state.sites.plane.first_site, _unit_of_cost(self.state, 1.0)

    @cached_property
    def _drawn_shapes(self) -> NDArray[np.object_]:
        return as_shapes(self.polygon_rows, self.polygons, len(self.prices))

    def _shapes(self) -> tuple[Domain, ...]:
        return tuple(as_shapes(*outline_pieces(self.state, self.cuts, fine=True), len(self.prices)))

    def _sample_source(self) -> tuple[Floats, Floats]:
        return samples(self.state.sites.plane.source)


def record(state: PowerState, eps: float, predicted_error: float, iterations: int) -> Step:
    (cost, parts), prices = _costs(state, eps, rough=state.error > ROUGH_STEP), _prices(state, eps)
    return Step(eps, predicted_error, state.error, cost, _correlation(state), prices, iterations, parts)


def tessellate(problem: Problem, state: PowerState, eps: float, *, exact: bool = True) -> PowerTessellation:
    plane, moments = state.sites.plane, np.zeros((len(problem), 3))
    cuts, moments[plane.rows] = cut_cells(state, problem.masses[plane.rows])
    masses = moments[:, 0].copy()
    polygon_rows, polygons = outline_pieces(state, cuts, fine=False)
    cost, parts = _costs(state, eps)
    return PowerTessellation.checked(
        problem,
        eps,
        exact,
        masses,
        prices=_prices(state, eps),
        centroids=plane.source.units.outward(moments[:, 1:] / np.where(masses > 0, masses, np.nan)[:, None]),
        cost=cost,
        correlation=_correlation(state),
        cost_parts=parts,
        polygons=polygons,
        polygon_rows=polygon_rows,
        state=state,
        cuts=cuts,
    )


def _unit_of_cost(state: PowerState, eps: float) -> float:
    plane = state.sites.plane
    return float(
        plane.source.units.scale**state.sites.power * (eps if plane.turned and eps < math.inf else 1)
    )


def _in_users_order(state: PowerState, values: Floats) -> tuple[float, float]:
    u, v = values[:: -1 if state.sites.plane.turned else 1].tolist()
    return u, v


def _costs(state: PowerState, eps: float, *, rough: bool = False) -> tuple[float, tuple[float, float]]:
    """The cost, and its two parts without ε."""
    parts = state.cost_parts(rough=rough)
    cost = float(parts @ (state.eps, 1.0)) * _unit_of_cost(state, eps)
    return cost, _in_users_order(state, parts * _unit_of_cost(state, 1.0))


def _correlation(state: PowerState) -> tuple[float, float]:
    units = state.sites.plane.source.units
    origin = units.inward(np.zeros((1, 2)))
    products = (state.moments[:, 1:] - state.masses[:, None] * origin) * (state.sites.table[:, :2] - origin)
    return _in_users_order(state, products.sum(axis=0) * units.scale**2)


def _prices(state: PowerState, eps: float) -> Floats:
    """pᵢ = −φᵢ. A row with no mass gets a price at which it wins nowhere in the domain's box."""
    sites, plane = state.sites, state.sites.plane
    site_potentials = sites.base[:, 0] + state.lift[:, 0]
    potentials = site_potentials[plane.site_of_row]
    idle, rival = plane.idle_rows()
    if len(idle):
        potentials[idle] = site_potentials[rival]
        for axis, weight in enumerate((state.eps, 1.0)):
            theirs, own = sites.table[rival, axis], plane.points[idle, axis]
            best = np.where(own > theirs, sites.box[axis + 2], sites.box[axis])
            potentials[idle] += weight * differences(best, theirs, own, sites.power)
    prices: Floats = (potentials[0] - potentials) * _unit_of_cost(state, eps)
    prices.flags.writeable = False
    return prices
