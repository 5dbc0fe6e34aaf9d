"""A source of counts, each spread evenly over a polygon."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import WALL, Bounds, Floats, Rings
from knothe.transport.density import Density
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST, as_numbers
from knothe.transport.problem import Domain, refuse_rows

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from knothe.transport.integrators import RegionIntegrator, Units

Shapes = NDArray[np.object_]

MOST_SHADES = 512  # Along each side of a grid of shades, every one of which is an exact integral.
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Regions(Density):
    """Each count is spread evenly over its polygon. Where polygons overlap, their densities add.

    A polygon is a shapely polygon or multipolygon, or a list of vertices. One that is not valid is repaired.
    """

    kind = "regions"
    polygons: Shapes
    counts: Floats

    def __init__(self, polygons: Iterable[Any], counts: ArrayLike) -> None:
        shapes = _as_shapes(polygons)
        amounts = checked_amounts(counts, len(shapes), "count", "regions")
        if len(flat := np.flatnonzero((amounts > 0) & ~(shapely.area(shapes) > 0))):
            row = int(flat[0])
            raise InputError(f"Row {row + 1} (index {row}) has a count, but its polygon has no area.")
        shapes.flags.writeable = False
        vars(self).update(polygons=shapes, counts=amounts)

    def moved(self, polygons: Shapes) -> Self:
        """The same counts on the polygons' images in other coordinates, which are not checked again."""
        other = object.__new__(type(self))
        vars(other).update(polygons=polygons, counts=self.counts)
        return other

    def __len__(self) -> int:
        return len(self.counts)

    def __repr__(self) -> str:
        return f"<Regions: {len(self)} polygons that hold {self.total:g}>"

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Regions)
            and np.array_equal(self.counts, other.counts)
            and bool(shapely.equals_exact(self.polygons, other.polygons).all())
        )

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def own_domain(self) -> Domain:
        """The union. Most maps tile it edge to edge, and are then joined many times sooner."""
        shapes = self.polygons[~shapely.is_empty(self.polygons)]
        try:
            union: Any = shapely.coverage_union_all(shapes)
        except shapely.errors.GEOSException:
            union = None
        if union is None or not union.is_valid or abs(union.area / shapely.area(shapes).sum() - 1) > 1e-9:
            union = shapely.union_all(shapes)
        assert isinstance(union, Domain)
        return union

    def integrator(self, units: Units, domain: BaseGeometry) -> RegionIntegrator:
        """The last one is kept, since a large tree takes a second to build."""
        from knothe.transport.integrators import RegionIntegrator

        key = (*units.centre, units.scale, units.x_axis)
        if (known := vars(self).get("_integrator")) is None or known[0] != key:
            held = np.flatnonzero(self.counts)
            rings, owners = units.rings(self.polygons[held])
            known = vars(self)["_integrator"] = key, RegionIntegrator(rings, held[owners], self.counts)
        integrator: RegionIntegrator = known[1]
        return integrator

    def shades(self, box: Bounds, window: Bounds, side: int) -> tuple[Floats, Bounds]:
        from knothe.transport.integrators import Units

        units, side = Units.around(box), min(side, MOST_SHADES)
        left, bottom, right, top = units.inward(np.reshape(window, (2, 2))).ravel()
        grid = np.stack(
            np.meshgrid(np.linspace(left, right, side + 1), np.linspace(top, bottom, side + 1)), -1
        )
        corners = np.stack([grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:], grid[:-1, :-1]], axis=2).reshape(
            -1, 2
        )
        squares = Rings(4 * np.arange(side * side + 1), corners, np.full(len(corners), WALL, np.int32))
        masses = self.integrator(units, shapely.box(*box)).integrate(squares)[0][:, 0].reshape(side, side)
        return np.where(masses > 1e-14, masses, 0.0) / max(masses.max(), 1e-14), window


def checked_amounts(given: ArrayLike, length: int, amount: str, things: str) -> Floats:
    """What each part of a source holds, by the names that they go by in an error."""
    amounts = as_numbers(given, f"The {amount}s")
    if amounts.shape != (length,):
        raise InputError(f"There are {length} {things}, but the {amount}s have shape {amounts.shape}.")
    refuse_rows(np.isnan(amounts), f"has a {amount} that is NaN")
    refuse_rows(amounts < 0, f"has a negative {amount}")
    refuse_rows(amounts >= LARGEST, f"has a {amount} that is infinite or above {LARGEST:g}")
    if not amounts.any():
        raise InputError(f"The {amount}s add up to zero, so there is nothing to share out.")
    return amounts


def _as_shapes(polygons: Iterable[Any]) -> Shapes:
    try:
        given = [each if isinstance(each, shapely.Geometry) else shapely.Polygon(each) for each in polygons]
    except (TypeError, ValueError, shapely.errors.GEOSException):
        raise InputError("The regions must be a list of polygons, or of lists of their vertices.") from None
    if not given:
        raise InputError("There are no regions.")
    shapes = np.array(given, object)
    refuse_rows(~np.isin(shapely.get_type_id(shapes), _POLYGONAL), "is not a polygon or a multipolygon")
    vertices, rows = shapely.get_coordinates(shapes, return_index=True)
    wild = np.bincount(rows[~(np.abs(vertices) < LARGEST).all(axis=1)], minlength=len(shapes)) > 0
    refuse_rows(wild, f"has a vertex that is not a finite number below {LARGEST:g}")
    raised, invalid = shapely.has_z(shapes), ~shapely.is_valid(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes
