"""Densities in unit coordinates, each known by its integrals over rings and along their edges."""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from knothe.geometry import integrals
from knothe.geometry.arrays import WALL, Bounds, Floats, Ints, Moments, Positions, Rings, single_ring
from knothe.geometry.outline import OUTSIDE, coverage
from knothe.geometry.regions import RegionIndex, index_regions, region_integrals, region_shares
from knothe.transport.errors import InputError

BAND = 64  # Rows of an image that are copied at a time, so that a turned image is never held whole.
FARTHEST_TAIL = 30.0  # Standard deviations beyond which a Gaussian is too small for a double to share out.
WIDEST = 1e4  # Domain sizes beyond which a Gaussian's standard deviation rounds away the cells' differences.
RASTER = 128  # Pixels a side, where a smooth density is weighed as an image.
FAINT = 0.05  # An image is cleared outside a domain that holds less than this part of it.


@dataclass(frozen=True, eq=False)
class Units:
    """Coordinates centred on the domain's box and scaled, by one power of two, to about its size.

    They follow the axes of the cost. Past ε = 1 they are also turned by a right angle: the axes swap roles
    and polygons keep their sense.
    """

    centre: Floats
    scale: float
    x_axis: complex
    """The direction of the first axis, as the user sees it."""

    @classmethod
    def around(cls, box: Bounds, x_axis: complex = 1) -> Self:
        low, high = np.reshape(box, (2, 2))
        return cls((low + high) / 2, 2.0 ** math.ceil(math.log2((high - low).max())), x_axis)

    def rings(self, shapes: NDArray[np.object_]) -> tuple[Rings, Ints]:
        """The shells, counter-clockwise, and the holes of some shapes, and the shape that each belongs to."""
        parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        rings, parents = shapely.get_rings(parts, return_index=True)
        ends = np.cumsum(shapely.get_num_coordinates(rings), dtype=np.int64)
        xy = self.inward(np.delete(shapely.get_coordinates(rings), ends - 1, axis=0))
        starts = np.append(0, ends - np.arange(1, len(ends) + 1))
        return Rings(starts, xy, np.full(len(xy), WALL, np.int32)), owners[parents]

    @property
    def jacobian(self) -> Floats:
        cos, sin = self.x_axis.real, self.x_axis.imag
        return np.array([[cos, sin], [-sin, cos]]) / self.scale

    def inward(self, xy: Positions) -> Positions:
        # As complex numbers the arithmetic runs down one axis, which is several times quicker.
        moved = np.ascontiguousarray(xy, float).view(complex) - complex(*self.centre)
        return (moved * (self.x_axis.conjugate() / self.scale)).view(float)

    def outward(self, xy: Positions) -> Positions:
        moved = np.ascontiguousarray(xy).view(complex) * (self.scale * self.x_axis) + complex(*self.centre)
        return moved.view(float)


class Integrator(Protocol):
    rounding: float = 0.0
    """A mean density below this is rounding error."""
    regions: RegionIndex | None = None
    """For `Scales`, a density that is weighed exactly and not as an image."""

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        """(∫ρ, ∫xρ, ∫yρ) over each ring, and the means of (ρ, xρ, yρ) along each edge."""

    def second_moments(self, path: Positions) -> tuple[float, float]:
        """∫x²ρ and ∫y²ρ within a closed path."""

    def raster(self, box: Floats) -> tuple[Floats, Floats, float]:
        """The density as an image, for `Scales`: its `row_table`, the map to its pixels, and their weight."""
        return np.empty((0, 1, 3)), np.empty((2, 3)), 1.0

    def amount(self, integral: float) -> float:
        """What an integral stands for in the density's own unit."""
        return integral

    def confined(self, outline: Rings) -> "Integrator":
        """The same density within an outline, with as little rounding error from outside it as can be."""
        return self

    def lies_within(self, outline: Rings) -> bool:
        """Whether the density is known to be zero outside an outline, so that cells need not be cut to it."""
        return False


class UniformIntegrator(Integrator):
    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        return integrals.uniform_moments(rings), integrals.uniform_edge_means(rings)

    def second_moments(self, path: Positions) -> tuple[float, float]:
        following = np.roll(path, -1, axis=0)
        cross = path[:, 0] * following[:, 1] - following[:, 0] * path[:, 1]
        xx, yy = cross @ (path**2 + path * following + following**2) / 12
        return float(xx), float(yy)


