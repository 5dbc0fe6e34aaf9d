"""A source of counts, each spread evenly over a polygon."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import WALL, Bounds, Floats, Rings
from knothe.transport.density import Change, Density, Grid
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST, as_numbers
from knothe.transport.problem import Domain, refuse_rows
from knothe.transport.shapes import shapes_of

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from knothe.transport.integrators import RegionIntegrator, Units

Shapes = NDArray[np.object_]

MOST_SHADES = 512  # Along each side of a grid of shades, every one of which is an exact integral.
MANY_ISLANDS = 2_000  # The time to join regions edge to edge grows as the square of their islands.
_POLYGONAL = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Regions(Density):
    """Each count is spread evenly over its polygon. Where polygons overlap, their densities add.

    A polygon is a shapely polygon or multipolygon, or a list of vertices. One that is not valid is repaired.
    """

    kind = "regions"
    saved_arrays: ClassVar = {
        "counts": (None,),
        "parts": (None,),
        "rings": (None,),
        "corners": (None,),
        "vertices": (None, 2),
    }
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

    @classmethod
    def unchecked(cls, polygons: Shapes, counts: Floats) -> Self:
        """From polygons that Knothe has made or moved. Their integrals hold even if edges cross."""
        regions = object.__new__(cls)
        vars(regions).update(polygons=polygons, counts=counts)
        return regions

    def carried(self, change: Change, domain: BaseGeometry, moved: BaseGeometry) -> Density:
        return self.unchecked(change.forward_each(self.polygons), self.counts)

    def saved(self) -> dict[str, Any]:
        """The number of parts of each region, of rings of each part and of corners of each ring."""
        parts, owners = shapely.get_parts(self.polygons, return_index=True)
        solid = ~shapely.is_empty(parts)
        rings = shapely.get_rings(parts[solid])
        return {
            "counts": self.counts,
            "parts": np.bincount(owners[solid], minlength=len(self)),
            "rings": shapely.get_num_interior_rings(parts[solid]) + 1,
            "corners": shapely.get_num_coordinates(rings),
            "vertices": shapely.get_coordinates(rings),
        }

    @classmethod
    def restored(cls, **arrays: Any) -> Self:
        shapes, makers = arrays["vertices"], (shapely.linearrings, shapely.polygons, shapely.multipolygons)
        for name, make in zip(("corners", "rings", "parts"), makers, strict=True):
            sizes, least = arrays[name], {"corners": 4, "rings": 1, "parts": 0}[name]
            if sizes.sum() != len(shapes) or sizes.min() < least or (sizes % 1).any():
                raise InputError(f'The "{name}" of the regions do not add up.')
            indices = np.repeat(np.arange(len(sizes)), sizes.astype(np.int64))
            shapes = cast(Any, make)(
                shapes, indices=indices, out=np.full(len(sizes), shapely.Polygon(), object)
            )
        return cls(shapes, arrays["counts"])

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

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def own_domain(self) -> Domain:
        """The union. Most maps tile it edge to edge, and are then joined many times sooner."""
        shapes = self.polygons[~shapely.is_empty(self.polygons)]
        if len(shapes) > MANY_ISLANDS:
            is_alone = np.bincount(shapely.STRtree(shapes).query(shapes)[0], minlength=len(shapes)) == 1
            if is_alone.sum() > MANY_ISLANDS:
                rest = shapely.disjoint_subset_union_all(shapes[~is_alone])
                parts = shapely.get_parts(np.append(shapes[is_alone], np.array([rest])))
                return shapely.MultiPolygon(parts[~shapely.is_empty(parts)].tolist())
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
        """The last grid is kept, so that a moving view only crops it."""
        key = box, min(side, MOST_SHADES)
        if (known := vars(self).get("_shades")) is None or known[0] != key:
            masses = self._masses_on_grid(*key)
            known = vars(self)["_shades"] = key, Grid(masses, box) if masses.any() else None
        return known[1].shades(box, window, side) if known[1] else (np.zeros((1, 1)), window)

    def _masses_on_grid(self, box: Bounds, side: int) -> Floats:
        from knothe.transport.integrators import Units

        units = Units.around(box)
        left, bottom, right, top = units.inward(np.reshape(box, (2, 2))).ravel()
        grid = np.stack(
            np.meshgrid(np.linspace(left, right, side + 1), np.linspace(top, bottom, side + 1)), -1
        )
        masses = self.integrator(units, shapely.box(*box)).integrate(squares_of(grid))[0][:, 0]
        return np.where(masses > 1e-14, masses, 0.0).reshape(side, side)


def squares_of(grid: Floats) -> Rings:
    """The rings of a grid of corners, which has shape (rows + 1, columns + 1, 2) and its top row first."""
    corners = np.stack([grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:], grid[:-1, :-1]], axis=2).reshape(-1, 2)
    return Rings(np.arange(0, len(corners) + 1, 4), corners, np.full(len(corners), WALL, np.int32))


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
        polygons = polygons if (found := shapes_of(polygons)) is None else found
        given = [each if isinstance(each, shapely.Geometry) else shapely.Polygon(each) for each in polygons]
    except InputError:
        raise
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
    single = shapely.get_num_geometries(shapes) == 1
    shapes[single], shapes[shapely.is_empty(shapes)] = (
        shapely.get_geometry(shapes[single], 0),
        shapely.Polygon(),
    )
    return shapes
