"""Outlines in well-known text."""

import re

import numpy as np
import shapely

from knothe.files.limits import MAX_CELLS, check_limit
from knothe.transport.errors import InputError

_START = r"(?:(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION)\s*(?:ZM|Z|M)?\s*(?:\(|EMPTY)"
_OUTLINE = re.compile(rf"\s*(?:#.*\n\s*)*(?:SRID=\d+;\s*)?{_START}", re.I)
_DEPTH = 8  # More than any outline needs. The parser recurses, and deep nesting would overflow its stack.


def is_outline(text: str) -> bool:
    return _OUTLINE.match(text) is not None


def parse_parts(text: str) -> list[shapely.Geometry]:
    """The single parts of one geometry, or of several in a row, with their rings closed."""
    check_limit(text.count(","), MAX_CELLS, "values")
    text = re.sub(r"(?im)^\s*#.*$|SRID=\d+;", "", text)
    geometries, depth, start = [], 0, 0
    for bracket in re.finditer("[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        if depth > _DEPTH:
            raise InputError("The WKT is nested too deeply to be an outline.")
        if depth == 0:
            geometries.append(_from_wkt(text[start : bracket.end()]))
            start = bracket.end()
    if text[start:].strip("; \t\n"):
        geometries.append(_from_wkt(text[start:]))
    parts = np.array(geometries, object)
    for _ in range(_DEPTH):
        parts = shapely.get_parts(parts)
    return list(parts[~shapely.is_empty(parts)])


def _from_wkt(text: str) -> shapely.Geometry:
    text = text.strip(";, \t\n")
    with np.errstate(invalid="ignore", over="ignore"):
        geometry = shapely.from_wkt(text, on_invalid="fix")
        if geometry is None:
            try:
                geometry = shapely.from_wkt(text)
            except shapely.errors.ShapelyError as error:
                cause = " ".join(str(error).partition(": ")[2].split())[:100]
                raise InputError(f"The WKT is broken: {cause}.") from None
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise InputError("The WKT has a coordinate that is not finite.")
    return shapely.force_2d(geometry)