class GridIntegrator(Integrator):
    """Constant on each pixel. Pixel coordinates p lie at `corner + axes·p`, and the outer pixels reach on."""

    rounding = 1e-13  # Signed sums leave this much where an image is bright only outside the outline.

    def __init__(self, values: Floats, corner: Floats, axes: Floats, table: Floats | None = None) -> None:
        """`values` has its row at p = 0 first. `table` is their `row_table`, if that is at hand."""
        self._values, table = values, row_table(values) if table is None else table
        self._table, self._corner, self._axes = table, corner, axes
        self._inverse, self._area = np.linalg.inv(axes), float(np.linalg.det(axes))
        self._back = _moment_map(axes, corner)

    def amount(self, integral: float) -> float:
        return integral * float(self._values.max()) / self._area

    def raster(self, box: Floats) -> tuple[Floats, Floats, float]:
        return self._table, np.column_stack([self._inverse, -self._inverse @ self._corner]), self._area

    def confined(self, outline: Rings) -> Integrator:
        """A row's running sum carries all that lies to its left, which would drown a faint domain."""
        if self.integrate(outline)[0][:, 0].sum() > FAINT * self._area * self._table[:, -1, 0].sum():
            return self
        # A pixel that the outline only grazes, to within rounding, lies outside.
        rows, columns = self._values.shape
        covered = coverage(outline.starts, self._in_pixels(outline.xy), rows, columns, -1e-12)
        values = np.where(covered == OUTSIDE, 0, self._values)
        return GridIntegrator(values, self._corner, self._axes) if values.any() else self

    def _in_pixels(self, xy: Positions) -> Positions:
        x, y = xy[:, 0] - self._corner[0], xy[:, 1] - self._corner[1]
        return np.column_stack([a * x + b * y for a, b in self._inverse])

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        moments, means = integrals.image_integrals(rings._replace(xy=self._in_pixels(rings.xy)), self._table)
        return moments @ (self._back * self._area), means @ self._back

    def second_moments(self, path: Positions) -> tuple[float, float]:
        """In pixels, ∮(x²F − 2xG + 2H) dy, ∮y(xF − G) dy and ∮y²F dy, with F, G and H from the table."""
        rows, columns = self._table.shape[0], self._table.shape[1] - 1
        starts, ends = _cut_at_pixels(self._in_pixels(path), (columns, rows))
        middles, halves = (starts + ends) / 2, (ends - starts) / 2
        column, row = middles.clip(0, (columns - 1, rows - 1)).astype(int).T
        f0, g0, h0 = self._table[row, column].T
        value, origin = self._table[row, column + 1, 0] - f0, self._in_pixels(np.zeros((1, 2)))
        spread = np.zeros((2, 2))
        # Within a pixel the integrands are cubics, which two Gauss points integrate exactly.
        for nodes in (middles - halves / math.sqrt(3), middles + halves / math.sqrt(3)):
            s, (x, y) = nodes[:, 0] - column, (nodes - origin).T
            f = f0 + s * value
            g = g0 + s * (f0 + s * value / 2)
            h = h0 + s * (g0 + s * (f0 / 2 + s * value / 6))
            xy = y * (x * f - g)
            spread += np.array([[x * x * f - 2 * x * g + 2 * h, xy], [xy, y * y * f]]) @ halves[:, 1]
        xx, yy = np.diag(self._axes @ spread @ self._axes.T) * self._area
        return float(xx), float(yy)


def row_table(values: Floats) -> Floats:
    """Shape (rows, columns + 1, 3): each row, over the greatest value, integrated once, twice and thrice."""
    table, peak = np.empty((values.shape[0], values.shape[1] + 1, 3)), values.max()
    for row in range(0, len(values), BAND):
        integrals.row_integrals(np.divide(values[row : row + BAND], peak, order="C"), table[row : row + BAND])
    return table


class RegionIntegrator(Integrator):
    """Constant on each of some polygons. All of them together hold 1."""

    rounding = 1e-13  # Signed sums leave this much where a domain lies in a hole.
    regions: RegionIndex

    def __init__(self, rings: Rings, owners: Ints, counts: Floats) -> None:
        self._total = float(counts.sum())
        self.regions, self._owners = index_regions(rings, owners, counts / self._total)

    def amount(self, integral: float) -> float:
        return integral * self._total

    def integrate(self, rings: Rings) -> tuple[Moments, Moments]:
        return region_integrals(rings.starts, rings.xy, self.regions, 3)

    def second_moments(self, path: Positions) -> tuple[float, float]:
        xx, yy = region_integrals(*single_ring(path)[:2], self.regions, 5)[0][0, 3:]
        return float(xx), float(yy)

    def lies_within(self, outline: Rings) -> bool:
        return bool(self.integrate(outline)[0][:, 0].sum() > 1 - self.rounding)

    def shares(self, rings: Rings) -> tuple[Ints, Ints, Floats]:
        """Regions, rings, and the amount of the one within the other, in order of region and then of ring."""
        pieces, masses, holders = region_shares(rings.starts, rings.xy, self.regions).T
        count = len(rings.starts) - 1
        keys = self._owners[pieces.astype(np.int64)] * count + holders.astype(np.int64)
        pairs, pair = np.unique(keys, return_inverse=True)
        return pairs // count, pairs % count, self._total * np.bincount(pair, masses).astype(float)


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

    def raster(self, box: Floats) -> tuple[Floats, Floats, float]:
        """Only the part of the box that has any mass to speak of is sampled."""
        reach = (self._nearest + 7) * np.linalg.norm(self._factor, axis=1)
        low, high = np.maximum(box[:2], self._mean - reach), np.minimum(box[2:], self._mean + reach)
        centres = low + (np.mgrid[:RASTER, :RASTER].T + 0.5) * (high - low) / RASTER
        values = np.exp(-np.square(self._whiten(centres.reshape(-1, 2))).sum(axis=1) / 2).reshape(
            RASTER, RASTER
        )
        table, to_pixels, weight = GridIntegrator(values, low, np.diag(high - low) / RASTER).raster(box)
        return table, to_pixels, weight * values.max()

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


def _cut_at_pixels(path: Positions, size: tuple[int, int]) -> tuple[Floats, Floats]:
    """The starts and ends of the pieces into which the lines between an image's pixels cut a closed path."""
    closed, edges = np.vstack([path, path[:1]]), np.arange(len(path))
    times = [np.arange(len(closed), dtype=float)]
    for a, b, side in zip(closed[:-1].T, closed[1:].T, size, strict=True):
        first = np.maximum(np.floor(np.minimum(a, b)), 0) + 1
        count = np.maximum(np.minimum(np.ceil(np.maximum(a, b)), side) - first, 0).astype(int)
        edge = np.repeat(edges, count)
        line = first[edge] + np.arange(len(edge)) - (np.cumsum(count) - count)[edge]
        times.append(edge + (line - a[edge]) / (b - a)[edge])
    time = np.sort(np.concatenate(times))
    points = np.column_stack([np.interp(time, times[0], axis) for axis in closed.T])
    return points[:-1], points[1:]
