"""Outlines in well-known text."""

import re

import numpy as np
import shapely

from knothe.files.gis.parts import DEEPEST
from knothe.files.limits import MAX_CELLS, check_limit
from knothe.transport.errors import InputError

_START = r"(?:(?:MULTI)?(?:POLYGON|LINESTRING)|LINEARRING|GEOMETRYCOLLECTION)\s*(?:ZM|Z|M)?\s*(?:\(|EMPTY)"
_OUTLINE = re.compile(rf"\s*(?:#.*\n\s*)*(?:SRID=\d+;\s*)?{_START}", re.I)


def is_outline(text: str) -> bool:
    return _OUTLINE.match(text) is not None


def parse_shape(text: str) -> shapely.Geometry:
    """One geometry, or a collection of several in a row, with their rings closed."""
    check_limit(text.count(","), MAX_CELLS, "values")
    text = re.sub(r"(?im)^\s*#.*$|SRID=\d+;", "", text)
    geometries, depth, start = [], 0, 0
    for bracket in re.finditer("[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        if depth > DEEPEST:
            raise InputError(f"The WKT is nested too deeply: the limit is {DEEPEST} levels of brackets.")
        if depth == 0:
            geometries.append(_from_wkt(text[start : bracket.end()]))
            start = bracket.end()
    if text[start:].strip("; \t\n"):
        geometries.append(_from_wkt(text[start:]))
    return geometries[0] if len(geometries) == 1 else shapely.GeometryCollection(geometries)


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
    return geometry
