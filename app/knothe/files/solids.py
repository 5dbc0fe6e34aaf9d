"""The domain of a document in space, from a table of its vertices."""

import numpy as np

from knothe.files.formats import parse_table
from knothe.files.gis.wkt_columns import holds_outline, starts_with_polygons
from knothe.files.limits import MAX_SOLID_VERTICES, check_limit
from knothe.files.tables.columns import NONE, AmbiguousColumns, choose_columns, third_axis
from knothe.files.tables.points import OutlineFound, extract_points
from knothe.files.tables.table import Reading
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError
from knothe.transport.space.hull import hull_of

FLAT = "The domain is flat: points in three dimensions need a table of vertices with x, y and z."


def parse_solid(
    data: bytes, reading: Reading, axis_names: tuple[str, ...], named_z: str | None = None
) -> Floats:
    """The corners of the vertices' convex hull. Columns that are named as the points' own are taken first."""
    try:
        table = None if starts_with_polygons(data) else parse_table(data, reading)
    except OutlineFound:
        table = None
    if table is None or holds_outline(table):
        raise InputError(FLAT)
    if named_z is not None:
        columns = choose_columns(table, mass=NONE, label=NONE, z=named_z)
    elif all(name and name in table.names for name in axis_names):
        x, y, z = axis_names
        columns = choose_columns(table, x, y, NONE, NONE, z)
    elif (height := third_axis(table, by_place=True)) is None:
        raise InputError(FLAT)
    else:
        try:
            columns = choose_columns(table, mass=NONE, label=NONE, z=str(height + 1))
        except AmbiguousColumns as error:
            raise InputError(f"{error} Name them x, y and z.") from None
    vertices = extract_points(table, columns).positions
    check_limit(len(vertices), MAX_SOLID_VERTICES, "vertices")
    return np.array(hull_of(vertices).surface.vertices)
