"""The exact integrals over any ring of a density that is constant on each of many polygons.

The polygons' rings are the *pieces*; a hole is a piece that runs clockwise. A binary tree boxes them and sums
their moments, so a node that no edge of the ring touches counts whole, times the ring's winding number there.
What a ring holds of a piece that it touches is the signed sum of what lies below each of its edges.
An edge that runs leftwards adds, and one that runs rightwards subtracts. Only the edges over a box matter to
it, so each node hands its children a shorter list.
"""

from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Moments, Rings
from knothe.geometry.clipping import boxes, clip
from knothe.geometry.hilbert import hilbert_order
from knothe.geometry.jit import entry, kernel

LONGEST_PIECE = 32  # A ring with more vertices is halved, since an edge that touches it pays for them all,
MOST_HALVINGS = 24  # at most so many times.
LEVELS = 40  # More than any tree has.

Sums = tuple[float, float, float, float, float]
"""The integrals of 1, x, y, x² and y²."""
Edge = tuple[float, float, float, float]


class RegionIndex(NamedTuple):
    starts: Ints
    xy: Floats
    densities: Floats
    """One for each piece."""
    pieces: Ints
    """The piece at each leaf of the tree."""
    boxes: Floats
    """A heap: node k has children 2k and 2k + 1, and the second half holds the leaves."""
    sums: Floats
    """Each node's `Sums`, weighted by the density."""


