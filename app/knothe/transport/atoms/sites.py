"""A problem's points at one ε, as offers that are linear in an atom's position."""

import math

import numpy as np
import shapely

from knothe.geometry.arrays import Floats, Ints, single_ring
from knothe.transport.atoms.spots import Spots, atoms_of
from knothe.transport.problem import Problem, along_axes
from knothe.transport.rows import NEGLIGIBLE, MergedRows

FAINTEST = 1e-11
"""The lighter axis always has this part of the cost, so that it settles the ties of Knothe's map."""


class Sites(MergedRows):
    """In the spots' units, with the heavier axis weighing 1."""

    def __init__(self, problem: Problem, spots: Spots, eps: float) -> None:
        self.units = units = spots.units
        bounds = problem.bounds
        self.bounded = bounds is not None
        self.row_bounds = np.column_stack([problem.masses] * 2) if bounds is None else bounds
        points = units.inward(problem.points) + 0.0
        served = np.flatnonzero(self.row_bounds[:, 1] > NEGLIGIBLE)
        super().__init__(points, self.row_bounds[:, 1], served[np.lexsort(points[served].T)])
        self.bounds: Floats = np.add.reduceat(self.row_bounds[self.rows], self.row_starts[:-1])
        """Each site's least and greatest mass."""

        self.axis_weights = _axis_weights(problem, eps)
        self.unit_of_cost = units.scale**2 * (eps if 1 < eps < math.inf else 1.0)
        self.row_slopes: Floats = -2 * points * self.axis_weights
        self.row_free_heights: Floats = np.square(points) @ self.axis_weights
        """The height of each row's offer at a price of 0."""
        self.slopes, self.free_heights = (
            self.row_slopes[self.first_rows],
            self.row_free_heights[self.first_rows],
        )
        outline = shapely.orient_polygons(problem.domain if problem.convex else problem.domain.envelope)
        self.enclosure = single_ring(units.inward(shapely.get_coordinates(outline)[:-1]))

    def find(self, positions: Floats) -> Ints:
        keys, wanted = (xy[:, 1] + 1j * xy[:, 0] for xy in (self.points[self.first_rows], positions))
        return np.searchsorted(keys, wanted).clip(max=len(self) - 1)

    def row_shares(self, masses: Floats) -> Floats:
        """What each row gets of its site's mass: its least, and the same part of its range as its twins."""
        (least, most), (low, high) = self.bounds.T, self.row_bounds.T
        parts = np.divide(masses - least, most - least, out=np.zeros(len(self)), where=most > least)
        return np.asarray(low + np.append(parts.clip(0, 1), 0.0)[self.site_of_row] * (high - low))

    def prices(self, heights: Floats) -> Floats:
        """Each row's. One with no mass gets a price at which it wins nowhere in the enclosure."""
        row_heights = heights[self.site_of_row]
        idle, rivals = self.idle_rows()
        leads = (self.slopes[rivals] - self.row_slopes[idle]) @ self.enclosure.xy.T
        row_heights[idle] = heights[rivals] + leads.max(axis=1)
        prices: Floats = (self.row_free_heights - row_heights) * self.unit_of_cost
        if self.bounded:
            prices[idle] = prices[idle].clip(max=0)
        else:
            prices -= prices[0]
        prices.flags.writeable = False
        return prices


def _axis_weights(problem: Problem, eps: float) -> Floats:
    (left, bottom), (right, top) = atoms_of(problem).corners
    everything = np.vstack([problem.points, [(left, bottom), (right, bottom), (right, top), (left, top)]])
    light, heavy = np.ptp(along_axes(everything, problem.angle), axis=0)[:: 1 if eps <= 1 else -1]
    floor = FAINTEST * (max(heavy / light, 1e-20) ** 2 if heavy < light else 1.0)
    return np.array([max(eps, floor), 1.0] if eps <= 1 else [1.0, max(1 / eps, floor)])
