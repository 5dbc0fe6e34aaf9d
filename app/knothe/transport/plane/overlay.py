"""Laying one answer's convex cells over another's."""

import numpy as np

from knothe.geometry.arrays import WALL, Rings
from knothe.geometry.clipping import boxes
from knothe.geometry.integrals import uniform_moments
from knothe.geometry.overlay import differences, intersections
from knothe.transport.flat.source import Source
from knothe.transport.flat.tessellation import SLIVER
from knothe.transport.tessellation import Overlaps, Polygons


def overlaps(a: Polygons, b: Polygons, source: Source) -> Overlaps:
    first, second = _rings(a, source), _rings(b, source)
    filled = np.flatnonzero(np.diff(first.starts))
    parts = intersections(source.region, np.zeros_like(filled), first, filled)
    these, those = boxes(parts)[:, None], boxes(second)
    part, j = np.nonzero(((these[..., :2] < those[:, 2:]) & (those[:, :2] < these[..., 2:])).all(axis=2))
    return filled[part], j, source.integrate(intersections(parts, part, second, j))[0][:, 0]


def mismatch(a: Polygons, b: Polygons, source: Source) -> Polygons:
    """Convex pieces of the enclosure."""
    pieces = differences(_rings(a, source), _rings(b, source))
    solid = uniform_moments(pieces)[:, 0] > SLIVER * source.enclosure_area / (len(a.starts) - 1)
    counts = np.diff(pieces.starts)
    vertices = source.units.outward(pieces.xy[np.repeat(solid, counts)])
    return Polygons(vertices, np.concatenate([[0], np.cumsum(counts[solid])]))


def _rings(cells: Polygons, source: Source) -> Rings:
    vertices, starts = cells
    return Rings(starts.copy(), source.units.inward(vertices), np.full(len(vertices), WALL, np.int32))
