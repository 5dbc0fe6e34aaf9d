"""An outline or a source brought from one coordinate system into another."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from knothe.files import crs
from knothe.files.gis.repair import repaired, repaired_each
from knothe.geometry.arrays import Floats
from knothe.model import poles
from knothe.model.document import Domain
from knothe.model.systems import system_of
from knothe.transport.errors import InputError
from knothe.transport.regions import Shapes

_LEAP = 5.0  # Degrees of longitude that only a chord near a pole or across the 180th meridian can span.
_CHORDS = 200  # Along the longer side of the outline.


def carried_outline(domain: Domain, source: str, target: str) -> Domain:
    """A projected outline that holds a pole, or crosses the 180th meridian, is cut open for longitudes."""
    moved = crs.carried(domain, source, target)
    if (degree := degree_of(target)) and not degree_of(source) and _leaps(moved, _LEAP * degree):

        def to_degrees(xy: Floats) -> Floats:
            return shapely.get_coordinates(crs.carried(shapely.multipoints(xy), source, target)) / degree

        size = np.ptp(np.reshape(domain.bounds, (2, 2)), axis=0).max()
        cut = poles.in_degrees(shapely.segmentize(domain, size / _CHORDS), to_degrees)
        moved = shapely.transform(cut, lambda xy: xy * degree)
    return repaired(list(shapely.get_parts(moved)))[0]


@dataclass(frozen=True)
class SystemChange:
    """The `Change` by which a density goes from one system into another."""

    source: str
    target: str
    is_projection = True

    @property
    def projects_degrees(self) -> bool:
        return degree_of(self.source) == 1

    def forward(self, xy: ArrayLike) -> Floats:
        return crs.mover(self.source, self.target)(np.asarray(xy, float))

    def inverse(self, xy: ArrayLike) -> Floats:
        return crs.mover(self.target, self.source)(np.asarray(xy, float))

    def jacobian(self, xy: ArrayLike) -> Floats:
        size = 1e-4 * system_of(self.source).degree
        at, step = np.asarray(xy, float), size * np.eye(2)
        return (self.forward(at + step) - self.forward(at - step)).T / (2 * size)

    def forward_each(self, shapes: Shapes) -> Shapes:
        moved = crs.carried(shapes, self.source, self.target)
        if (degree := degree_of(self.target)) and not degree_of(self.source):
            west, _, east, _ = shapely.bounds(moved).T
            for row in np.flatnonzero(east - west > 180 * degree):
                moved[row] = carried_outline(shapes[row], self.source, self.target)
        parts, owners = shapely.get_parts(moved, return_index=True)
        return repaired_each(parts, owners, len(shapes))[0]


def degree_of(system: str) -> float | None:
    """How many of its units make a degree, if it is in longitude and latitude."""
    try:
        known = system_of(system)
    except InputError:
        return None
    return None if known.is_projected else known.degree


def _leaps(shape: Domain, step: float) -> bool:
    xy, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    return bool((np.abs(np.diff(xy[:, 0]))[np.diff(rings) == 0] > step).any())
