"""A whole position in one cell."""

import re
from typing import NamedTuple

from knothe.files.numbers import is_number
from knothe.files.tables.quantities import ANGLE_UNITS, is_quantity, unit_of

_WKT = re.compile(
    r"(?:SRID=(?P<srid>\d+);\s*)?(?:MULTI)?POINT\s*Z?M?\s*\(\s*\(?\s*"
    r"(?P<x>[^\s(),]++)\s+(?P<y>[^\s(),]++)[^(),]*+\)\s*\)?",
    re.I,
)
_GEOJSON = re.compile(r"""["']coordinates["']\s*:\s*\[\s*(?P<x>[-+.\deE]+)\s*,\s*(?P<y>[-+.\deE]+)""")
_BRACKETS = ("()", "[]", "{}")
_SEPARATORS = tuple(
    map(re.compile, (";", r",\s", ",", r"(?<=[NSEW])[\s/]*(?=\d)", r"\s(?=[NSEW]\s?\d)", r"\s+"))
)
"""In order of precedence, since a comma may also be a decimal mark, and an angle may hold spaces."""
_LONGEST = 300  # Characters in a cell that holds a position.
_START = re.compile(r"[-+−.\d]|[NSEW]\s?\d")


class Pair(NamedTuple):
    first: str
    second: str
    enclosed: bool
    """Whether brackets show that the two belong together."""
    is_geometry: bool = False
    """Whether it is WKT or GeoJSON, where x comes first."""
    crs: str = ""


def read_pair(text: str) -> Pair | None:
    """The halves of POINT (1 2), of a GeoJSON point, of (1, 2), of 51.5, -0.12 or of 51°30'N 0°7'W."""
    if len(text) > _LONGEST:
        return None
    text = text.strip()
    if found := _WKT.fullmatch(text):
        return Pair(found["x"], found["y"], True, True, f"EPSG:{found['srid']}" if found["srid"] else "")
    if text.startswith("{") and "Point" in text and (found := _GEOJSON.search(text)):
        return Pair(found["x"], found["y"], True, True)
    if text.endswith(")"):  # Some data portals put an address on the lines above.
        text = text.rpartition("\n")[2].strip()
    enclosed = text[:1] + text[-1:] in _BRACKETS
    text = text[1:-1].strip() if enclosed else text.removeprefix("geo:")
    # Two whole numbers with only a space between them are more often a code or a date.
    if not _START.match(text) or (not enclosed and (is_quantity(text) or text.replace(" ", "").isdecimal())):
        return None
    for separator in _SEPARATORS:
        parts = [part.strip() for part in separator.split(text)]
        # A third number is an altitude.
        if (len(parts) == 2 or (len(parts) == 3 and enclosed)) and all(map(_is_coordinate, parts)):
            return Pair(parts[0], parts[1], enclosed)
    return None


def _is_coordinate(text: str) -> bool:
    return is_number(text) or unit_of(text) in ANGLE_UNITS
