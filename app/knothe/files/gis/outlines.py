"""Domains from GeoJSON, WKT or a list of vertices."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np
import shapely

from knothe.files.gis import geojson, wkt
from knothe.files.limits import MAX_VERTICES, check_limit
from knothe.files.tables.columns import NONE, AmbiguousColumns, choose_columns
from knothe.files.tables.points import extract_points
from knothe.files.tables.table import Table
from knothe.files.text import parse_json
from knothe.model.coordinates import Floats
from knothe.model.document import Domain
from knothe.transport.errors import InputError
from knothe.transport.problem import as_domain


def json_polygons(text: str) -> list[shapely.Polygon] | None:
    """Those of GeoJSON or of nested lists of rings; None for other JSON, which may be a table of vertices."""
    value = parse_json(text, one_per_line=True)
    if geojson.is_geojson(value):
        return list(_geojson_polygons(value))
    if isinstance(value, dict) and "coordinates" in value:
        raise InputError('This is not valid GeoJSON: its "type" must be Polygon or MultiPolygon, so spelt.')
    if _depth(value) in (3, 4):
        return [_polygon(rings, "The list") for rings in (value if _depth(value) == 4 else [value])]
    return None


def from_polygons(polygons: list[shapely.Polygon], columns: str = "") -> tuple[Domain, str]:
    """Their union, and a sentence that says what was read."""
    if not polygons:
        raise InputError("There is no polygon in it.")
    check_limit(int(shapely.get_num_coordinates(polygons).sum()), MAX_VERTICES, "vertices")
    # Each is checked alone: neighbouring regions may touch or overlap, but none may cross itself.
    parts = [as_domain(polygon) for polygon in polygons]
    domain = parts[0] if len(parts) == 1 else as_domain(cast(Domain, shapely.union_all(parts)))
    return domain, f"An outline of {_describe(domain)}{columns}."


def count_outside(points: Floats, domain: Domain) -> int:
    """How many points lie outside a domain: all of them, if the two are in different coordinates."""
    return int((~shapely.intersects_xy(domain, points[:, 0], points[:, 1])).sum())


def _describe(domain: Domain) -> str:
    parts = shapely.get_parts(domain)
    holes = int(shapely.get_num_interior_rings(parts).sum())
    words = f"{shapely.get_num_coordinates(domain) - len(parts) - holes:,} vertices"
    if len(parts) > 1:
        words += f" in {len(parts):,} parts"
    return words + (f", with {holes:,} hole{'s' * (holes > 1)}" if holes else "")


def from_table(table: Table) -> tuple[Domain, str]:
    try:
        columns = choose_columns(table, mass=NONE, label=NONE)
    except AmbiguousColumns as error:
        raise InputError(f"{error} Name them x and y.") from None
    try:
        vertices = extract_points(table, columns).xy
    except InputError as error:
        # The remedies offered for a table of points do not apply to an outline.
        raise InputError(str(error)) from None
    described = f": x = {table.title(columns.x)}, y = {table.title(columns.y)}"
    return from_polygons([shapely.Polygon(_checked(vertices, "The list"))], described)


def _geojson_polygons(value: Any) -> Iterator[shapely.Polygon]:
    lines = []
    found = False
    for shape in geojson.shapes(value):
        owner = f"Feature {shape.feature}"
        parts = shape.coordinates if str(shape.kind).startswith("Multi") else [shape.coordinates]
        if shape.kind in ("Polygon", "MultiPolygon"):
            found = True
            yield from (_polygon(rings, owner) for rings in parts if rings != [])
        elif shape.kind in ("LineString", "MultiLineString"):
            lines += [(line, owner) for line in parts]
    if not found and len(lines) == 1:
        yield _polygon([lines[0][0]], lines[0][1])


def _polygon(rings: Any, owner: str) -> shapely.Polygon:
    if not isinstance(rings, list) or not rings:
        raise InputError(f"{owner} has a polygon that is not a list of rings.")
    shell, *holes = (_ring(ring, owner) for ring in rings)
    return shapely.Polygon(shell, holes)


def _ring(ring: Any, owner: str) -> Floats:
    if not isinstance(ring, list) or not all(isinstance(p, list) and len(p) >= 2 for p in ring):
        raise InputError(f"{owner} has a ring that is not a list of [x, y] positions.")
    check_limit(len(ring), MAX_VERTICES, "vertices")
    for number, position in enumerate(ring, 1):
        if not (isinstance(position[0], float) and isinstance(position[1], float)):
            raise InputError(f"{owner} has a coordinate that is not a number, at vertex {number} of a ring.")
    return _checked(np.array([position[:2] for position in ring]), owner)


def _checked(vertices: Floats, owner: str) -> Floats:
    if not np.isfinite(vertices).all():
        raise InputError(f"{owner} has a coordinate that is not finite.")
    if len(vertices) < 3 or len(np.unique(vertices, axis=0)) < 3:
        raise InputError(f"{owner} has a ring of fewer than three vertices.")
    return vertices


def _depth(value: Any) -> int:
    depth = 0
    while isinstance(value, list) and value:
        value, depth = value[0], depth + 1
    return depth


def wkt_polygons(text: str) -> list[shapely.Polygon]:
    """A lone line is closed to make one."""
    parts = wkt.parse_parts(text)
    if len(parts) == 1 and isinstance(parts[0], shapely.LineString):
        return [shapely.Polygon(_checked(shapely.get_coordinates(parts[0]), "The WKT"))]
    return [part for part in parts if isinstance(part, shapely.Polygon)]
