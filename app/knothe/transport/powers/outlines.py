"""Polygons that stand for curved cells: coarse ones to draw, and fine ones with the cells' areas."""

import numpy as np
import shapely
from numpy.typing import NDArray

from knothe.geometry.arrays import WALL, Floats, Ints, Rings
from knothe.geometry.power_outlines import assemble, polylines
from knothe.transport.flat.slicing import RIGHT, ROUNDING, UP, slices
from knothe.transport.powers.cells import Arcs, PowerState
from knothe.transport.powers.shared_cells import split_at_cuts
from knothe.transport.rows import cuts_before, tied
from knothe.transport.tessellation import Polygons

# How far a chord may stray from its arc before its last halving, which quarters that: as a part of the
# domain's shorter side, and as a part of the thickness of the thinner cell beside it.
COARSE = (4e-4, 0.1)
FINE = (1e-5, 1e-3)
LEAST_STRAY = 1e-10  # In units of about the domain's size.
SAME_CORNER = 3e-14  # Coordinates closer than this part of the sites' reach differ by rounding alone.
VERTICES_AN_ARC = 16  # The room that is tried first.


def outline_pieces(state: PowerState, cuts: Floats, *, fine: bool) -> tuple[Ints, Polygons]:
    """The row of each piece of a cell, in order, and the pieces in the user's coordinates."""
    plane = state.sites.plane
    arcs = split_at_cuts(state, _snapped(state), cuts)
    strays = _strays(state, arcs, *(FINE if fine else COARSE))
    room, needed = -1, VERTICES_AN_ARC * len(strays)
    while needed > room:
        room = needed
        starts, xy = polylines(*state.diagram, *arcs, strays, fine, room)
        needed = int(starts[-1])
    bottoms, tops = (_grouped(arcs.labels[:, side], len(plane)) for side in (1, 0))
    sites, starts, xy = assemble(*arcs, starts, xy, *bottoms, *tops)

    # Each row takes its slice of each piece of its site's cell.
    counts = np.diff(plane.row_starts)[sites]
    piece = np.repeat(np.arange(len(sites)), counts)
    place = np.arange(len(piece)) + np.repeat(plane.row_starts[sites] - (np.cumsum(counts) - counts), counts)
    order = np.argsort(plane.rows[place], kind="stable")
    piece, place = piece[order], place[order]
    rings = Rings(starts, xy, np.full(len(xy), WALL, np.int32))
    rings = slices(rings, piece, cuts_before(cuts)[place], cuts[place], UP if plane.turned else RIGHT)
    if len(plane.rows) > len(plane):
        _snap(rings.xy, ROUNDING * np.ptp(xy, axis=0))  # The two sides of a cut round it differently.
    sides = np.diff(rings.starts)
    solid = sides >= 3
    vertices = plane.source.units.outward(rings.xy[np.repeat(solid, sides)])
    return plane.rows[place][solid], Polygons(vertices, np.concatenate([[0], np.cumsum(sides[solid])]))


def as_shapes(rows: Ints, pieces: Polygons, count: int) -> NDArray[np.object_]:
    owner = np.repeat(np.arange(len(rows)), np.diff(pieces.starts))
    rings = shapely.linearrings(pieces.vertices, indices=owner)
    parts = np.asarray(shapely.polygons(rings), object)
    shapes = np.full(count, shapely.Polygon(), object)
    shapes[rows] = parts
    for row in np.flatnonzero(np.bincount(rows) > 1):
        shapes[row] = shapely.MultiPolygon(list(parts[rows == row]))
    # Where several cells meet at a point, rounding can fold an edge of no length back on itself.
    folded = ~shapely.is_valid(shapes)
    shapes[folded] = shapely.make_valid(shapes[folded], method="structure", keep_collapsed=False)
    return np.asarray(shapely.orient_polygons(shapely.remove_repeated_points(shapes)), object)


def _snapped(state: PowerState) -> Arcs:
    """The arcs, with one point where several cells meet and one x along a vertical border."""
    ends = state.arcs.spans.reshape(-1, 2).copy()
    _snap(ends, SAME_CORNER * (np.abs(state.sites.table[:, :2]).max(axis=0) + np.ptp(ends, axis=0)))
    kept = (ends[::2] != ends[1::2]).any(axis=1)
    return Arcs(state.arcs.labels[kept], ends.reshape(-1, 4)[kept])


def _snap(xy: Floats, near: Floats) -> None:
    for values, gap in zip(xy.T, near, strict=True):
        tied(values, gap)


def _strays(state: PowerState, arcs: Arcs, of_domain: float, of_thickness: float) -> Floats:
    left, bottom, right, top = state.sites.box
    lengths = np.hypot(*(arcs.spans[:, 2:] - arcs.spans[:, :2]).T)
    beside = arcs.labels[:, :2] + 1
    curved = np.repeat(lengths * (arcs.labels[:, 2] == 0), 2)
    perimeters = np.bincount(beside.ravel(), curved, len(state.sites) + 1)
    thickness = 2 * state.sites.area * np.append(1.0, state.masses) / perimeters.clip(LEAST_STRAY)
    strays: Floats = of_thickness * thickness[beside].min(axis=1)
    return strays.clip(LEAST_STRAY, of_domain * min(right - left, top - bottom))


def _grouped(sites: NDArray[np.int32], count: int) -> tuple[Ints, Ints]:
    """The arcs in order of their site, and where each site's begin."""
    order = np.argsort(sites, kind="stable")
    return order, np.searchsorted(sites[order], np.arange(count + 1))
