"""Shapes and points that lie round a pole, where longitudes have no ends."""

from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from knothe.geometry.arrays import Floats
from knothe.model import meridian

DOMAIN_FROM = 30.0  # A domain that circles the globe is round a pole if it keeps beyond this latitude.
POINTS_FROM = 60.0  # Points that surround a pole get a cap for a domain if they keep beyond this one.
_MARGIN = 1.1  # That cap reaches so many times as far from the pole as they do.
_WIDEST_STEP = 0.25  # In degrees of longitude, from one vertex to the next.
_HALVINGS = 24  # Of an edge that passes the pole, along which the longitude leaps however short it is.
_AT_POLE = 1e-7  # In degrees, about a centimetre.


def pole_within(points: Floats, domain: BaseGeometry) -> float | None:
    """The latitude of the pole that a domain in degrees goes right round, if its points are near too."""
    west, south, east, north = domain.bounds
    if abs(east - west - 360) > 2 * meridian.SEAM or meridian.joined_middle(points[:0], domain) is not None:
        return None
    return _pole_of(np.append(points[:, 1], (south, north)), DOMAIN_FROM)


def cap_round(points: Floats) -> shapely.Polygon | None:
    """In degrees, a disc about the pole that the points surround, if they do."""
    longitudes, pole = np.sort(points[:, 0] % 360), _pole_of(points[:, 1], POINTS_FROM)
    if pole is None or np.diff(longitudes, append=longitudes[0] + 360).max() >= 180:
        return None
    rim = pole - np.sign(pole) * _MARGIN * np.abs(pole - points[:, 1]).max()
    return shapely.box(-180, min(pole, rim), 180, max(pole, rim)) if rim != pole else None


def in_degrees(shape: BaseGeometry, to_degrees: Callable[[Floats], Floats]) -> BaseGeometry:
    """Polygons of a map that may show a pole, cut along the 180th meridian and closed along that pole."""
    if shape.is_empty:
        return shape
    parts = []
    for polygon in shapely.get_parts(shape):
        shell, *holes = (
            _enclosed(shapely.get_coordinates(ring), to_degrees) for ring in shapely.get_rings(polygon)
        )
        parts.append(shell - shapely.union_all(holes) if holes else shell)
    return shapely.orient_polygons(shapely.union_all(parts))


def _pole_of(latitudes: Floats, beyond: float) -> float | None:
    return next((90.0 * side for side in (1, -1) if (side * latitudes >= beyond).all()), None)


def _enclosed(ring: Floats, to_degrees: Callable[[Floats], Floats]) -> BaseGeometry:
    degrees = to_degrees(ring)
    for _ in range(_HALVINGS):
        wide = np.flatnonzero(np.abs(meridian.wrapped(np.diff(degrees[:, 0]))) > _WIDEST_STEP)
        if not len(wide):
            break
        middles = (ring[wide] + ring[wide + 1]) / 2
        ring = np.insert(ring, wide + 1, middles, axis=0)
        degrees = np.insert(degrees, wide + 1, to_degrees(middles), axis=0)

    # From the vertex nearest to the pole, a meridian reaches that without crossing the ring.
    degrees = np.roll(degrees[:-1], -np.abs(degrees[:-1, 1]).argmax(), axis=0)
    degrees[0, 0] = np.round(degrees[0, 0] * 2**40) / 2**40  # Adding 360 to this loses no bit.
    lon, lat = np.vstack([degrees, degrees[:1]]).T
    lon = lon - 360 * np.append(0, np.cumsum(np.round(np.diff(lon) / 360)))
    pole = np.copysign(90, lat[0])
    vertices = np.column_stack([lon, np.where(np.abs(lat - pole) < _AT_POLE, pole, lat)])
    if lon[-1] != lon[0]:
        vertices = np.vstack([vertices, (lon[-1], pole), (lon[0], pole)])
    cut = meridian.cut(meridian.made_valid(shapely.Polygon(vertices)))
    return shapely.union_all(meridian.made_valid(shapely.get_parts(cut)))
