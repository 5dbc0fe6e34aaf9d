"""From the WGS 84 ellipsoid to the sphere of the same area, keeping every area on the way.

The series is that for the authalic latitude in Snyder, Map Projections: A Working Manual (1987), chapter 3.
"""

import math

import numpy as np

from knothe.geometry.arrays import Floats

EARTH_RADIUS = 6371.0072  # In km, of the sphere with the Earth's area.
EQUATORIAL_RADIUS = 6378.137  # In km.
_E2 = 0.00669437999014  # The square of the eccentricity.
_SERIES = (
    -(_E2 / 3 + 31 * _E2**2 / 180 + 59 * _E2**3 / 560),
    17 * _E2**2 / 360 + 61 * _E2**3 / 1260,
    -383 * _E2**3 / 45360,
)
"""The coefficients of sin 2φ, sin 4φ and sin 6φ."""
_ITERATIONS = 5  # Of the inverse. Each divides its error by 200.


def to_sphere(latitude: Floats) -> Floats:
    """The authalic latitude. Both are in radians."""
    return latitude + _difference(latitude)


def from_sphere(authalic: Floats) -> Floats:
    latitude = authalic
    for _ in range(_ITERATIONS):
        latitude = authalic - _difference(latitude)
    return latitude


def widening(latitude: float) -> float:
    """How many times longer a parallel is on the ellipsoid than on the sphere."""
    if abs(latitude) == math.pi / 2:
        return 1.0
    radius = EQUATORIAL_RADIUS * math.cos(latitude) / math.sqrt(1 - _E2 * math.sin(latitude) ** 2)
    return radius / (EARTH_RADIUS * math.cos(to_sphere(np.array(latitude))))


def area_element(latitude: Floats) -> Floats:
    """In proportion to the area of a small square of longitude and latitude."""
    return np.asarray(np.abs(np.cos(latitude)) / (1 - _E2 * np.sin(latitude) ** 2) ** 2)


def in_space(longitude: Floats, latitude: Floats) -> Floats:
    """Rows of x, y and z in km from the Earth's centre, for angles in radians."""
    sine = np.sin(latitude)
    normal = EQUATORIAL_RADIUS / np.sqrt(1 - _E2 * sine**2)
    parallel = normal * np.cos(latitude)
    return np.column_stack(
        [parallel * np.cos(longitude), parallel * np.sin(longitude), (1 - _E2) * normal * sine]
    )


def _difference(latitude: Floats) -> Floats:
    (a, b, c), cosine = _SERIES, np.cos(2 * latitude)
    return np.asarray(np.sin(2 * latitude) * (a - c + cosine * (2 * b + 4 * c * cosine)))
