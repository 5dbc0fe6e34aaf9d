"""Walking GeoJSON (RFC 7946), for the readers of points and of outlines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from knothe.transport.errors import InputError

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_TYPES = (*_GEOMETRIES, "GeometryCollection", "Feature", "FeatureCollection", "Topology")


@dataclass(frozen=True)
class Shape:
    """One geometry, with the feature it belongs to."""

    feature: int
    """Counted from 1."""
    kind: str | None
    """None for a feature with no location."""
    coordinates: Any
    properties: dict[str, Any]


def is_geojson(value: Any) -> bool:
    """Whether parsed JSON is a GeoJSON object, or a list of them."""
    first = value[0] if isinstance(value, list) and value else value
    members = ("coordinates", "geometry", "geometries", "features", "arcs")
    return isinstance(first, dict) and first.get("type") in _TYPES and any(key in first for key in members)


def features(value: Any) -> list[dict[str, Any]]:
    """Those of a collection or a list. A bare geometry is one too."""
    if isinstance(value, dict) and value.get("type") == "Topology":
        raise InputError('This TopoJSON has no "objects".')
    if isinstance(value, dict):
        value = value.get("features") if value.get("type") == "FeatureCollection" else [value]
    if not isinstance(value, list):
        raise InputError('The FeatureCollection has no list of "features".')
    for number, feature in enumerate(value, 1):
        if not isinstance(feature, dict):
            raise InputError(f"Feature {number} is not a GeoJSON object.")
    return value


def shapes(value: Any) -> Iterator[Shape]:
    """Every geometry in order, those of a GeometryCollection one by one."""
    for number, feature in enumerate(features(value), 1):
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        pending = [feature.get("geometry") if feature.get("type") == "Feature" else feature]
        while pending:
            geometry = pending.pop()
            kind = geometry.get("type") if isinstance(geometry, dict) else None
            if geometry is None or (kind in _GEOMETRIES and geometry.get("coordinates") == []):
                yield Shape(number, None, None, properties)
            elif kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
                pending += geometry["geometries"][::-1] or [None]
            elif kind in _GEOMETRIES and isinstance(geometry.get("coordinates"), list):
                yield Shape(number, kind, geometry["coordinates"], properties)
            else:
                raise InputError(f"Feature {number} has a geometry that is not valid GeoJSON.")


def is_outline(value: Any) -> bool:
    """Whether parsed JSON is GeoJSON with polygons or lines, and no points."""
    if not is_geojson(value):
        return False
    drawn = False
    for shape in shapes(value):
        if shape.kind in ("Point", "MultiPoint"):
            return False
        drawn = drawn or shape.kind is not None
    return drawn
