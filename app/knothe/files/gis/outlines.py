"""The features in GeoJSON and in well-known text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from knothe.files.gis import crs, geojson, wkt
from knothe.files.gis.features import Features
from knothe.files.gis.parts import single_parts
from knothe.files.gis.properties import property_columns
from knothe.files.limits import MAX_VERTICES, check_limit
from knothe.files.tables.table import Reading
from knothe.files.text import parse_json
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError


def json_features(text: str, reading: Reading) -> Features | None:
    """Those of GeoJSON or of nested lists of rings; None for other JSON, which may be a table of vertices."""
    value = parse_json(text, one_per_line=True, typed=True)
    if geojson.is_geojson(value):
        return _geojson_features(value)
    if isinstance(value, dict) and "coordinates" in value:
        raise InputError('This is not valid GeoJSON: its "type" must be Polygon or MultiPolygon, so spelt.')
    if _depth(value) in (3, 4):
        polygons = value if _depth(value) == 4 else [value]
        return Features([[_polygon(rings, "The list") for rings in polygons]])
    return None


def wkt_features(text: str, reading: Reading) -> Features:
    return Features.of(*single_parts([wkt.parse_shape(text)]), {}, wkt_crs(text))


def wkt_crs(text: str) -> str:
    """The system that PostGIS writes in front of a geometry."""
    code = re.match(r"\s*SRID=([1-9]\d*);", text, re.I)
    return f"EPSG:{code[1]}" if code else ""


def count_vertices(polygons: Any) -> int:
    """Without the one that closes each ring."""
    return int(shapely.get_num_coordinates(polygons).sum()) - len(shapely.get_rings(polygons))


def check_vertices(polygons: Sequence[shapely.Polygon]) -> None:
    check_limit(count_vertices(polygons), MAX_VERTICES, "vertices")


def line_of(vertices: Floats) -> shapely.LineString:
    return shapely.LineString(_padded(vertices))


def polygon_of(rings: Sequence[Floats]) -> shapely.Polygon:
    """The first ring is the shell. None need be closed."""
    filled = list(map(_padded, rings))
    return shapely.Polygon(filled[0], filled[1:]) if filled else shapely.Polygon()


def _padded(vertices: Floats) -> Floats:
    """A ring that has collapsed is given three vertices, so that the repair can deal with it."""
    if not np.isfinite(vertices).all():
        raise InputError("It has a coordinate that is not finite.")
    return vertices if len(vertices) >= 3 else vertices[[0, -1, -1]]


def _geojson_features(value: Any) -> Features:
    listed = geojson.features(value)
    groups: list[list[shapely.Geometry]] = [[] for _ in listed]
    for shape in geojson.shapes(value):
        owner, parts = f"Feature {shape.feature}", groups[shape.feature - 1]
        members = shape.coordinates if str(shape.kind).startswith("Multi") else [shape.coordinates]
        if shape.kind in ("Polygon", "MultiPolygon"):
            parts += [_polygon(rings, owner) for rings in members if rings != []]
        elif shape.kind in ("LineString", "MultiLineString"):
            parts += [line_of(_ring(line, owner)) for line in members if line != []]
        elif shape.kind:  # Points are only counted, so their coordinates do not matter.
            parts += [shapely.Point(0, 0)] * len(members)
    shapes = [parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts) for parts in groups]
    found = Features.of(*single_parts(shapes), property_columns(listed), crs.of_geojson(value))
    return replace(found, usually_degrees=not (isinstance(value, dict) and value.get("crs")))


def _polygon(rings: Any, owner: str) -> shapely.Polygon:
    if not isinstance(rings, list) or not rings:
        raise InputError(f"{owner} has a polygon that is not a list of rings.")
    return polygon_of([_ring(ring, owner) for ring in rings if ring != []])


def _ring(ring: Any, owner: str) -> Floats:
    if not isinstance(ring, list) or not all(isinstance(p, list) and len(p) >= 2 for p in ring):
        raise InputError(f"{owner} has a ring that is not a list of [x, y] positions.")
    for number, position in enumerate(ring, 1):
        if not (isinstance(position[0], float) and isinstance(position[1], float)):
            raise InputError(f"{owner} has a coordinate that is not a number, at vertex {number} of a ring.")
    vertices = np.array([position[:2] for position in ring])
    if not np.isfinite(vertices).all():
        raise InputError(f"{owner} has a coordinate that is not finite.")
    return vertices


def _depth(value: Any) -> int:
    depth = 0
    while isinstance(value, list) and value:
        value, depth = value[0], depth + 1
    return depth
