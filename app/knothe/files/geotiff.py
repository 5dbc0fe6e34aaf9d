"""Where a TIFF lies, from the tags and keys of GeoTIFF 1.1."""

import contextlib
import math
from typing import Any, NamedTuple

from knothe.files import crs

_PIXEL_SCALE, _TIE_POINTS, _MATRIX, _KEYS, _NUMBERS, _TEXTS = (
    33550,
    33922,
    34264,
    34735,
    34736,
    34737,
)  # Tags.
_MODEL, _PIXEL_KIND, _GEOGRAPHIC, _DATUM, _MERIDIAN, _ANGLE_UNIT = 1024, 1025, 2048, 2050, 2061, 2054  # Keys.
_ELLIPSOID, _MAJOR_AXIS, _MINOR_AXIS, _INVERSE_FLATTENING = 2056, 2057, 2058, 2059
_PROJECTED, _CITATION, _PROJECTION, _METHOD, _UNIT = 3072, 3073, 3074, 3075, 3076
_OWN = 32767  # In place of a code, for what further keys define.
_DEGREE, _METRE = 9102, 9001
_METRES = {_METRE: 1.0, 9002: 0.3048, 9003: 1200 / 3937, 9036: 1000.0}  # In each unit of length.
_ESRI = "ESRI PE String = "  # What comes before WKT in a citation.
_METHODS = {1: "tmerc", 7: "merc", 8: "lcc", 10: "laea", 11: "aea", 12: "aeqd", 24: "sinu", 28: "cea"}
_PARAMETERS = {
    "lat_1": (3078,),
    "lat_ts": (3078,),
    "lat_2": (3079,),
    "lon_0": (3080, 3084, 3088),
    "lat_0": (3081, 3085, 3089),
    "x_0": (3082, 3086, 3090),
    "y_0": (3083, 3087, 3091),
    "k_0": (3092,),
}
"""PROJ's names, and the keys that may hold each."""


class Affine(NamedTuple):
    """The top left corner of a pixel is at x = a·column + b·row + c, y = d·column + e·row + f."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float


def transform_of(tags: Any) -> Affine | None:
    """None too for a raster that has only scattered control points."""
    scale, tie, matrix = (_sequence(tags, code) for code in (_PIXEL_SCALE, _TIE_POINTS, _MATRIX))
    if len(scale) >= 2 and len(tie) >= 6:
        a, b, d, e = scale[0], 0.0, 0.0, -scale[1]
        c, f = tie[3] - a * tie[0], tie[4] - e * tie[1]
    elif len(matrix) == 16:
        a, b, _, c, d, e, _, f = matrix[:8]
    else:
        return None
    if _keys(tags).get(_PIXEL_KIND) == 2:  # The positions are those of the pixels' centres.
        c, f = c - (a + b) / 2, f - (d + e) / 2
    found = Affine(*map(float, (a, b, c, d, e, f)))
    return found if all(map(math.isfinite, found)) and a * e != b * d else None


def system_of(tags: Any) -> str:
    """As a document keeps it; "" if none is stated, or one that Knothe cannot build."""
    keys = _keys(tags)
    is_geographic = keys.get(_MODEL) == 2
    if code := _code(keys, _GEOGRAPHIC if is_geographic else _PROJECTED):
        return crs.tidied(f"EPSG:{code}")
    if wkt := str(keys.get(_CITATION, "")).partition(_ESRI)[2]:
        return crs.tidied(wkt)
    if not is_geographic and not (_code(keys, _PROJECTION) or keys.get(_METHOD) in _METHODS):
        return ""
    import pyproj

    with contextlib.suppress(pyproj.exceptions.ProjError, KeyError, TypeError, ValueError):
        return crs.tidied((_globe(keys) if is_geographic else _projected(keys)).to_wkt())
    return ""


def _globe(keys: dict[int, Any]) -> Any:
    from pyproj.crs import CRS, Datum, Ellipsoid, GeographicCRS  # type: ignore[attr-defined]

    if keys.get(_ANGLE_UNIT, _DEGREE) != _DEGREE or keys.get(_MERIDIAN, 0):
        raise ValueError("The angles are not degrees from Greenwich.")
    if code := _code(keys, _GEOGRAPHIC):
        return CRS.from_epsg(code)
    if code := _code(keys, _DATUM):
        return GeographicCRS(datum=Datum.from_epsg(code))
    if code := _code(keys, _ELLIPSOID):
        ellipsoid = Ellipsoid.from_epsg(code)
        major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    else:
        major, inverse = float(keys[_MAJOR_AXIS]), float(keys.get(_INVERSE_FLATTENING, 0))
        minor = float(keys.get(_MINOR_AXIS, major - major / inverse if inverse else major))
    return CRS.from_dict({"proj": "longlat", "a": major, "b": minor})


def _projected(keys: dict[int, Any]) -> Any:
    """Only numbers go into the definition, so it can name no file."""
    from pyproj.crs import CRS, CoordinateOperation, ProjectedCRS  # type: ignore[attr-defined]

    unit = _METRES[keys.get(_UNIT, _METRE)]
    given = {name: float(keys[key]) for name, codes in _PARAMETERS.items() for key in codes if key in keys}
    given |= {name: unit * given[name] for name in ("x_0", "y_0") if name in given}
    method = {"proj": _METHODS.get(keys.get(_METHOD, 0), "merc"), "to_meter": unit}
    plane: Any = CRS.from_dict(method | given)
    code = _code(keys, _PROJECTION)
    conversion = CoordinateOperation.from_epsg(code) if code else plane.coordinate_operation
    return ProjectedCRS(conversion, cartesian_cs=plane.coordinate_system, geodetic_crs=_globe(keys))


def _code(keys: dict[int, Any], key: int) -> int | None:
    code = keys.get(key)
    return code if isinstance(code, int) and 0 < code < _OWN else None


def _keys(tags: Any) -> dict[int, Any]:
    """After a header, a key is four numbers: itself, the tag that holds it, a count, a place or value."""
    directory, numbers, texts = _sequence(tags, _KEYS), _sequence(tags, _NUMBERS), tags.valueof(_TEXTS, "")
    keys: dict[int, Any] = {}
    for start in range(4, len(directory) - 3, 4):
        key, tag, count, at = map(int, directory[start : start + 4])
        if tag == _TEXTS:
            keys[key] = str(texts[at : at + count]).rstrip("|")
        elif tag == 0 or (tag == _NUMBERS and at < len(numbers)):
            keys[key] = numbers[at] if tag else at
    return keys


def _sequence(tags: Any, code: int) -> tuple[Any, ...]:
    value = tags.valueof(code, ())
    return (value,) if isinstance(value, int | float | str | bytes) else tuple(value)