def index_regions(rings: Rings, owners: Ints, counts: Floats) -> tuple[RegionIndex, Ints]:
    """The tree, and the region that owns each piece. A region's count is spread over all of its rings."""
    rings, owners = _halved(rings, owners)
    moments, extents = _ring_sums(rings.starts, rings.xy), boxes(rings)
    areas = np.bincount(owners, moments[:, 0], len(counts))
    densities = np.divide(counts, areas, out=np.zeros(len(counts)), where=areas > 0)[owners]
    pieces = np.flatnonzero(np.diff(rings.starts) >= 3)
    pieces = pieces[hilbert_order(extents[pieces, :2] + extents[pieces, 2:])]
    leaves = 1 << (len(pieces) - 1).bit_length()
    heap, sums = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1)), np.zeros((2 * leaves, 5))
    heap[leaves : leaves + len(pieces)] = extents[pieces]
    sums[leaves : leaves + len(pieces)] = moments[pieces] * densities[pieces, None]
    while leaves > 1:
        left, right = slice(leaves, 2 * leaves, 2), slice(leaves + 1, 2 * leaves, 2)
        parents, leaves = slice(leaves // 2, leaves), leaves // 2
        heap[parents, :2] = np.minimum(heap[left, :2], heap[right, :2])
        heap[parents, 2:] = np.maximum(heap[left, 2:], heap[right, 2:])
        sums[parents] = sums[left] + sums[right]
    return RegionIndex(rings.starts, rings.xy, densities, pieces, heap, sums), owners


def _halved(rings: Rings, owners: Ints) -> tuple[Rings, Ints]:
    """The same signed areas in short rings. Each long one is cut across the longer side of its box."""
    done: list[tuple[Ints, Floats, Ints]] = []
    before = np.full(len(owners), np.inf)
    for halving in range(MOST_HALVINGS + 1):
        sizes = np.diff(rings.starts)
        long = (sizes > LONGEST_PIECE) & (sizes < before + 2) & (halving < MOST_HALVINGS)
        done.append((sizes[~long], rings.xy[np.repeat(~long, sizes)], owners[~long]))
        if not len(chosen := np.repeat(np.flatnonzero(long), 2)):
            break
        extents, lines, each = boxes(rings)[chosen], np.zeros((len(chosen), 3)), np.arange(len(chosen))
        axis = (extents[:, 2:] - extents[:, :2]).argmax(axis=1)
        lines[each, axis], lines[:, 2] = 1.0, (extents[each, axis] + extents[each, axis + 2]) / 2
        lines[1::2] *= -1
        rings, owners, before = clip(rings, chosen, lines), owners[chosen], sizes[chosen]
    sizes, xy, owners = (np.concatenate(part) for part in zip(*done, strict=True))
    return Rings(np.append(0, np.cumsum(sizes)), xy, np.empty(0, np.int32)), owners


@kernel
def _ring_sums(starts: Ints, xy: Floats) -> Floats:
    out = np.zeros((len(starts) - 1, 5))
    for i in range(len(out)):
        if starts[i + 1] - starts[i] < 3:
            continue
        ox, oy, sums = xy[starts[i], 0], xy[starts[i], 1], (0.0, 0.0, 0.0, 0.0, 0.0)
        x0, y0 = xy[starts[i + 1] - 1, 0] - ox, xy[starts[i + 1] - 1, 1] - oy
        for k in range(starts[i], starts[i + 1]):
            x1, y1 = xy[k, 0] - ox, xy[k, 1] - oy
            sums, x0, y0 = _trapezoid(sums, x0, y0, x1, y1), x1, y1
        _add_shifted(out, i, sums, ox, oy, 1.0)
    return out


@entry
def region_integrals(starts: Ints, xy: Floats, index: RegionIndex) -> tuple[Floats, Moments]:
    """The `Sums` over each ring, and the means of (ρ, xρ, yρ) along each edge."""
    sums, means, unlisted = np.zeros((len(starts) - 1, 5)), np.zeros((len(xy), 3)), np.empty((0, 3))
    for i in range(len(sums)):
        first, last = starts[i], starts[i + 1]
        _over_ring(xy[first:last], index, sums[i : i + 1], means[first:last], unlisted)
    return sums, means


@kernel
def region_shares(starts: Ints, xy: Floats, index: RegionIndex) -> Floats:
    """A row of (piece, mass, ring) for each piece that each ring holds some of."""
    sums, means = np.zeros((1, 5)), np.zeros((len(xy), 3))
    listed, used = np.empty((2 * len(index.pieces), 3)), 0
    for i in range(len(starts) - 1):
        if used + len(index.pieces) > len(listed):
            listed = np.concatenate((listed, listed))
        first, last = starts[i], starts[i + 1]
        for _ in range(_over_ring(xy[first:last], index, sums, means[first:last], listed[used:])):
            listed[used, 2] = i
            used += 1
    return listed[:used]


@kernel
def region_mass(ring: Floats, index: RegionIndex | None) -> float:
    """Within one ring. Without an index, numba compiles none of the work."""
    sums = np.zeros((1, 5))
    if index is not None:
        _over_ring(ring, index, sums, np.zeros((len(ring), 3)), np.empty((0, 3)))
    return float(sums[0, 0])


@kernel
def _over_ring(ring: Floats, index: RegionIndex, sums: Floats, means: Moments, listed: Floats) -> int:
    """Add to `sums[0]` and `means`. If `listed` has room, each piece and its mass go there instead."""
    starts, xy, densities, pieces, heap, totals = index
    count, leaves, found = len(ring), len(heap) // 2, 0
    if count < 3:
        return 0
    # The edges that matter to the node at each depth are `edges[marks[depth]:marks[depth + 1]]`.
    edges, marks = np.empty(count * LEVELS, np.int32), np.empty(LEVELS, np.int64)
    for k in range(count):
        edges[k] = k
    node, depth, marks[0], marks[1] = 1, 0, 0, count
    while node:
        left, bottom, right = heap[node, 0], heap[node, 1], heap[node, 2]
        box = (left, bottom, right, heap[node, 3])
        end, touched, winding, middle = marks[depth + 1], False, 0, (left + right) / 2
        for m in range(marks[depth], end):
            edge = _edge(ring, edges[m])
            side = _side(edge, box)
            if side >= 0:
                edges[end] = edges[m]
                end += 1
                touched |= side == 0
                winding += int(edge[2] <= middle) - int(edge[0] <= middle)
        if node < leaves and (touched or (winding != 0 and len(listed) > 0)):
            node, depth = 2 * node, depth + 1
            marks[depth + 1] = end
            continue

        if len(listed):
            sums[0, 0] = 0.0
        if touched:
            piece, part = pieces[node - leaves], (0.0, 0.0, 0.0, 0.0, 0.0)
            first, last = starts[piece], starts[piece + 1]
            for m in range(marks[depth + 1], end):
                edge = _edge(ring, edges[m])
                part = _below(part, xy, first, last, edge, left, bottom)
                if _side(edge, box) == 0:
                    _along(means, edges[m], xy, first, last, edge, densities[piece])
            _add_shifted(sums, 0, part, left, bottom, densities[piece])
        elif winding:
            for column in range(5):
                sums[0, column] += winding * totals[node, column]
        if len(listed) and sums[0, 0]:
            listed[found, 0], listed[found, 1], found = pieces[node - leaves], sums[0, 0], found + 1

        while node % 2:
            node, depth = node // 2, depth - 1
        node += node > 0
    return found


@kernel
def _edge(ring: Floats, k: int) -> Edge:
    following = k + 1 if k + 1 < len(ring) else 0
    return ring[k, 0], ring[k, 1], ring[following, 0], ring[following, 1]


@kernel
def _side(edge: Edge, box: tuple[float, float, float, float]) -> int:
    """1 if the edge passes over the box, 0 if it touches it, and −1 if it passes under it or to one side."""
    (x0, y0, x1, y1), (left, bottom, right, top) = edge, box
    if max(x0, x1) < left or min(x0, x1) > right or max(y0, y1) < bottom:
        return -1
    if min(y0, y1) > top:
        return 1
    dx, dy = abs(x1 - x0), y1 - y0 if x0 <= x1 else y0 - y1
    a, b = dy * (left - x0), dy * (right - x0)
    return 1 if dx * (top - y0) < min(a, b) else -1 if dx * (bottom - y0) > max(a, b) else 0


@kernel
def _below(sums: Sums, xy: Floats, first: int, last: int, edge: Edge, ox: float, oy: float) -> Sums:
    """Add what a piece has below an edge, about the origin (ox, oy): −∮ min(y, the edge's height) dx."""
    x0, y0 = edge[0] - ox, edge[1] - oy
    low, high = min(x0, edge[2] - ox), max(x0, edge[2] - ox)
    slope, leftwards = (edge[3] - edge[1]) / (edge[2] - ox - x0), edge[2] < edge[0]
    qx, qy = xy[last - 1, 0] - ox, xy[last - 1, 1] - oy
    for k in range(first, last):
        px, py, qx, qy = qx, qy, xy[k, 0] - ox, xy[k, 1] - oy
        u0, u1 = min(max(px, low), high), min(max(qx, low), high)
        if u0 == u1:
            continue
        if not leftwards:
            u0, u1 = u1, u0
        rise = (qy - py) / (qx - px)
        v0, v1 = py + (u0 - px) * rise, py + (u1 - px) * rise
        w0, w1 = y0 + (u0 - x0) * slope, y0 + (u1 - x0) * slope
        h0 = min(v0, w0)
        if (v0 < w0) != (v1 < w1):
            t = (v0 - w0) / ((v0 - w0) - (v1 - w1))
            u, h = u0 + t * (u1 - u0), v0 + t * (v1 - v0)
            sums, u0, h0 = _trapezoid(sums, u0, h0, u, h), u, h
        sums = _trapezoid(sums, u0, h0, u1, min(v1, w1))
    return sums


@kernel
def _along(means: Moments, row: int, xy: Floats, first: int, last: int, edge: Edge, density: float) -> None:
    """Add a piece to an edge's means. The edge enters it where a side crosses from left to right."""
    x0, y0, dx, dy = edge[0], edge[1], edge[2] - edge[0], edge[3] - edge[1]
    qx, qy, length, moment = xy[last - 1, 0] - x0, xy[last - 1, 1] - y0, 0.0, 0.0
    q_side = dx * qy - dy * qx
    for k in range(first, last):
        px, py, p_side, qx, qy = qx, qy, q_side, xy[k, 0] - x0, xy[k, 1] - y0
        q_side = dx * qy - dy * qx
        if (p_side > 0) != (q_side > 0):
            s = p_side / (p_side - q_side)
            t = ((px + s * (qx - px)) * dx + (py + s * (qy - py)) * dy) / max(dx * dx + dy * dy, 1e-300)
            t, sign = min(max(t, 0.0), 1.0), -density if p_side > 0 else density
            length, moment = length + sign * t, moment + sign * t * t / 2
    means[row, 0] += length
    means[row, 1] += x0 * length + dx * moment
    means[row, 2] += y0 * length + dy * moment


@kernel
def _trapezoid(sums: Sums, x0: float, y0: float, x1: float, y1: float) -> Sums:
    """Add what lies between a segment and y = 0. It counts positive if the segment runs leftwards."""
    width, x, y = x0 - x1, (x0 + x1) / 2, (y0 + y1) / 2
    return (
        sums[0] + width * y,
        sums[1] + width * (x0 * y0 + 4 * x * y + x1 * y1) * (1 / 6),
        sums[2] + width * (y0 * y0 + y0 * y1 + y1 * y1) * (1 / 6),
        sums[3] + width * (x0 * x0 * y0 + 4 * x * x * y + x1 * x1 * y1) * (1 / 6),
        sums[4] + width * y * (y0 * y0 + y1 * y1) * (1 / 6),
    )


@kernel
def _add_shifted(out: Floats, row: int, sums: Sums, ox: float, oy: float, density: float) -> None:
    """Add sums that were taken about (ox, oy)."""
    area, x, y, xx, yy = sums
    out[row, 0] += density * area
    out[row, 1] += density * (x + ox * area)
    out[row, 2] += density * (y + oy * area)
    out[row, 3] += density * (xx + ox * (2 * x + ox * area))
    out[row, 4] += density * (yy + oy * (2 * y + oy * area))
