"""The exact integrals over any ring of a density that is constant on each of many polygons.

The polygons' rings are the *pieces*; a hole is a piece that runs clockwise. A binary tree boxes them and sums
their moments, so a node that no edge of the ring touches counts whole, times the ring's winding number there.
What a ring holds of a piece that it touches is the signed sum of what lies below each of its edges.
An edge that runs leftwards adds, and one that runs rightwards subtracts. Only the edges over a box matter to
it, so each node hands its children a shorter list.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Moments, Rings
from knothe.geometry.blocks import integrated_in_blocks
from knothe.geometry.clipping import boxes, clip
from knothe.geometry.hilbert import hilbert_order
from knothe.geometry.jit import kernel, maker

LONGEST_PIECE = 32  # A ring with more vertices is halved, since an edge that touches it pays for them all,
MOST_HALVINGS = 24  # at most so many times.
LEVELS = 40  # More than any tree has.
X0, Y0, X1, Y1, WIDTH, RISE, LEFT, RIGHT = range(8)  # The columns of a table of a ring's edges.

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


@maker
def _ring_sums(starts: Ints, xy: Floats) -> Floats:
    out = np.zeros((len(starts) - 1, 5))
    for i in range(len(out)):
        if starts[i + 1] - starts[i] < 3:
            continue
        ox, oy, sums = xy[starts[i], 0], xy[starts[i], 1], (0.0, 0.0, 0.0, 0.0, 0.0)
        x0, y0 = xy[starts[i + 1] - 1, 0] - ox, xy[starts[i + 1] - 1, 1] - oy
        for k in range(starts[i], starts[i + 1]):
            x1, y1 = xy[k, 0] - ox, xy[k, 1] - oy
            sums, x0, y0 = _trapezoid(sums, True, x0, y0, x1, y1), x1, y1
        _add_shifted(out, i, sums, ox, oy, 1 / 6)
    return out


def region_integrals(starts: Ints, xy: Floats, index: RegionIndex, columns: int) -> tuple[Floats, Moments]:
    """The first 3 or all 5 `Sums` over each ring, and the means of (ρ, xρ, yρ) along each edge."""
    return integrated_in_blocks(partial(_over_rings, starts, xy, index), starts, columns)


@maker
def _over_rings(
    starts: Ints, xy: Floats, index: RegionIndex, sums: Floats, means: Moments, low: int, high: int
) -> None:
    unlisted = np.empty((0, 3))
    for i in range(low, high):
        first, last = starts[i], starts[i + 1]
        _over_ring(xy[first:last], index, sums[i : i + 1], means[first:last], unlisted)


@maker
def region_shares(starts: Ints, xy: Floats, index: RegionIndex) -> Floats:
    """A row of (piece, mass, ring) for each piece that each ring holds some of."""
    sums, means = np.zeros((1, 3)), np.zeros((len(xy), 3))
    listed, used = np.empty((2 * len(index.pieces), 3)), 0
    for i in range(len(starts) - 1):
        if used + len(index.pieces) > len(listed):
            listed = np.concatenate((listed, listed))
        first, last = starts[i], starts[i + 1]
        for _ in range(_over_ring(xy[first:last], index, sums, means[first:last], listed[used:])):
            listed[used, 2] = i
            used += 1
    return listed[:used]


@maker
def region_mass(ring: Floats, index: RegionIndex | None) -> float:
    """Within one ring. Without an index, numba compiles none of the work."""
    sums = np.zeros((1, 3))
    if index is not None:
        _over_ring(ring, index, sums, np.zeros((len(ring), 3)), np.empty((0, 3)))
    return float(sums[0, 0])


@maker
def _over_ring(ring: Floats, index: RegionIndex, sums: Floats, means: Moments, listed: Floats) -> int:
    """Add to `sums[0]` and `means`. If `listed` has room, each piece and its mass go there instead."""
    starts, xy, densities, pieces, heap, totals = index
    count, leaves, found, second = len(ring), len(heap) // 2, 0, sums.shape[1] > 3
    if count < 3:
        return 0
    # The edges that matter to the node at each depth are `edges[marks[depth]:marks[depth + 1]]`.
    edges, marks, table = (
        np.empty(count * LEVELS, np.uint32),
        np.empty(LEVELS, np.int64),
        np.empty((count, 8)),
    )
    for k in range(count):
        x0, y0, x1, y1 = ring[k, 0], ring[k, 1], ring[(k + 1) % count, 0], ring[(k + 1) % count, 1]
        edges[k], table[k, X0], table[k, Y0], table[k, X1], table[k, Y1] = k, x0, y0, x1, y1
        table[k, WIDTH], table[k, RISE] = abs(x1 - x0), y1 - y0 if x0 <= x1 else y0 - y1
        table[k, LEFT], table[k, RIGHT] = min(x0, x1), max(x0, x1)
    node, depth, marks[0], marks[1] = 1, 0, 0, count
    while node:
        at = np.uint64(node)  # Unsigned, so that numba tests for no negative index.
        left, bottom, right, top = heap[at, 0], heap[at, 1], heap[at, 2], heap[at, 3]
        end, touched, winding, middle = np.uint64(marks[depth + 1]), False, 0, (left + right) / 2
        for m in range(np.uint64(marks[depth]), end):
            k = edges[m]
            x0, y0, y1, width = table[k, X0], table[k, Y0], table[k, Y1], table[k, WIDTH]
            a, b = table[k, RISE] * (left - x0), table[k, RISE] * (right - x0)
            beside = (table[k, RIGHT] < left) | (table[k, LEFT] > right)
            matters = not (beside | (max(y0, y1) < bottom) | (width * (bottom - y0) > max(a, b)))
            over = (min(y0, y1) > top) | (width * (top - y0) < min(a, b))
            edges[end] = k
            end += np.uint64(matters)
            touched |= matters & (not over)
            winding += matters * (int(table[k, X1] <= middle) - int(x0 <= middle))
        if node < leaves and (touched or (winding != 0 and len(listed) > 0)):
            node, depth = 2 * node, depth + 1
            marks[depth + 1] = end
            continue

        if len(listed):
            sums[0, 0] = 0.0
        if touched:
            piece = pieces[node - leaves]
            first, last, density = np.uint64(starts[piece]), np.uint64(starts[piece + 1]), densities[piece]
            for m in range(np.uint64(marks[depth + 1]), end):
                k = edges[m]
                x0, y0, x1, y1 = table[k, X0], table[k, Y0], table[k, X1], table[k, Y1]
                edge = x0 - left, y0 - bottom, x1 - left, y1 - bottom
                part, length, moment = _below(second, xy, first, last, edge, left, bottom)
                means[k, 0] += density * length
                means[k, 1] += density * (x0 * length + (x1 - x0) * moment)
                means[k, 2] += density * (y0 * length + (y1 - y0) * moment)
                _add_shifted(sums, 0, part, left, bottom, density * (1 / 6 if x1 < x0 else -1 / 6))
        elif winding:
            for column in range(sums.shape[1]):
                sums[0, column] += winding * totals[at, column]
        if len(listed) and sums[0, 0]:
            listed[found, 0], listed[found, 1], found = pieces[node - leaves], sums[0, 0], found + 1

        while node % 2:
            node, depth = node // 2, depth - 1
        node += node > 0
    return found


@kernel
def _below(
    second: bool, xy: Floats, first: np.uint64, last: np.uint64, edge: Edge, ox: float, oy: float
) -> tuple[Sums, float, float]:
    """Six times what a piece has below an edge, about (ox, oy): −∮ min(y, the edge's height) dx.

    Also returns ∫dt and ∫t·dt over the edge's part within the piece, with t from 0 to 1 along it.
    """
    x0, y0, x1, y1 = edge
    dx, dy, low, high = x1 - x0, y1 - y0, min(x0, x1), max(x0, x1)
    slope, sums, length, moment = dy / dx if dx else 0.0, (0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0
    qx, qy = xy[last - np.uint64(1), 0] - ox, xy[last - np.uint64(1), 1] - oy
    q_side = dx * (qy - y0) - dy * (qx - x0)
    # The path of (x held within the edge's reach, the lower of the two heights there) is at (u, h).
    u = min(max(qx, low), high)
    h = min(qy, y0 + (u - x0) * slope)
    for k in range(first, last):
        px, py, p_side, qx, qy = qx, qy, q_side, xy[k, 0] - ox, xy[k, 1] - oy
        q_side, v = dx * (qy - y0) - dy * (qx - x0), min(max(qx, low), high)
        crosses = (p_side > 0) != (q_side > 0)
        if crosses:  # The edge enters the piece where a side crosses it from its left to its right.
            s = p_side / (p_side - q_side)
            t = ((px + s * (qx - px) - x0) * dx + (py + s * (qy - py) - y0) * dy) / max(
                dx * dx + dy * dy, 1e-300
            )
            t, sign = min(max(t, 0.0), 1.0), -1.0 if p_side > 0 else 1.0
            length, moment = length + sign * t, moment + sign * t * t / 2
        height, line = qy, y0 + (v - x0) * slope
        if u != v and (crosses or u != px or v != qx):
            rise, start_line = (qy - py) / (qx - px), y0 + (u - x0) * slope
            start, height = py + (u - px) * rise, py + (v - px) * rise
            h = min(start, start_line)
            if (start < start_line) != (height < line):
                s = (start - start_line) / ((start - start_line) - (height - line))
                turn, level = u + s * (v - u), start + s * (height - start)
                sums, u, h = _trapezoid(sums, second, u, h, turn, level), turn, level
        height = min(height, line)
        sums, u, h = _trapezoid(sums, second, u, h, v, height), v, height
    return sums, length, moment


@kernel
def _trapezoid(sums: Sums, second: bool, x0: float, y0: float, x1: float, y1: float) -> Sums:
    """Add six times what lies between a segment and y = 0, positive if the segment runs leftwards."""
    width, x, y, xy0, xy1 = x0 - x1, x0 + x1, y0 + y1, x0 * y0, x1 * y1
    xx, yy = sums[3], sums[4]
    if second:
        xx, yy = xx + width * (x0 * xy0 + x * x * y / 2 + x1 * xy1), yy + width * y * (y0 * y0 + y1 * y1) / 2
    area = width * y
    return (
        sums[0] + 3 * area,
        sums[1] + area * x + width * (xy0 + xy1),
        sums[2] + area * y - width * y0 * y1,
        xx,
        yy,
    )


@kernel
def _add_shifted(out: Floats, row: int, sums: Sums, ox: float, oy: float, density: float) -> None:
    """Add sums that were taken about (ox, oy)."""
    area, x, y, xx, yy = sums
    out[row, 0] += density * area
    out[row, 1] += density * (x + ox * area)
    out[row, 2] += density * (y + oy * area)
    if out.shape[1] > 3:
        out[row, 3] += density * (xx + ox * (2 * x + ox * area))
        out[row, 4] += density * (yy + oy * (2 * y + oy * area))
