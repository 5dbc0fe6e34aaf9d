"""Geometry as other libraries hold it: shapely, GeoPandas, or anything with `__geo_interface__`."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar

import numpy as np
import shapely
import shapely.geometry
from numpy.typing import ArrayLike, NDArray

from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError
from knothe.transport.numbers import as_numbers


class Geographic(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...


PointsLike = ArrayLike | Geographic | list[Any]
Found = TypeVar("Found")


def once_a_shape(find: Callable[[Any], Found]) -> Callable[[Any], Found]:
    """Remember what is found of a shape while it lives. Every frame of a drag asks about the same domain."""
    known: dict[int, Found] = {}

    @wraps(find)
    def remembering(shape: shapely.Geometry) -> Found:
        if id(shape) not in known:
            known[id(shape)] = find(shape)
            weakref.finalize(shape, known.pop, id(shape), None)
        return known[id(shape)]

    return remembering


def shapes_of(given: Any) -> NDArray[np.object_] | None:
    """A shape, or None, for each row or feature; None if what is given is no geometry at all."""
    if isinstance(given, np.ndarray) and given.dtype != object:
        return None
    if isinstance(given, shapely.Geometry):
        return np.array([given], object)
    try:
        if hasattr(given, "crs") and hasattr(given, "geometry"):  # GeoPandas' own interface is far slower.
            return np.array(given.geometry.array, object)
        if (
            mapping := getattr(given, "__geo_interface__", given if isinstance(given, dict) else None)
        ) is not None:
            return np.array([_shape(each) for each in mapping.get("features", [mapping])], object)
        first = next(iter(given), None) if hasattr(given, "__len__") and np.iterable(given) else None
        if hasattr(first, "__geo_interface__") and not any(isinstance(each, list | tuple) for each in given):
            return np.array(list(map(_shape, given)), object)
        return None
    except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"The geometry cannot be read: {error}") from None


def _shape(each: Any) -> Any:
    if each is None or isinstance(each, shapely.Geometry):
        return each
    mapping = getattr(each, "__geo_interface__", each)
    return (
        _shape(mapping["geometry"]) if mapping.get("type") == "Feature" else shapely.geometry.shape(mapping)
    )


def as_positions(given: Any, what: str, dimension: int = 2) -> Floats:
    """As `as_numbers`, which it falls back on. A lone multipoint gives a row for each of its points."""
    if (shapes := shapes_of(given)) is None:
        return as_numbers(given, what)
    if len(shapes) == 1 and isinstance(shapes[0], shapely.MultiPoint):
        shapes = shapely.get_parts(shapes)
    if len(other := np.flatnonzero((shapely.get_type_id(shapes) != 0) | shapely.is_empty(shapes))):
        row, shape = int(other[0]), shapes[other[0]]
        found = "empty" if shape is None or shape.is_empty else f"a {shape.geom_type}"
        raise InputError(f"{what} must be points, but row {row + 1} (index {row}) is {found}.")
    return as_numbers(shapely.get_coordinates(shapes, include_z=dimension == 3), what)


def as_one_shape(given: Any) -> Any:
    """The union of several shapes. Anything else is left as it is."""
    if isinstance(given, shapely.Geometry) or (shapes := shapes_of(given)) is None:
        return given
    shapes = shapes[~(shapely.is_missing(shapes) | shapely.is_empty(shapes))]
    faulty = shapes[~shapely.is_valid(shapes) | (shapely.get_dimensions(shapes) != 2)]
    return faulty[0] if len(faulty) else shapely.union_all(shapes) if len(shapes) else shapely.Polygon()


def check_one_system(points: Any, domain: Any) -> None:
    ours, theirs = getattr(points, "crs", None), getattr(domain, "crs", None)
    if ours is not None and theirs is not None and ours != theirs:
        raise InputError(
            f"The points are in {ours} and the domain in {theirs}. Bring them into one with to_crs."
        )
