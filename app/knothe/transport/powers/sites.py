"""The plane's sites, with the potentials of Knothe's map under another power."""

from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Bounds, Floats, Pairs, Positions
from knothe.geometry.double_double import combine, running_sum
from knothe.geometry.power_borders import differences
from knothe.transport.flat.sites import sites_of
from knothe.transport.problem import Problem

UPRIGHT = 1e-14  # A side that leans by less than this part of the domain's width was upright before rotation.
LEAST_FIRST_EPS = 1e-45  # Well above `LEAST_EPS`.


class PowerSites:
    """Cell i is where ε·|x − xᵢ|^p + |y − yᵢ|^p + φᵢ is least, and φ is a base plus a lift."""

    def __init__(self, problem: Problem, turned: bool) -> None:
        self.plane = plane = sites_of(problem, turned)
        self.power = problem.power
        left, bottom, right, top = plane.source.box.tolist()
        self.box: Bounds = left, bottom, right, top
        outline = plane.source.region.xy
        self.floor, self.ceiling = _floor(outline), np.ascontiguousarray(-_floor(-outline)[::-1])
        self.area = _area_under(self.ceiling) - _area_under(self.floor)

        # Knothe's cells are the same for every power, and the plane's potentials tell where they are cut.
        self._x, self._y = np.ascontiguousarray(plane.table[:, :2].T)
        tied = np.diff(self._y) == 0
        self._tops = _slopes(plane.base, self._y, ~tied)
        self.base = self.strip_potentials()
        self.table: Floats = np.column_stack([self._x, self._y, self.base])
        rights = _slopes(plane.first_tangent, self._x, tied)
        sums = running_sum(np.where(tied, differences(rights, self._x[:-1], self._x[1:], self.power), 0.0))
        self.first_tangent = combine(1.0, sums, -1.0, sums[np.searchsorted(self._y, self._y)])

        # A border is the stiffer, or the softer, by a power of its distance from its sites.
        offsets = np.maximum(np.abs(self._tops - self._y[1:]), np.diff(self._y))[~tied] / (right - left)
        stiffness = np.quantile(offsets ** (self.power - 2), 0.25) if len(offsets) else 1.0
        self.first_eps = float(np.clip(plane.first_eps * stiffness, LEAST_FIRST_EPS, 1.0))

    def __len__(self) -> int:
        return len(self.table)

    def strip_potentials(self, shrink: float = 1.0) -> Pairs:
        """Those that cut the strips in y, or cut them nearer to the domain's centroid by a factor."""
        tops = self._tops if shrink == 1 else shrink * self._tops + (1 - shrink) * self._middle
        return running_sum(differences(tops, self._y[:-1], self._y[1:], self.power))

    @cached_property
    def _middle(self) -> float:
        source = self.plane.source
        return float(source.integrate(source.region)[0][0, 2])


def _slopes(potentials: Pairs, positions: Floats, wanted: np.typing.NDArray[np.bool_]) -> Floats:
    rises = np.diff(potentials, axis=0).sum(axis=1)
    slopes: Floats = np.divide(rises, np.diff(positions), out=np.zeros(len(rises)), where=wanted)
    return slopes


def _floor(outline: Positions) -> Positions:
    """The lower sides of a counter-clockwise convex polygon, with x strictly increasing."""
    x, y = outline.T
    near = UPRIGHT * np.ptp(x)
    first, last = (np.where(end, y, np.inf).argmin() for end in (x <= x.min() + near, x >= x.max() - near))
    chain = np.roll(outline, -first, axis=0)[: (last - first) % len(outline) + 1]
    chain[0, 0], chain[-1, 0] = x.min(), x.max()
    return chain[np.diff(np.maximum.accumulate(chain[:, 0]), prepend=-np.inf) > 0]


def _area_under(chain: Positions) -> float:
    return float(np.diff(chain[:, 0]) @ (chain[:-1, 1] + chain[1:, 1]) / 2)
