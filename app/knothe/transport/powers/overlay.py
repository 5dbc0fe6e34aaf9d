"""Laying one answer's curved cells over another's, by the polygons that are drawn for them."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Positions
from knothe.transport.flat.tessellation import SLIVER
from knothe.transport.tessellation import Overlaps, Polygons

Shapes = NDArray[np.object_]


def overlaps(first: Shapes, second: Shapes, area: float) -> Overlaps:
    """Only those of different rows, in a domain of this area."""
    i, j = shapely.STRtree(second).query(first, "intersects")
    i, j = i[i != j], j[i != j]
    return i, j, shapely.area(shapely.intersection(first[i], second[j])) / area


def mismatch(a: Shapes, b: Shapes, area: float, differ: Callable[[Positions], NDArray[np.bool_]]) -> Polygons:
    """What each cell of `a` has outside its cell in `b`, where the two maps really `differ`."""
    pieces = shapely.get_parts(shapely.difference(a, b))
    pieces = pieces[shapely.area(pieces) > SLIVER * area / len(a)]
    # Two polylines of one curve need not have the same vertices, and the maps agree on what lies between.
    inside = shapely.get_coordinates(shapely.point_on_surface(pieces))
    pieces = shapely.orient_polygons(pieces[differ(inside)])
    rings = [_one_ring(piece) for piece in pieces]
    return Polygons(np.vstack([np.empty((0, 2)), *rings]), np.cumsum([0, *map(len, rings)]))


def _one_ring(piece: shapely.Polygon) -> Floats:
    """Its outline, and from the start of that to each hole and back."""
    outer, *holes = (shapely.get_coordinates(ring) for ring in shapely.get_rings(piece))
    return np.vstack([outer, *(part for hole in holes for part in (hole, outer[:1]))])[:-1]
