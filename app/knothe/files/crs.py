"""Coordinate systems, each held as "EPSG:27700" or, if it has no code, as WKT. "" is an unknown one."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from knothe.files.numbers import quoted
from knothe.geometry.arrays import Floats
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    import pyproj

WGS84 = "EPSG:4326"  # Always with longitude as x.
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?(\w+)[:/](?:[\d.]*[:/])?(\w+)", re.I
)
_WKT = re.compile(r"[A-Z_]+\s*\[", re.I)
_OTHER_FILE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|GEOIDMODEL|PROJ-based|(?:grids|init|file|model)\s*=(?!@null[\s\"])", re.I
)
"""The ways in which a definition can have PROJ open a file that it names."""
_EXTENSION = re.compile(r',\s*EXTENSION\["[^"]*",\s*"[^"]*"\]', re.I)
_UNDEFINED = re.compile(r"(?:GCS_)?Undefined[ _]", re.I)  # How GDAL names a GeoPackage's systems 0 and −1.
_CHORDS = 200  # Along the longer side of a shape, when it is bent into another system.


def names_a_file(definition: str) -> bool:
    return _OTHER_FILE.search(definition) is not None


def without_files(definition: str) -> str:
    """Without the extension that names grids of corrections; "" if it names a file in some other way."""
    if names_a_file(definition):
        definition = _EXTENSION.sub("", definition)
    return "" if names_a_file(definition) else definition


def tidied(stated: str) -> str:
    """A system as a file states it, in the form that is kept; "" if it is not one that can be used."""
    stated = without_files(stated).strip()
    if code := _CODE.fullmatch(stated):
        name = f"{code[1]}:{code[2]}".upper()
        return WGS84 if name in ("OGC:CRS84", "OGC:CRS84H", "EPSG:4979") else name
    try:
        system = _system(stated)
    except InputError:
        return ""
    if not (system.is_geographic or system.is_projected) or _UNDEFINED.match(system.name):
        return ""
    known = ":".join(system.to_authority() or ())
    return tidied(known) if known and _same_datum(system, _system(known)) else stated


def _same_datum(stated: "pyproj.CRS", known: "pyproj.CRS") -> bool:
    """PROJ matches an unknown datum with any on its ellipsoid, though those lie hundreds of metres apart."""
    ours, theirs = stated.geodetic_crs, known.geodetic_crs
    if ours is None or theirs is None or ours.datum is None or theirs.datum is None:
        return False
    if re.match(r"(?:D_)?(?:unknown|unnamed|not[ _]specified)", ours.datum.name, re.I):
        return ours.datum.name == theirs.datum.name
    return ours.equals(theirs, ignore_axis_order=True)


def of_geojson(value: Any) -> str:
    """The system that a "crs" member names. A link to one is never followed."""
    return tidied(stated) if (stated := stated_in_geojson(value)) else ""


def stated_in_geojson(value: Any) -> str:
    member = value.get("crs") if isinstance(value, dict) else None
    about = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(about, dict):
        return ""
    if isinstance(code := about.get("code"), int | float):
        return f"EPSG:{code:.0f}"
    return name if isinstance(name := about.get("name"), str) else ""


def geojson_member(crs: str) -> dict[str, Any]:
    """The "crs" of GeoJSON 2008, which GDAL and QGIS read."""
    name = "urn:ogc:def:crs:" + crs.replace(":", "::") if _CODE.fullmatch(crs) else crs
    return {"type": "name", "properties": {"name": name}}


def title(crs: str) -> str:
    """How a system is named in a message."""
    named = re.search(r'"([^"]*)"', crs)
    return quoted(named[1]) if named else crs


def definition(crs: str) -> str:
    """As WKT. Raises `InputError` for a code that is not in PROJ's database."""
    return _system(crs).to_wkt()


def carried(shapes: Any, source: str, target: str) -> Any:
    """Shapes in another system, with vertices added where straight edges bend. They may come out invalid."""
    move = mover(source, target)
    left, bottom, right, top = shapely.total_bounds(shapes)
    chord = max(right - left, top - bottom) / _CHORDS
    return shapely.transform(shapely.segmentize(shapes, chord) if chord > 0 else shapes, move)


def mover(source: str, target: str) -> Callable[[Floats], Floats]:
    """What takes positions, of shape (..., 2), from one system into another."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"There is no known way from {title(source)} to {title(target)}.") from None

    def move(xy: Floats) -> Floats:
        x, y = xy.reshape(-1, 2).T
        # pyproj takes an array of one number for a scalar, which NumPy deprecates.
        moved = np.column_stack(transformer.transform(*((x, y) if len(x) > 1 else (x.tolist(), y.tolist()))))
        if not np.isfinite(moved).all():
            raise InputError(f"Part of it lies where {title(source)} cannot be turned into {title(target)}.")
        return moved.reshape(xy.shape)

    return move


def _system(crs: str) -> "pyproj.CRS":
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        if code := _CODE.fullmatch(crs):
            return pyproj.CRS.from_authority(code[1], code[2])
        if _WKT.match(crs) and not names_a_file(crs):
            return pyproj.CRS.from_wkt(crs)
    except (pyproj.exceptions.CRSError, UnicodeError):
        pass
    raise InputError(f"The coordinate system {title(crs)} is not one that Knothe knows.")
