"""An answer in the plane, whatever the power."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Ints
from knothe.transport.problem import Domain, Problem
from knothe.transport.tessellation import Polygons, Tessellation

SLIVER = 1e-8  # Two exact answers differ by less than this part of a mean cell.
SPECK = 1e-9  # A piece with less than this part of its shape's area is rounding error.


@dataclass(frozen=True, eq=False, repr=False)
class FlatTessellation(Tessellation):
    problem: Problem
    polygons: Polygons
    """They tile the domain if `is_cut`. Otherwise they tile its box, and are still to be cut to it."""
    polygon_rows: Ints
    """The row of each polygon, in order."""

    @property
    def drawn(self) -> Polygons:
        return self.polygons

    @property
    def is_cut(self) -> bool:
        return self.problem.convex

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A feature for each row, as in the GeoJSON of `knothe solve`. An empty cell has no geometry."""
        x, y = self.problem.points.T
        columns = {"x": x, "y": y, "mass": self.problem.masses, "measured": self.masses, "price": self.prices}
        columns |= {} if self.amounts is None else {"amount": self.amounts}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        features = [
            {
                "type": "Feature",
                "properties": {**dict(zip(columns, row, strict=True)), "exact": self.exact},
                "geometry": None if cell.is_empty else cell.__geo_interface__,
            }
            for cell, row in zip(self.cells, rows, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}

    @abstractmethod
    def _shapes(self) -> tuple[Domain, ...]: ...

    def _cells(self, time: float) -> tuple[Domain, ...]:
        if time in (0, 1):
            return (shapely.Polygon(),) * len(self.prices) if time else self._shapes()
        shapes = np.array(self.cells, object)
        vertices, rows = shapely.get_coordinates(shapes, return_index=True)
        targets = self.problem.points[rows]
        shapes = shapely.set_coordinates(shapes, targets + (1 - time) * (vertices - targets))
        # Rounding can fold a short edge back on itself.
        for i in np.flatnonzero(~shapely.is_valid(shapes)):
            mended = shapely.make_valid(shapes[i], method="structure", keep_collapsed=False)
            shapes[i] = shapely.orient_polygons(solid_part(mended))
        return tuple(shapes)


def convex_cells(polygons: Polygons, problem: Problem) -> tuple[Domain, ...]:
    """Convex polygons as shapes, cut to the domain."""
    shapes = _shapes(polygons)
    return tuple(shapely.orient_polygons(shapes if problem.convex else _within(shapes, problem.domain)))


def _shapes(polygons: Polygons) -> NDArray[np.object_]:
    sides = np.diff(polygons.starts)
    solid = sides >= 3
    owner = np.repeat(np.arange(solid.sum()), sides[solid])
    shapes = np.full(len(sides), shapely.Polygon(), object)
    if solid.any():
        shapes[solid] = shapely.polygons(
            shapely.linearrings(polygons.vertices[np.repeat(solid, sides)], indices=owner)
        )
    # Rounding can fold a sliver of an edge back on itself; a cell is convex, so its hull is the cell.
    for i in np.flatnonzero(~shapely.is_valid(shapes)):
        shapes[i] = solid_part(shapes[i].convex_hull)
    return shapes


def _within(shapes: NDArray[np.object_], domain: Domain) -> NDArray[np.object_]:
    # Preparing changes a geometry, and the problem's own may be in use on another thread.
    outline = shapely.from_wkb(domain.wkb)
    shapely.prepare(outline)
    crossing = np.flatnonzero(~shapely.contains_properly(outline, shapes))
    clipped = shapely.intersection(shapes[crossing], outline)
    # An edge that runs along the outline leaves slivers a rounding error wide, which a fine grid closes.
    rounding = float(np.spacing(np.abs(domain.bounds).max()))
    with np.errstate(divide="ignore", invalid="ignore"):
        frayed = shapely.minimum_clearance(clipped) < 4 * rounding
        clipped[frayed] = shapely.intersection(shapes[crossing[frayed]], outline, grid_size=32 * rounding)
    for i, shape in zip(crossing, clipped, strict=True):
        shapes[i] = solid_part(shape)
    return shapes


def solid_part(shape: shapely.Geometry) -> Domain:
    """Without the points and lines at which two shapes merely touch."""
    if isinstance(shape, Domain):
        return shape
    parts = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon)]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts) if parts else shapely.Polygon()


def count_in_pieces(shapes: Sequence[Domain]) -> int:
    """How many of the shapes are in several pieces."""
    whole = np.array(shapes, object)
    pieces, owners = shapely.get_parts(whole, return_index=True)
    real = shapely.area(pieces) > SPECK * shapely.area(whole)[owners]
    return int((np.bincount(owners[real], minlength=1) > 1).sum())
