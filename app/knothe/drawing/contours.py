"""Polygons as flat arrays, and what painting needs to know of them. No Qt."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats as Floats
from knothe.transport.problem import FEW_SIDES

Rows = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Contours:
    """Ring i is `vertices[starts[i]:starts[i + 1]]`, with no closing vertex. It may be empty."""

    vertices: Floats
    starts: Rows

    @classmethod
    def around(cls, domain: shapely.Geometry | NDArray[np.object_]) -> Self:
        """The shells and holes of a polygon or multipolygon, or of an array of them."""
        closed, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.get_parts(domain)), return_index=True
        )
        sizes = np.bincount(ring)
        return cls(np.delete(closed, np.cumsum(sizes) - 1, axis=0), _starts(sizes - 1))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> Rows:
        return np.diff(self.starts)

    @cached_property
    def boxes(self) -> tuple[Rows, Floats, Floats]:
        """The rings that enclose anything, and the least and the greatest corner of each."""
        rows = np.flatnonzero(self.sizes)
        if len(rows) == 0:
            return rows, np.empty((0, 2)), np.empty((0, 2))
        vertices, first = self.vertices[: self.starts[-1]], self.starts[rows]
        low, high = np.minimum.reduceat(vertices, first), np.maximum.reduceat(vertices, first)
        solid = self.sizes[rows] > 2
        return rows[solid], low[solid], high[solid]

    def take(self, rows: Rows) -> "Contours":
        sizes = self.sizes[rows]
        starts = _starts(sizes)
        source = np.repeat(self.starts[rows] - starts[:-1], sizes) + np.arange(starts[-1])
        return Contours(self.vertices.take(source, axis=0), starts)

    def coarsened(self, step: float) -> "Contours":
        """Without the vertices that share a square of side `step` with the one before."""
        x, y = np.floor(self.vertices / step).T
        kept = (np.diff(x, prepend=0) != 0) | (np.diff(y, prepend=0) != 0)
        kept[self.starts[:-1][self.sizes > 0]] = True
        return Contours(self.vertices[kept], _starts(kept.astype(np.int64))[self.starts])

    def edges(self) -> tuple[Floats, Floats]:
        """The tail and the head of every edge."""
        return self.vertices[: self.starts[-1]], self._heads

    @cached_property
    def _heads(self) -> Floats:
        following = np.arange(1, self.starts[-1] + 1)
        used = self.sizes > 0
        following[self.starts[1:][used] - 1] = self.starts[:-1][used]
        return self.vertices.take(following, axis=0)

    @cached_property
    def perimeter(self) -> float:
        """Of all the rings together."""
        return float(self._lengths.sum())

    @cached_property
    def widths(self) -> Floats:
        """Each ring's area over half its perimeter: the width of a strip, or half that of a square."""
        tails, (run, rise) = self.edges()[0], self.steps.T
        trapezia = (tails[:, 0] - tails[:1, 0] + run / 2) * rise
        areas, perimeters = (np.bincount(self.owners, part, len(self)) for part in (trapezia, self._lengths))
        return np.asarray(2 * np.abs(areas) / np.maximum(perimeters, 1e-300))

    @cached_property
    def owners(self) -> Rows:
        """The ring of each vertex, and of the edge that leaves it."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def steps(self) -> Floats:
        """From the tail of every edge to its head."""
        tails, heads = self.edges()
        return heads - tails

    @cached_property
    def _lengths(self) -> Floats:
        run, rise = self.steps.T
        return np.asarray(np.sqrt(run * run + rise * rise))


def borders(cells: Contours, hull: Floats) -> tuple[Floats, Rows]:
    """Each border between two cells once, shape (E, 2, 2), and one of those two cells.

    `hull` is the convex ring that the cells tile.
    Drawn twice, a border would be darker than its pen, and its dashes would fill each other's gaps.
    """
    tails, heads = cells.edges()
    # Neighbours run along their border in opposite directions. This test is tilted so that level, upright
    # and diagonal borders, which are common, are not decided by rounding.
    forward = np.flatnonzero(0.8415 * cells.steps[:, 0] + 0.5403 * cells.steps[:, 1] > 0)
    tails, heads = tails.take(forward, axis=0), heads.take(forward, axis=0)

    centre, angles, normals, rounding = _sides_of(np.asarray(hull, float).tobytes())
    middles = ((tails - centre) + (heads - centre)) / 2
    if len(hull) <= FEW_SIDES:
        reach = (normals @ middles.T).max(axis=0)
    else:  # Seen from inside, the hull's corners are in order of angle: find the side behind each midpoint.
        behind = normals[np.searchsorted(angles, np.arctan2(middles[:, 1], middles[:, 0])) - 1]
        reach = behind[:, 0] * middles[:, 0] + behind[:, 1] * middles[:, 1]
    inner = np.flatnonzero(reach < 1 - rounding)
    return np.hstack([tails, heads]).take(inner, axis=0).reshape(-1, 2, 2), cells.owners[forward[inner]]


@lru_cache(4)
def _sides_of(hull: bytes) -> tuple[Floats, Floats, Floats, float]:
    """A convex ring's centre, its corners' angles from there, and normals such that normal·x = 1 on a side.

    Last comes the rounding error of that product.
    """
    ring = np.frombuffer(hull).reshape(-1, 2)
    corners = ring - (centre := ring.mean(axis=0))
    angles = np.arctan2(corners[:, 1], corners[:, 0])
    corners = corners[np.argsort(angles)]
    sides = np.roll(corners, -1, axis=0) - corners
    normals = sides[:, ::-1] * (1, -1) / (corners[:, :1] * sides[:, 1:] - corners[:, 1:] * sides[:, :1])
    return centre, np.sort(angles), normals, 1e-9 + 8 * np.spacing(np.abs(ring).max()) * np.abs(normals).max()


def clip_segments(segments: Floats, low: tuple[float, float], high: tuple[float, float]) -> Floats:
    """The parts of the segments, shape (E, 2, 2), that lie in a box (Liang and Barsky's method)."""
    xs, ys = segments[..., 0], segments[..., 1]
    if not xs.size or (
        low[0] <= xs.min() <= xs.max() <= high[0] and low[1] <= ys.min() <= ys.max() <= high[1]
    ):
        return segments
    tails, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    steps = np.where(np.abs(along) < 1e-100, 1e-100, along)
    first, second = (low - tails) / steps, (high - tails) / steps
    enter = np.maximum(np.maximum(*np.minimum(first, second).T), 0)
    leave = np.minimum(np.minimum(*np.maximum(first, second).T), 1)
    seen = enter < leave
    reach = np.column_stack([enter[seen], leave[seen]])
    clipped: Floats = tails[seen, None] + reach[..., None] * along[seen, None]
    return clipped


def _starts(sizes: Rows) -> Rows:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
