"""The change from a file's own coordinates to the working coordinates in which the cost is measured."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeVar, cast

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from knothe.geometry.arrays import Floats as Floats
from knothe.model import ellipsoid, meridian, poles
from knothe.model.ellipsoid import EARTH_RADIUS
from knothe.model.systems import is_in_degrees, system_of
from knothe.transport.errors import InputError

Kind = Literal["identity", "standardised", "azimuthal", "cylindrical"]
Shape = TypeVar("Shape", bound=BaseGeometry)
Shapes = TypeVar("Shapes", bound=BaseGeometry | NDArray[np.object_])

AZIMUTHAL_REACH = 80.0
"""Degrees from its centre within which the azimuthal projection distorts less than the cylindrical."""
LONGEST_CHORD = 0.5
"""In degrees. A straight edge bends under a projection; chords this long stay within about 0.1 km of it."""
EXPORTED_CHORD = 5.0
"""In km: the longest edge of a cell that is written in degrees. The error in its area goes as the square."""
SYSTEM_CHORD = 0.05
"""In degrees: as `LONGEST_CHORD`, for an edge that is straight in another system."""
MOST_CHORDS = 500  # Of those, along the longer side of a shape.


@dataclass(frozen=True)
class Coordinates:
    """A fixed, invertible map from file coordinates to working coordinates.

    "standardised" is (xy − centre) / scale. "azimuthal" and "cylindrical" are Lambert's two equal-area
    projections about `centre`, from degrees of longitude and latitude, or from `crs`, to km.
    """

    kind: Kind = "identity"
    centre: tuple[float, ...] = (0.0, 0.0)
    scale: tuple[float, ...] = (1.0, 1.0)
    on_ellipsoid: bool = False
    """Whether a projection is of WGS 84. Documents of format version 1 project a sphere."""
    is_joined: bool = False
    """Whether longitudes are taken round to the centre's side of the 180th meridian, and cut there again."""
    crs: str = ""
    """The system that a projection starts from, unless it is degrees. `centre` is as `System` gives it."""

    @classmethod
    def standardised(cls, points: Floats) -> Self:
        """The frame in which each axis of `points` has mean 0 and standard deviation 1."""
        if len(points) == 0 or not np.ptp(points, axis=0).all():
            axes = "both x and y" if points.shape[1] == 2 else "each of x, y and z"
            raise InputError(f"The axes cannot be standardised: the points must vary in {axes}.")
        return cls("standardised", tuple(points.mean(axis=0).tolist()), tuple(points.std(axis=0).tolist()))

    @classmethod
    def equal_area(cls, points: Floats, domain: BaseGeometry, crs: str = "") -> Self:
        """An equal-area projection centred on points and their domain, in `crs` or else in degrees."""
        if is_in_degrees(crs):
            return cls._from_degrees(points, domain)
        system = system_of(crs)
        everything = np.vstack([points, shapely.get_coordinates(domain)])
        if not (np.abs(system.to_degrees(everything)) <= (540, 100)).all():
            raise InputError(f"Some of the points or of the domain lie off the map of {system.name}.")
        if system.has_seam:
            fitted = cls._from_degrees(
                system.to_degrees(points), shapely.transform(domain, system.to_degrees)
            )
            return replace(fitted, crs=crs)
        middle = system.to_degrees((everything.min(axis=0) + everything.max(axis=0)) / 2)
        centre = tuple(middle.tolist()) if system.pole is None else (0.0, system.pole)
        return cls("azimuthal", centre, on_ellipsoid=True, crs=crs)

    @classmethod
    def _from_degrees(cls, points: Floats, domain: BaseGeometry) -> Self:
        if not could_be_degrees(points):
            raise InputError(
                "An equal-area projection needs longitude in x (−360 to 360) and latitude in y (−90 to 90), "
                "or a known coordinate system."
            )
        west, south, east, north = domain.bounds
        if max(-south, north) > 100 or east - west > 400:
            raise InputError(
                "An equal-area projection needs the domain in longitude and latitude, "
                "or a known coordinate system."
            )
        if (pole := poles.pole_within(points, domain)) is not None:
            return cls("azimuthal", (float(round(west + 180)), pole), on_ellipsoid=True, is_joined=True)
        everything = np.vstack([points, shapely.get_coordinates(domain)])
        middle = meridian.joined_middle(points, domain)
        if middle is None and max(-west, east) > 180 and east - west < 360:
            # A domain that is written past the meridian draws the points over to it.
            moved = meridian.wrapped(points[:, 0], (west + east) / 2)
            middle = (west + east) / 2 if (moved != points[:, 0]).any() else None
        if middle is not None:
            everything[:, 0] = meridian.wrapped(everything[:, 0], middle)
        low, high = everything.min(axis=0), everything.max(axis=0)
        lon, lat = ((low + high) / 2).tolist()
        # The azimuthal projection folds at a pole, where a whole edge of the domain shrinks to a point.
        compact = math.hypot(*(high - low)) / 2 < AZIMUTHAL_REACH and max(-low[1], high[1]) < 89
        centre = (lon, lat if compact else min(max(lat, -80.0), 80.0))
        kind: Kind = "azimuthal" if compact else "cylindrical"
        return cls(kind, centre, on_ellipsoid=True, is_joined=middle is not None)

    @property
    def is_identity(self) -> bool:
        return self.kind == "identity"

    @property
    def is_projection(self) -> bool:
        return self.kind in ("azimuthal", "cylindrical")

    @property
    def is_polar(self) -> bool:
        return self.kind == "azimuthal" and abs(self.centre[1]) == 90

    @property
    def projects_degrees(self) -> bool:
        """Whether the file's coordinates are taken as degrees of longitude and latitude."""
        return self.is_projection and not self.crs

    @property
    def description(self) -> str:
        """The working coordinates, in a few words."""
        if self.is_projection:
            return f"km of Lambert's {self.kind} equal-area projection"
        return "the file's own coordinates" if self.is_identity else "standard deviations of each axis"

    def forward(self, xy: ArrayLike) -> Floats:
        """File coordinates, of shape (..., 2), to working coordinates."""
        xy = np.asarray(xy, float)
        if not self.is_projection:
            return xy if self.is_identity else (xy - self.centre) / self.scale
        return self._project(self._renumbered(self._to_degrees(xy), self.centre[0]))

    def inverse(self, xy: ArrayLike) -> Floats:
        """Working coordinates, of shape (..., 2), to file coordinates. Off the globe, its nearest edge."""
        xy = np.asarray(xy, float)
        if not self.is_projection:
            return xy if self.is_identity else xy * self.scale + self.centre
        return self._to_file(self._renumbered(self._unproject(xy), 0.0))

    def forward_shapes(self, shape: Shape) -> Shape:
        """A shape in working coordinates, with vertices added where straight edges bend."""
        if not self.is_projection:
            return shape if self.is_identity else shapely.transform(shape, self.forward)
        if self.crs:
            system, size = system_of(self.crs), np.ptp(np.reshape(shape.bounds, (2, 2)), axis=0).max()
            shape = shapely.segmentize(shape, max(SYSTEM_CHORD * system.degree, size / MOST_CHORDS))
            if not system.has_seam:
                return shapely.transform(shape, self.forward)
            shape = shapely.transform(shape, system.to_degrees)
        whole = meridian.joined(shape, self.centre[0]) if self.is_joined else shape
        return cast(Shape, shapely.transform(shapely.segmentize(whole, LONGEST_CHORD), self._project))

    def forward_each(self, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
        """`forward_shapes` for many, which stay apart."""
        if self.is_joined:
            return np.array(
                [shape if shape.is_empty else self.forward_shapes(shape) for shape in shapes], object
            )
        return shapely.get_parts(self.forward_shapes(shapely.GeometryCollection(list(shapes))))

    def inverse_shapes(self, shapes: Shapes) -> Shapes:
        """Shapely geometry in file coordinates, with vertices added where straight edges bend."""
        given: Any = shapes
        if not self.is_projection:
            return shapes if self.is_identity else cast(Shapes, shapely.transform(given, self.inverse))
        fine = shapely.segmentize(given, EXPORTED_CHORD)
        if self.is_polar and self.is_joined:
            degrees = np.frompyfunc(lambda shape: poles.in_degrees(shape, self._unproject), 1, 1)(fine)
        else:
            whole = shapely.transform(fine, self._unproject)
            degrees = np.frompyfunc(meridian.cut, 1, 1)(whole) if self.is_joined else whole
        if not self.crs:
            return cast(Shapes, degrees)
        # A system's axes may be the mirror image of east and north.
        return cast(Shapes, shapely.orient_polygons(shapely.transform(degrees, self._to_file)))

    def jacobian(self, xy: ArrayLike) -> Floats:
        """The derivative of `forward` at one position."""
        if not self.is_projection:
            return np.diag(1 / np.array(self.scale))
        size = 1e-4 * (system_of(self.crs).degree if self.crs else 1)
        at, step = np.asarray(xy, float), size * np.eye(2)
        return (self.forward(at + step) - self.forward(at - step)).T / (2 * size)

    def _to_degrees(self, xy: Floats) -> Floats:
        return system_of(self.crs).to_degrees(xy) if self.crs else xy

    def _to_file(self, degrees: Floats) -> Floats:
        """The canvas may show places that the system has no numbers for. They get those of the centre."""
        if not self.crs:
            return degrees
        system = system_of(self.crs)
        xy = system.from_degrees(degrees)
        return np.where(np.isnan(xy), system.from_degrees(np.array(self.centre)), xy)

    def _renumbered(self, xy: Floats, middle: float) -> Floats:
        return np.stack([meridian.wrapped(xy[..., 0], middle), xy[..., 1]], axis=-1) if self.is_joined else xy

    def _project(self, xy: Floats) -> Floats:
        lon, lat = np.radians(xy[..., 0] - self.centre[0]), np.radians(np.clip(xy[..., 1], -90, 90))
        if self.on_ellipsoid:
            lat = ellipsoid.to_sphere(lat)
        sin0, cos0, radii = self._at_centre()
        if self.kind == "cylindrical":
            return radii * np.stack([lon * cos0, (np.sin(lat) - sin0) / cos0], axis=-1)
        # The unit vector to the place, in the basis east, north, up at the centre.
        east, towards = np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon)
        if self.is_polar:
            # Both sides of the cut meridian, and all of the pole, must coincide exactly for a shape to close.
            at_pole = np.cos(lat) < math.radians(meridian.ROUNDING)
            on_cut = np.abs(np.sin(lon)) < math.radians(meridian.SEAM)
            east, towards = np.where(at_pole | on_cut, 0, east), np.where(at_pole, 0, towards)
        north, up = cos0 * np.sin(lat) - sin0 * towards, sin0 * np.sin(lat) + cos0 * towards
        stretch = np.sqrt(2 / np.maximum(1 + up, 1e-12))
        return np.stack([radii[0] * stretch * east, radii[1] * stretch * north], axis=-1)

    def _unproject(self, xy: Floats) -> Floats:
        sin0, cos0, radii = self._at_centre()
        x, y = xy[..., 0] / radii[0], xy[..., 1] / radii[1]
        if self.kind == "cylindrical":
            lon, lat = x / cos0, np.arcsin(np.clip(y * cos0 + sin0, -1, 1))
        else:
            up = np.maximum(1 - (x * x + y * y) / 2, -1)
            shrink = np.sqrt((1 + up) / 2)
            east, north = shrink * x, shrink * y
            towards = cos0 * up - sin0 * north
            lon = np.arctan2(east, towards)
            lat = np.arctan2(cos0 * north + sin0 * up, np.hypot(east, towards))
        if self.on_ellipsoid:
            lat = ellipsoid.from_sphere(lat)
        return np.stack([np.degrees(lon) + self.centre[0], np.degrees(lat)], axis=-1)

    def _at_centre(self) -> tuple[float, float, Floats]:
        """The sine and cosine of its latitude on the sphere, and the km to a radian along x and along y."""
        latitude, widening = math.radians(self.centre[1]), 1.0
        if self.on_ellipsoid:  # Stretching x and shrinking y alike keeps areas, and makes the centre true.
            latitude, widening = float(ellipsoid.to_sphere(np.array(latitude))), ellipsoid.widening(latitude)
        return math.sin(latitude), math.cos(latitude), EARTH_RADIUS * np.array([widening, 1 / widening])


def could_be_degrees(points: Floats) -> bool:
    """Whether x can be a longitude and y a latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def range_ratio(points: Floats) -> float:
    """How many times the wider axis's range is the narrower's; 1 if either has none."""
    ranges = np.ptp(points, axis=0) if len(points) else np.zeros(2)
    return float(ranges.max() / ranges.min()) if ranges.all() else 1.0
