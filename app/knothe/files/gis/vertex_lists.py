"""An outline that is a table of vertices."""

import numpy as np
import shapely

from knothe.files.gis.features import Features
from knothe.files.gis.outlines import check_vertices
from knothe.files.gis.repair import nested
from knothe.files.tables.columns import NONE, AmbiguousColumns, choose_columns
from knothe.files.tables.names import names_an_id, words
from knothe.files.tables.points import extract_points
from knothe.files.tables.table import Table
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError
from knothe.transport.problem import as_domain

_RING_COLUMNS = ("ring", "part", "piece", "group", "polygon")  # A new value in one of them starts a ring.
_SHAPE_WORDS = frozenset({*_RING_COLUMNS, "shape", "shapeid", "partid", "polyid", "poly", "feature", "pid"})


def listed_features(table: Table, text: str = "") -> Features:
    """`text` is that of the file, whose blank lines part the rings of a list."""
    try:
        columns = choose_columns(table, mass=NONE, label=NONE)
    except AmbiguousColumns as error:
        raise InputError(f"{error} Name them x and y.") from None
    try:
        points = extract_points(table, columns)
    except InputError as error:
        # The remedies offered for a table of points do not apply to an outline.
        raise InputError(str(error)) from None
    ids = _ring_ids(table, (columns.x, columns.y))
    rings = [ring for run in _runs(table, text, points.xy, ids) for ring in _closed_rings(run)]
    if any(len(ring) < 3 or len(np.unique(ring, axis=0)) < 3 for ring in rings):
        raise InputError("The list has a ring of fewer than three vertices.")
    polygons = [shapely.Polygon(ring) for ring in rings]
    check_vertices(polygons)
    # A list that crosses itself is more likely out of order than in need of repair.
    regions = [as_domain(polygon) for polygon in polygons]
    parts = polygons if len(polygons) == 1 else list(shapely.get_parts(nested(regions)))
    notes = (*points.notes, *(f"Each new value of {table.title(i)} was taken to start a ring." for i in ids))
    return Features(
        [parts], remark=f": x = {table.title(columns.x)}, y = {table.title(columns.y)}", notes=notes
    )


def _ring_ids(table: Table, axes: tuple[int, int]) -> list[int]:
    """Columns such as shape_id, which are named like ids and keep each value for three rows or more."""
    found = []
    for column, name in enumerate(table.names):
        like_id = names_an_id(name) or not _SHAPE_WORDS.isdisjoint(words(name))
        if like_id and column not in axes and name.lower() not in _RING_COLUMNS:
            starts = _changes(table, column)
            if starts and np.diff([0, *starts, len(table)]).min() >= 3:
                found.append(column)
    return found


def _changes(table: Table, column: int) -> list[int]:
    cells = list(table.columns[column])
    return [row for row in range(1, len(cells)) if cells[row] != cells[row - 1]]


def _runs(table: Table, text: str, vertices: Floats, ids: list[int]) -> list[Floats]:
    """The vertices, parted at blank lines and where a column that numbers the rings changes."""
    starts: set[int] = set()
    if text and table.unit == "line":
        blanks = [number for number, line in enumerate(text.split("\n"), 1) if not line.strip(" \t,;")]
        starts.update(np.searchsorted(table.places, blanks).tolist())
    for column, name in enumerate(table.names):
        if name.lower() in _RING_COLUMNS or column in ids:
            starts.update(_changes(table, column))
    runs = np.split(vertices, sorted(starts - {0, len(vertices)}))
    # Runs too short to be rings come from a list that is only spaced out.
    return runs if min(map(len, runs)) >= 3 else [vertices]


def _closed_rings(vertices: Floats) -> list[Floats]:
    """A ring ends where it comes back to its first vertex."""
    rings, start, rows = [], 0, vertices.tolist()
    for row, vertex in enumerate(rows):
        if row >= start + 3 and vertex == rows[start] != rows[row - 1] and len(rows) - row > 3:
            rings.append(vertices[start : row + 1])
            start = row + 1
    return [*rings, vertices[start:]]
