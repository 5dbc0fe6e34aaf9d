"""Densities in unit coordinates, each known by its integrals over rings and along their edges."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from knothe.geometry import integrals
from knothe.geometry.arrays import Floats, Moments, Positions, Rings, single_ring
from knothe.transport.errors import InputError

BAND = 64  # Rows of an image that are copied at a time, so that a turned image is never held whole.
FARTHEST_TAIL = 30.0  # Standard deviations beyond which a Gaussian is too small for a double to share out.
WIDEST = 1e4  # Domain sizes beyond which a Gaussian's standard deviation rounds away the cells' differences.


@dataclass(frozen=True, eq=False)
class Units:
    """Coordinates centred on the domain's box and scaled, by one power of two, to about its size.

    Past ε = 1 they are also turned by a right angle: the axes swap roles and polygons keep their sense.
    """

    centre: Floats
    scale: float
    turned: bool

    @property
    def jacobian(self) -> Floats:
        return (np.array([[0.0, -1.0], [1.0, 0.0]]) if self.turned else np.eye(2)) / self.scale

    def inward(self, xy: Positions) -> Positions:
        moved = (xy - self.centre) / self.scale
        return np.column_stack([-moved[:, 1], moved[:, 0]]) if self.turned else moved

    def outward(self, xy: Positions) -> Positions:
        # As complex numbers the arithmetic runs down one axis, which is several times quicker.
        factor = self.scale * (-1j if self.turned else 1)
        moved = np.ascontiguousarray(xy).view(complex) * factor + complex(*self.centre)
        return moved.view(float)


class Integrator(Protocol):
    rounding: float = 0.0
    """A mean density below this is rounding error."""

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        """(∫ρ, ∫xρ, ∫yρ) over each ring, and the means of (ρ, xρ, yρ) along each edge."""

    def second_moments(self, path: Positions) -> tuple[float, float]:
        """∫x²ρ and ∫y²ρ within a closed path."""


class UniformIntegrator(Integrator):
    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        return integrals.uniform_moments(rings), integrals.uniform_edge_means(rings)

    def second_moments(self, path: Positions) -> tuple[float, float]:
        following = np.roll(path, -1, axis=0)
        cross = path[:, 0] * following[:, 1] - following[:, 0] * path[:, 1]
        xx, yy = cross @ (path**2 + path * following + following**2) / 12
        return float(xx), float(yy)


class GridIntegrator(Integrator):
    """Constant on each pixel of a grid over a box. `values` has its bottom row first."""

    rounding = 1e-13  # Signed sums leave this much where an image is bright only outside the outline.

    def __init__(self, values: Floats, box: Floats) -> None:
        self._corner = box[:2]
        self._pixel = (box[2:] - box[:2]) / values.shape[::-1]
        self._back = _moment_map(np.diag(self._pixel), self._corner)
        self._table = np.empty((values.shape[0], values.shape[1] + 1, 3))
        peak = values.max()
        for row in range(0, len(values), BAND):
            band = np.divide(values[row : row + BAND], peak, order="C")
            integrals.row_integrals(band, self._table[row : row + BAND])

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        xy = np.empty_like(rings.xy)
        for axis in (0, 1):
            xy[:, axis] = (rings.xy[:, axis] - self._corner[axis]) / self._pixel[axis]
        moments, edge_means = integrals.image_integrals(rings._replace(xy=xy), self._table)
        return moments @ (self._back * (self._pixel[0] * self._pixel[1])), edge_means @ self._back

    def second_moments(self, path: Positions) -> tuple[float, float]:
        """∮(x²F − 2xG + 2H) dy and ∮y²F dy, with F, G, H the density integrated again and again along x."""
        starts, ends = _cut_at_pixels((path - self._corner) / self._pixel)
        middles, both = (starts + ends) / 2, (ends - starts) / 2
        row = middles[:, 1].astype(int).clip(0, self._table.shape[0] - 1)
        column = middles[:, 0].astype(int).clip(0, self._table.shape[1] - 2)
        f0, g0, h0 = self._table[row, column].T
        value, width = self._table[row, column + 1, 0] - f0, self._pixel[0]
        xx = yy = 0.0
        # Within a pixel the integrands are cubics, which two Gauss points integrate exactly.
        for nodes in (middles - both / math.sqrt(3), middles + both / math.sqrt(3)):
            s, (x, y) = nodes[:, 0] - column, (self._corner + nodes * self._pixel).T
            f = f0 + s * value
            g = width * (g0 + s * (f0 + s * value / 2))
            h = width**2 * (h0 + s * (g0 + s * (f0 / 2 + s * value / 6)))
            xx += ((x * x * f - 2 * x * g + 2 * h) * both[:, 1]).sum()
            yy += (y * y * f * both[:, 1]).sum()
        return float(xx * self._pixel.prod()), float(yy * self._pixel.prod())


class GaussianIntegrator(Integrator):
    """exp(−|u|²/2), where a position is mean + factor·u."""

    def __init__(self, mean: Floats, cov: Floats, domain: BaseGeometry) -> None:
        self._mean, self._factor = mean, np.linalg.cholesky(cov).astype(float)
        self._inverse = np.linalg.inv(self._factor)
        self._back = _moment_map(self._factor, mean)
        self._stretch = float(self._factor[0, 0] * self._factor[1, 1])
        self._nearest = float(shapely.transform(domain, self._whiten).distance(shapely.Point(0, 0)))
        if self._nearest > FARTHEST_TAIL:
            raise InputError(
                "The density is zero all over the domain, which lies "
                f"{self._nearest:.3g} standard deviations from the Gaussian's mean."
            )
        if np.abs(self._factor).max() > WIDEST:
            raise InputError(
                f"The Gaussian is over {WIDEST:g} times as wide as the domain. Use a uniform density."
            )

    def _whiten(self, xy: Floats) -> Floats:
        return np.asarray((xy - self._mean) @ self._inverse.T, float, order="C")

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        moments, edge_means = integrals.gaussian_integrals(
            rings.starts, self._whiten(rings.xy), self._nearest
        )
        return moments @ (self._back * self._stretch), edge_means @ self._back

    def second_moments(self, path: Positions) -> tuple[float, float]:
        """By parts, ∫u·uᵀρ = I·∫ρ − ∮u·nᵀρ."""
        ring = single_ring(self._whiten(path))
        (moments,), edge_means = integrals.gaussian_integrals(ring.starts, ring.xy, self._nearest)
        normals = (np.roll(ring.xy, -1, axis=0) - ring.xy)[:, ::-1] * (1, -1)
        spread = self._factor @ (moments[0] * np.eye(2) - edge_means[:, 1:].T @ normals) @ self._factor.T
        xx, yy = np.diag(spread) + self._mean * (2 * self._factor @ moments[1:] + self._mean * moments[0])
        return float(xx * self._stretch), float(yy * self._stretch)


def _moment_map(matrix: Floats, offset: Floats) -> Floats:
    """Takes a row (ρ, uρ, vρ) to (ρ, xρ, yρ), where (x, y) = offset + matrix·(u, v)."""
    return np.block([[1.0, offset], [np.zeros((2, 1)), matrix.T]])


def _cut_at_pixels(path: Positions) -> tuple[Floats, Floats]:
    """The starts and ends of the pieces into which whole-number grid lines cut a closed path."""
    closed, edges = np.vstack([path, path[:1]]), np.arange(len(path))
    times = [np.arange(len(closed), dtype=float)]
    for a, b in zip(closed[:-1].T, closed[1:].T, strict=True):
        first = np.floor(np.minimum(a, b)) + 1
        count = np.maximum(np.ceil(np.maximum(a, b)) - first, 0).astype(int)
        edge = np.repeat(edges, count)
        line = first[edge] + np.arange(len(edge)) - (np.cumsum(count) - count)[edge]
        times.append(edge + (line - a[edge]) / (b - a)[edge])
    time = np.sort(np.concatenate(times))
    points = np.column_stack([np.interp(time, times[0], axis) for axis in closed.T])
    return points[:-1], points[1:]
