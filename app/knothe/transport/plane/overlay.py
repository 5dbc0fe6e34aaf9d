"""Laying one answer's convex cells over another's."""

import numpy as np

from knothe.geometry.arrays import WALL, Rings
from knothe.geometry.clipping import boxes
from knothe.geometry.integrals import uniform_moments
from knothe.geometry.overlay import differences, intersections
from knothe.transport.flat.source import Source
from knothe.transport.flat.tessellation import SLIVER
from knothe.transport.integrators import RegionIntegrator
from knothe.transport.regions import Regions
from knothe.transport.tessellation import Overlaps, Plan, Polygons

SPECK = 1e-9  # Less than this part of a region is the rounding of a border that runs along its edge.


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


def plan(cells: Polygons, source: Source, regions: Regions) -> Plan:
    """The regions laid over the cells. A share that is only rounding goes to the rest of its region."""
    rings = _rings(cells, source)
    filled = np.flatnonzero(np.diff(rings.starts))
    if source.cuts_cells:
        rings = intersections(source.region, np.zeros_like(filled), rings, filled)
    assert isinstance(source.integrator, RegionIntegrator)
    units, rows, amounts = source.integrator.shares(rings)
    counts = regions.counts[units]
    amounts, real = np.where(amounts > (1 - SPECK) * counts, counts, amounts), amounts > SPECK * counts
    return units[real], (filled[rows] if source.cuts_cells else rows)[real], amounts[real]


def _rings(cells: Polygons, source: Source) -> Rings:
    vertices, starts = cells
    return Rings(starts.copy(), source.units.inward(vertices), np.full(len(vertices), WALL, np.int32))
