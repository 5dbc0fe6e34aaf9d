"""The points of GeoJSON, as a table."""

from typing import Any

import numpy as np

from knothe.files import crs
from knothe.files.gis import geojson
from knothe.files.gis.layers import MULTIPOINT_NOTE, height_column
from knothe.files.gis.properties import members_of, property_columns
from knothe.files.tables.attributes import Typed
from knothe.files.tables.table import Cell, Table, as_cell, cell_text, check_size
from knothe.model.coordinates import could_be_degrees
from knothe.transport.errors import InputError

_NESTING = 2  # How deep the members of a property become columns of their own, such as stats.pop.


def geojson_table(value: Any, max_rows: int) -> Table:
    """x and y, the properties, and then what Knothe adds: any id, any Z, and the members of properties."""
    positions: list[list[Any]] = []
    rows: list[int] = []
    faults = {}
    notes: tuple[str, ...] = ()
    for shape in geojson.shapes(value):
        listed = shape.coordinates if shape.kind == "MultiPoint" else [shape.coordinates]
        check_size(len(rows) + len(listed), 2, max_rows)
        if len(listed) > 1 and shape.properties:
            notes = (MULTIPOINT_NOTE,)
        for position in listed:
            if shape.kind not in ("Point", "MultiPoint"):
                faults[len(rows)] = f"is a {shape.kind}, not a point" if shape.kind else "has no location"
            elif not isinstance(position, list) or len(position) < 2:
                faults[len(rows)] = "has a position without two coordinates"
            positions.append(["", ""] if len(rows) in faults else position)
            rows.append(shape.feature - 1)
    if not rows:
        raise InputError("There are no features in it.")
    xs, ys = ([as_cell(position[axis]) for position in positions] for axis in (0, 1))
    features = geojson.features(value)
    columns = {name: cells.taken(rows) for name, cells in property_columns(features).items()}
    heights = [p[2] if len(p) > 2 and isinstance(p[2], float) else np.nan for p in positions]
    columns |= height_column(np.array(heights), columns)
    members = {name: cells.taken(rows) for name, cells in _members(features, columns).items()}
    for cells in members.values():
        cells.is_excerpt = True
    names = ("geometry.x", "geometry.y", *map(cell_text, [*columns, *members]))
    check_size(len(rows), len(names), max_rows)
    return Table(
        names,
        (xs, ys, *columns.values(), *members.values()),
        [row + 1 for row in rows],
        "feature",
        faults,
        notes,
        has_geometry=True,
        crs=_system(value, xs, ys),
    )


def _members(features: list[dict[str, Any]], columns: dict[str, Typed]) -> dict[str, Typed]:
    records = [about if isinstance(about := f.get("properties"), dict) else {} for f in features]
    members: dict[str, Typed] = {}
    for name, cells in columns.items():
        if not cells.numeric:
            members |= members_of(name, [record.get(name) for record in records], _NESTING)
    return {name: cells for name, cells in members.items() if name not in columns}


def _system(value: Any, xs: list[Cell], ys: list[Cell]) -> str:
    """GeoJSON that states no system is in WGS 84, by RFC 7946, unless its numbers cannot be degrees."""
    if isinstance(value, dict) and "crs" in value:
        return crs.stated_in_geojson(value)
    xy = np.array([[cell if isinstance(cell, float) else 0.0 for cell in axis] for axis in (xs, ys)]).T
    return crs.WGS84 if could_be_degrees(xy) else ""
