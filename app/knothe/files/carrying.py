"""An outline brought from one coordinate system into another."""

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.gis.repair import repaired
from knothe.geometry.arrays import Floats
from knothe.model import poles
from knothe.model.document import Domain
from knothe.model.systems import system_of
from knothe.transport.errors import InputError

_LEAP = 5.0  # Degrees of longitude that only a chord near a pole or across the 180th meridian can span.
_CHORDS = 200  # Along the longer side of the outline.


def carried_outline(domain: Domain, source: str, target: str) -> Domain:
    """A projected outline that holds a pole, or crosses the 180th meridian, is cut open for longitudes."""
    moved = crs.carried(domain, source, target)
    if (degree := _degree_of(target)) and not _degree_of(source) and _leaps(moved, _LEAP * degree):

        def to_degrees(xy: Floats) -> Floats:
            return shapely.get_coordinates(crs.carried(shapely.multipoints(xy), source, target)) / degree

        size = np.ptp(np.reshape(domain.bounds, (2, 2)), axis=0).max()
        cut = poles.in_degrees(shapely.segmentize(domain, size / _CHORDS), to_degrees)
        moved = shapely.transform(cut, lambda xy: xy * degree)
    return repaired(list(shapely.get_parts(moved)))[0]


def _degree_of(system: str) -> float | None:
    """How many of its units make a degree, if it is in longitude and latitude."""
    try:
        known = system_of(system)
    except InputError:
        return None
    return None if known.is_projected else known.degree


def _leaps(shape: Domain, step: float) -> bool:
    xy, rings = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    return bool((np.abs(np.diff(xy[:, 0]))[np.diff(rings) == 0] > step).any())
