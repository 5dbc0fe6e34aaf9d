"""What is to be solved in space, checked once and then immutable."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from knothe.geometry.arrays import Floats
from knothe.transport.problem import FARTHEST, AnyProblem, checked_points, default_box, refuse_rows, shares_of
from knothe.transport.shapes import PointsLike
from knothe.transport.space.hull import Hull, hull_of
from knothe.transport.space.polyhedra import Polyhedra

EARLIEST = 1e-9  # The bounds of the ε at which `span` begins.
LATEST = 0.2


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Problem3D(AnyProblem):
    """Points in space with masses, and a convex polyhedron to be shared among them.

    `domain` is a list of vertices, and stands for their convex hull. By default it is the unit cube when
    that holds every point, and otherwise the points' box with a 5% margin.
    """

    points: Floats
    masses: Floats
    domain: Floats
    """The vertices of the polyhedron, without any that were given inside it."""
    hull: Hull = field(init=False)
    angle, power = 0.0, 2.0

    def __init__(
        self, points: PointsLike, masses: ArrayLike | None = None, domain: ArrayLike | None = None
    ) -> None:
        xyz = checked_points(points, 3)
        object.__setattr__(self, "points", xyz)
        object.__setattr__(self, "masses", shares_of(masses, len(xyz)))
        object.__setattr__(self, "hull", hull := hull_of(default_domain(xyz) if domain is None else domain))
        object.__setattr__(self, "domain", hull.surface.vertices)
        refuse_rows(
            np.abs(xyz - hull.low) > FARTHEST * (hull.high - hull.low).max(),
            f"lies more than {FARTHEST:g} times the domain's size away from it",
        )

    def __repr__(self) -> str:
        bounds = (*self.hull.low.tolist(), *self.hull.high.tolist())
        return f"<Problem3D: {len(self)} points on a domain with bounds {bounds}>"

    @property
    def family(self) -> str:
        return "space.family:SpaceFamily"

    @property
    def surface(self) -> Polyhedra:
        """The domain's own faces."""
        return self.hull.surface

    @cached_property
    def span(self) -> tuple[float, float]:
        extent = self.hull.high - self.hull.low
        return _slab_onset(self.points, extent), 1 / _slab_onset(self.points[:, ::-1], extent[::-1])


def box_corners(low: ArrayLike, high: ArrayLike) -> Floats:
    """The domain that is the box between two opposite corners."""
    return np.array(list(product(*np.array([low, high], float).T)))


def default_domain(points: ArrayLike) -> Floats:
    return box_corners(*default_box(checked_points(points, 3)))


def _slab_onset(points: Floats, extent: Floats) -> float:
    """The ε by which the liveliest faces between slabs have tilted across a quarter of one.

    A face rises by ε·Δy/Δz along y and by ε²·Δx/Δz along x. On one level, the bars stand in for the slabs.
    """
    axis = 2 if np.ptp(points[:, 2]) else 1
    steps = np.abs(np.diff(points[np.argsort(points[:, axis])], axis=0))
    onset = LATEST
    for other in range(axis):
        rise, run = steps[(steps[:, axis] > 0) & (steps[:, other] > 0)][:, [axis, other]].T
        if len(rise):
            tilt = np.quantile(rise / run, 0.25) * extent[axis] / extent[other] / (4 * len(points))
            onset = min(onset, float(tilt ** (1 / (axis - other))))
    return max(onset, EARLIEST)
