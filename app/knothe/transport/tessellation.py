"""The answer at one ε, in the user's own coordinates and row order."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.errors import InputError
from knothe.transport.problem import Domain, Problem


class Locator(Protocol):
    def locate(self, positions: Floats) -> Ints: ...


class Polygons(NamedTuple):
    """Convex polygons, stored flat: number i is `vertices[starts[i]:starts[i + 1]]`, counter-clockwise."""

    vertices: Floats
    starts: Ints


@dataclass(frozen=True, eq=False)
class Tessellation:
    """Cell i is where ε·Δx² + Δy² − priceᵢ is least; at ε = inf the cost is Δx²."""

    eps: float
    prices: Floats = field(repr=False)
    """The first is 0."""
    masses: Floats = field(repr=False)
    """The share of the source that each cell really holds."""
    centroids: Floats = field(repr=False)
    """Weighted by the source; NaN for an empty cell."""
    cost: float
    correlation: tuple[float, float]
    """The means of x·x′ and of y·y′, where the map sends (x, y) to (x′, y′)."""
    max_relative_error: float
    exact: bool
    problem: Problem = field(repr=False)
    relative_errors: Floats = field(repr=False)
    polygons: Polygons = field(repr=False)
    """The cells when `problem.convex`; otherwise they cover the domain's box and are still to be clipped."""
    solution: Locator = field(repr=False)
    """This answer in the form that its family works with."""

    @cached_property
    def cells(self) -> tuple[Domain, ...]:
        """A polygon or multipolygon for each row; it is empty where the mass is zero."""
        shapes = _shapes(self.polygons)
        if not self.problem.convex:
            shapes = _within(shapes, self.problem.domain)
        return tuple(shapely.orient_polygons(shapes))

    def some_cells(self, rows: slice) -> tuple[Domain, ...]:
        """`cells[rows]`, without building the others."""
        vertices, starts = self.polygons
        starts = starts[rows.start : rows.stop + 1]
        return replace(self, polygons=Polygons(vertices[starts[0] : starts[-1]], starts - starts[0])).cells

    def cells_at(self, time: float) -> tuple[Domain, ...]:
        """Each cell carried that part of the way to its point: (1 − time)·cell + time·point.

        At time 1 they have no area left, and are empty.
        """
        time = check_time(time)
        if time in (0, 1):
            return (shapely.Polygon(),) * len(self.prices) if time else self.cells
        shapes = np.array(self.cells, object)
        vertices, rows = shapely.get_coordinates(shapes, return_index=True)
        targets = self.problem.points[rows]
        shapes = shapely.set_coordinates(shapes, targets + (1 - time) * (vertices - targets))
        # Rounding can fold a short edge back on itself.
        for i in np.flatnonzero(~shapely.is_valid(shapes)):
            mended = shapely.make_valid(shapes[i], method="structure", keep_collapsed=False)
            shapes[i] = shapely.orient_polygons(_solid_part(mended))
        return tuple(shapes)

    def locate(self, xy: ArrayLike) -> Ints:
        """The transport map: the row that each position goes to, for one position or any array of them."""
        try:
            positions = np.array(xy, float)
        except (TypeError, ValueError):
            raise InputError("Positions must be pairs of numbers.") from None
        if positions.shape[-1:] != (2,):
            raise InputError(f"Positions must have shape (..., 2), not {positions.shape}.")
        if not np.isfinite(positions).all():
            raise InputError("Positions must be finite.")
        return self.solution.locate(positions.reshape(-1, 2)).reshape(positions.shape[:-1])[()]


def check_time(value: float) -> float:
    try:
        if 0 <= (time := float(value)) <= 1:
            return time
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"The time must be a number from 0 to 1, not {value!r}.")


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
        shapes[i] = _solid_part(shapes[i].convex_hull)
    return shapes


def _within(shapes: NDArray[np.object_], domain: Domain) -> NDArray[np.object_]:
    # Preparing changes a geometry, and the problem's own may be in use on another thread.
    outline = shapely.from_wkb(domain.wkb)
    shapely.prepare(outline)
    crossing = np.flatnonzero(~shapely.contains_properly(outline, shapes))
    clipped = shapely.intersection(shapes[crossing], outline)
    # An edge that runs along the outline leaves slivers a rounding error wide, which a fine grid closes.
    rounding = float(np.spacing(np.abs(domain.bounds).max()))
    frayed = shapely.minimum_clearance(clipped) < 4 * rounding
    clipped[frayed] = shapely.intersection(shapes[crossing[frayed]], outline, grid_size=32 * rounding)
    for i, shape in zip(crossing, clipped, strict=True):
        shapes[i] = _solid_part(shape)
    return shapes


def _solid_part(shape: shapely.Geometry) -> Domain:
    """Without the points and lines at which two shapes merely touch."""
    if isinstance(shape, Domain):
        return shape
    parts = [part for part in shapely.get_parts(shape) if isinstance(part, shapely.Polygon)]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts) if parts else shapely.Polygon()
