"""From a known coordinate system to degrees of longitude and latitude, and back.

The degrees are those of the system's own datum, so no grid of corrections is ever needed, and longitudes
count from its central meridian, so that a map of the world ends at ±180.
"""

import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.model.ellipsoid import EARTH_RADIUS
from knothe.transport.errors import InputError

WGS84 = "EPSG:4326"  # Always with longitude as x.
_CENTRAL_MERIDIAN = ("8802", "8812", "8822", "8833")  # EPSG's codes for that parameter of a projection.
_ORIGIN_LATITUDE = ("8801", "8832")  # Likewise.
_METRES_PER_DEGREE = 1000 * math.radians(EARTH_RADIUS)


class System:
    """Raises `InputError` unless `crs`, a code or WKT that names no file, is a map of the Earth."""

    def __init__(self, crs: str) -> None:
        import pyproj

        pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
        try:
            code = re.fullmatch(r"(\w+):(\w+)", crs)
            stated = pyproj.CRS.from_authority(code[1], code[2]) if code else pyproj.CRS.from_wkt(crs)
            while stated.is_compound or stated.is_bound:
                stated = stated.sub_crs_list[0] if stated.is_compound else stated.source_crs or stated
            globe = stated.geodetic_crs
            if not (globe and globe.ellipsoid and (stated.is_geographic or stated.is_projected)):
                raise InputError(f"The coordinate system {stated.name} is not that of a map.")
            self._transformer = pyproj.Transformer.from_crs(stated, globe, always_xy=True, force_over=True)
        except (pyproj.exceptions.ProjError, UnicodeError):
            raise InputError("Knothe cannot turn this coordinate system into degrees.") from None
        if not math.isclose(globe.ellipsoid.semi_major_metre, 1000 * EARTH_RADIUS, rel_tol=0.01):
            raise InputError(f"The coordinate system {stated.name} is not one of the Earth.")

        self.name: str = stated.name
        self.is_projected: bool = stated.is_projected
        self._angle = math.degrees(globe.axis_info[0].unit_conversion_factor)
        self.degree = (
            _METRES_PER_DEGREE / stated.axis_info[0].unit_conversion_factor
            if self.is_projected
            else 1 / self._angle
        )
        """About how many of its units make a degree of latitude."""
        conversion = stated.coordinate_operation if self.is_projected else None
        self._meridian = _parameter(conversion, _CENTRAL_MERIDIAN)
        origin = _parameter(conversion, _ORIGIN_LATITUDE)
        self.has_seam = self._is_cut()
        """Whether the map is cut open along the meridian opposite its central one."""
        is_polar = math.isclose(abs(origin), 90) or bool(conversion and "Polar" in conversion.method_name)
        self.pole = math.copysign(90, origin) if is_polar and not self.has_seam else None
        """The latitude of the pole that the map is centred on, if it is."""

    @property
    def is_in_degrees(self) -> bool:
        return not self.is_projected and math.isclose(self.degree, 1)

    def to_degrees(self, xy: Floats) -> Floats:
        """Of shape (..., 2). NaN off the map."""
        return self._moved(xy, "FORWARD") * self._angle - (self._meridian, 0)

    def from_degrees(self, degrees: Floats) -> Floats:
        return self._moved((degrees + np.array([self._meridian, 0])) / self._angle, "INVERSE")

    def _moved(self, xy: Floats, direction: str) -> Floats:
        # pyproj takes an array of one number for a scalar, which NumPy deprecates.
        x, y = np.vstack([xy.reshape(-1, 2), np.zeros((2, 2))]).T
        moved = np.column_stack(self._transformer.transform(x, y, direction=direction))[:-2]
        return np.where(np.isfinite(moved), moved, np.nan).reshape(xy.shape)

    def _is_cut(self) -> bool:
        sides = self.from_degrees(
            np.array([[(lon, lat) for lat in (-45, 45)] for lon in (-179.999, 179.999)])
        )
        return bool((np.linalg.norm(sides[1] - sides[0], axis=1) > self.degree).all())


@lru_cache(maxsize=16)
def system_of(crs: str) -> System:
    return System(crs)


def is_in_degrees(crs: str) -> bool:
    """Whether x and y are longitude and latitude, as they are taken to be if the system is unknown."""
    return crs in ("", WGS84) or system_of(crs).is_in_degrees


def _parameter(conversion: Any, codes: tuple[str, ...]) -> float:
    """In degrees; 0 if the projection has none."""
    found = (each for each in (conversion.params if conversion else ()) if each.code in codes)
    return next((math.degrees(each.value * each.unit_conversion_factor) for each in found), 0.0)
