"""The features in GeoJSON and in well-known text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from knothe.files import crs
from knothe.files.gis import geojson, wkt
from knothe.files.gis.features import Features
from knothe.files.gis.parts import single_parts
from knothe.files.gis.properties import property_columns
from knothe.files.limits import MAX_VERTICES, check_limit
from knothe.files.tables.table import Reading
from knothe.files.text import parse_json
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError

_ANY_POINT = shapely.Point(0, 0)


def json_features(text: str, reading: Reading) -> Features | None:
    """Those of GeoJSON or of nested lists of rings; None for other JSON, which may be a table of vertices."""
    value = parse_json(text, one_per_line=True, typed=True)
    if geojson.is_geojson(value):
        return _geojson_features(value)
    if isinstance(value, dict) and "coordinates" in value:
        raise InputError('This is not valid GeoJSON: its "type" must be Polygon or MultiPolygon, so spelt.')
    if _depth(value) in (3, 4):
        polygons = value if _depth(value) == 4 else [value]
        return Features([[polygon_of(_rings(rings, "The list")) for rings in polygons]])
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
    polygons: list[list[Floats]] = []
    others: list[shapely.Geometry | None] = []
    owners: tuple[list[int], list[int]] = [], []  # The rows of the polygons, and of the others.
    for shape in geojson.shapes(value):
        owner = f"Feature {shape.feature}"
        members = shape.coordinates if str(shape.kind).startswith("Multi") else [shape.coordinates]
        members = [member for member in members if member != []]
        is_filled = shape.kind in ("Polygon", "MultiPolygon")
        if is_filled and (found := [rings for member in members if (rings := _rings(member, owner))]):
            polygons += found
            owners[0].extend([shape.feature - 1] * len(found))
            continue
        if shape.kind in ("LineString", "MultiLineString") and members:
            others += [line_of(_ring(line, owner)) for line in members]
        else:  # Points are only counted, so their coordinates do not matter.
            others += [_ANY_POINT] * len(members) if shape.kind and members and not is_filled else [None]
        owners[1].extend([shape.feature - 1] * (len(others) - len(owners[1])))
    rows = np.array(owners[0] + owners[1], np.intp)
    parts, order = np.append(_polygons(polygons), np.array(others, object)), np.argsort(rows, kind="stable")
    features = Features.of(parts[order], rows[order], property_columns(listed), crs.of_geojson(value))
    return replace(features, usually_degrees=not (isinstance(value, dict) and value.get("crs")))


def _polygons(polygons: list[list[Floats]]) -> Any:
    """All at once, which is many times quicker than `polygon_of`."""
    rings = [ring if len(ring) >= 3 else _padded(ring) for polygon in polygons for ring in polygon]
    if not rings:
        return np.empty(0, object)
    within = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    closed: Any = shapely.linearrings(np.concatenate(rings), indices=within)
    return shapely.polygons(closed, indices=np.repeat(np.arange(len(polygons)), list(map(len, polygons))))


def _rings(rings: Any, owner: str) -> list[Floats]:
    if not isinstance(rings, list) or not rings:
        raise InputError(f"{owner} has a polygon that is not a list of rings.")
    return [_ring(ring, owner) for ring in rings if ring != []]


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
