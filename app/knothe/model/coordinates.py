"""The change from a file's own coordinates to the working coordinates in which the cost is measured."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from knothe.geometry.arrays import Floats as Floats
from knothe.transport.errors import InputError

Kind = Literal["identity", "standardised", "azimuthal", "cylindrical"]
Shapes = TypeVar("Shapes", bound=BaseGeometry | NDArray[np.object_])

EARTH_RADIUS = 6371.0072  # In km, of the sphere with the Earth's area.
AZIMUTHAL_REACH = 80.0
"""Degrees from its centre within which the azimuthal projection distorts less than the cylindrical."""
LONGEST_CHORD = 0.5
"""In degrees. A straight edge bends under a projection; chords this long stay within about 0.1 km of it."""


@dataclass(frozen=True)
class Coordinates:
    """A fixed, invertible map from file coordinates to working coordinates.

    "standardised" is (xy − centre) / scale. "azimuthal" and "cylindrical" are Lambert's two equal-area
    projections about `centre`, from degrees of longitude and latitude to km.
    """

    kind: Kind = "identity"
    centre: tuple[float, float] = (0.0, 0.0)
    scale: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def standardised(cls, points: Floats) -> Self:
        """The frame in which each axis of `points` has mean 0 and standard deviation 1."""
        if len(points) == 0 or not np.ptp(points, axis=0).all():
            raise InputError("The axes cannot be standardised: the points must vary in both x and y.")
        (x, y), (sx, sy) = points.mean(axis=0).tolist(), points.std(axis=0).tolist()
        return cls("standardised", (x, y), (sx, sy))

    @classmethod
    def equal_area(cls, points: Floats, domain: BaseGeometry) -> Self:
        """An equal-area projection centred on longitudes and latitudes, and on their domain."""
        if not could_be_degrees(points):
            raise InputError(
                "An equal-area projection needs longitude in x (−360 to 360) and latitude in y (−90 to 90)."
            )
        west, south, east, north = domain.bounds
        if max(-south, north) > 100 or east - west > 400:
            raise InputError("An equal-area projection needs the domain in longitude and latitude.")
        everything = np.vstack([points, shapely.get_coordinates(domain)])
        low, high = everything.min(axis=0), everything.max(axis=0)
        lon, lat = ((low + high) / 2).tolist()
        # The azimuthal projection folds at a pole, where a whole edge of the domain shrinks to a point.
        if math.hypot(*(high - low)) / 2 < AZIMUTHAL_REACH and max(-low[1], high[1]) < 89:
            return cls("azimuthal", (lon, lat))
        return cls("cylindrical", (lon, min(max(lat, -80.0), 80.0)))

    @property
    def is_identity(self) -> bool:
        return self.kind == "identity"

    @property
    def is_projection(self) -> bool:
        return self.kind in ("azimuthal", "cylindrical")

    @property
    def description(self) -> str:
        """The working coordinates, in a few words."""
        if self.is_projection:
            return f"km of Lambert's {self.kind} equal-area projection"
        return "the file's own coordinates" if self.is_identity else "standard deviations of each axis"

    def forward(self, xy: ArrayLike) -> Floats:
        """File coordinates, of shape (..., 2), to working coordinates."""
        xy = np.asarray(xy, float)
        if self.is_identity:
            return xy
        if self.kind == "standardised":
            return (xy - self.centre) / self.scale
        lon, lat = np.radians(xy[..., 0] - self.centre[0]), np.radians(np.clip(xy[..., 1], -90, 90))
        sin0, cos0 = self._tilt()
        if self.kind == "cylindrical":
            return EARTH_RADIUS * np.stack([lon * cos0, (np.sin(lat) - sin0) / cos0], axis=-1)
        # The unit vector to the place, in the basis east, north, up at the centre.
        east, towards = np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon)
        north, up = cos0 * np.sin(lat) - sin0 * towards, sin0 * np.sin(lat) + cos0 * towards
        stretch = EARTH_RADIUS * np.sqrt(2 / np.maximum(1 + up, 1e-12))
        return np.stack([stretch * east, stretch * north], axis=-1)

    def inverse(self, xy: ArrayLike) -> Floats:
        """Working coordinates, of shape (..., 2), to file coordinates. Off the globe, its nearest edge."""
        xy = np.asarray(xy, float)
        if self.is_identity:
            return xy
        if self.kind == "standardised":
            return xy * self.scale + self.centre
        x, y = xy[..., 0] / EARTH_RADIUS, xy[..., 1] / EARTH_RADIUS
        sin0, cos0 = self._tilt()
        if self.kind == "cylindrical":
            lon, lat = x / cos0, np.arcsin(np.clip(y * cos0 + sin0, -1, 1))
        else:
            up = np.maximum(1 - (x * x + y * y) / 2, -1)
            shrink = np.sqrt((1 + up) / 2)
            east, north = shrink * x, shrink * y
            towards = cos0 * up - sin0 * north
            lon = np.arctan2(east, towards)
            lat = np.arctan2(cos0 * north + sin0 * up, np.hypot(east, towards))
        return np.stack([np.degrees(lon) + self.centre[0], np.degrees(lat)], axis=-1)

    def forward_shapes(self, shapes: Shapes) -> Shapes:
        """Shapely geometry in working coordinates, with vertices added where straight edges bend."""
        return cast(Shapes, self._carry(shapes, self.forward, LONGEST_CHORD))

    def inverse_shapes(self, shapes: Shapes) -> Shapes:
        """Shapely geometry in file coordinates, with vertices added where straight edges bend."""
        return cast(Shapes, self._carry(shapes, self.inverse, EARTH_RADIUS * math.radians(LONGEST_CHORD) / 4))

    def jacobian(self, xy: ArrayLike) -> Floats:
        """The derivative of `forward` at one position."""
        if not self.is_projection:
            return np.diag(1 / np.array(self.scale))
        step = 1e-4 * np.eye(2)
        at = np.asarray(xy, float)
        return (self.forward(at + step) - self.forward(at - step)).T / 2e-4

    def _carry(self, shapes: Any, move: Callable[[ArrayLike], Floats], chord: float) -> Any:
        if self.is_identity:
            return shapes
        return shapely.transform(shapely.segmentize(shapes, chord) if self.is_projection else shapes, move)

    def _tilt(self) -> tuple[float, float]:
        latitude = math.radians(self.centre[1])
        return math.sin(latitude), math.cos(latitude)


def could_be_degrees(points: Floats) -> bool:
    """Whether x can be a longitude and y a latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def range_ratio(points: Floats) -> float:
    """How many times the wider axis's range is the narrower's; 1 if either has none."""
    ranges = np.ptp(points, axis=0) if len(points) else np.zeros(2)
    return float(ranges.max() / ranges.min()) if ranges.all() else 1.0
