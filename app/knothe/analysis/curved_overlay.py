"""Laying one answer's curved cells over another's, by the polygons that are drawn for them."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.powers.answers import PowerTessellation
from knothe.transport.tessellation import Polygons, Tessellation

_drawn: WeakKeyDictionary[Tessellation, NDArray[np.object_]] = WeakKeyDictionary()


def overlaps(a: Tessellation, b: Tessellation) -> tuple[Ints, Ints, Floats]:
    """The pairs of different rows whose cells meet, and the share of the source in both."""
    first, second = _shapes(a), _shapes(b)
    i, j = shapely.STRtree(second).query(first, "intersects")
    i, j = i[i != j], j[i != j]
    return i, j, shapely.area(shapely.intersection(first[i], second[j])) / a.problem.domain.area


def differences(a: Tessellation, b: Tessellation, sliver: float) -> Polygons:
    """What each cell of `a` has outside its cell in `b`, but for pieces under `sliver` of a mean cell."""
    pieces = shapely.get_parts(shapely.difference(_shapes(a), _shapes(b)))
    pieces = pieces[shapely.area(pieces) > sliver * a.problem.domain.area / len(a.problem)]
    # Two polylines of one curve need not have the same vertices, and the maps agree on what lies between.
    inside = shapely.get_coordinates(shapely.point_on_surface(pieces))
    pieces = shapely.orient_polygons(pieces[a.locate(inside) != b.locate(inside)])
    rings = [_one_ring(piece) for piece in pieces]
    return Polygons(np.vstack([np.empty((0, 2)), *rings]), np.cumsum([0, *map(len, rings)]))


def _one_ring(piece: shapely.Polygon) -> Floats:
    """Its outline, and from the start of that to each hole and back."""
    outer, *holes = (shapely.get_coordinates(ring) for ring in shapely.get_rings(piece))
    return np.vstack([outer, *(part for hole in holes for part in (hole, outer[:1]))])[:-1]


def _shapes(answer: Tessellation) -> NDArray[np.object_]:
    assert isinstance(answer, PowerTessellation)
    if answer not in _drawn:
        _drawn[answer] = answer.solution.shapes(fine=False)
    return _drawn[answer]
