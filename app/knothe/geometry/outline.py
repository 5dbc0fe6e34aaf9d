"""The part of each cell that lies inside an outline of any shape.

The outline is one closed path, its rings joined by doubled bridges that cancel in signed integrals.
A binary tree boxes its runs of edges. A run whose box misses the cell can be replaced by its chord
without changing what the path encloses within the cell, so a cell pays for the edges near it and
the logarithm of the rest.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import WALL, Bounds, Diagram, Flat, Floats, Ints, Labels, Rings
from knothe.geometry.blocks import built_in_blocks
from knothe.geometry.clipping import FULL, bisector, bites, blank_rings, cut, load, store, trimmed
from knothe.geometry.jit import entry, inline, maker

GRID = 128  # Squares a side.
OUTSIDE, INSIDE, CROSSED = range(3)


class OutlineIndex(NamedTuple):
    path: Floats
    boxes: Floats
    """A heap: node k has children 2k and 2k + 1, and the second half holds the path's edges."""
    squares: Labels
    """For a grid on the path's box, running counts of the squares that are not INSIDE, and not OUTSIDE."""


def index_outline(path: Floats, rings: Rings) -> OutlineIndex:
    """`rings` are the path without its bridges."""
    leaves = 1 << (len(path) - 1).bit_length()
    heap = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    following = np.roll(path, -1, axis=0)
    heap[leaves : leaves + len(path)] = np.hstack([np.minimum(path, following), np.maximum(path, following)])
    while leaves > 1:
        left, right = heap[leaves : 2 * leaves : 2], heap[leaves + 1 : 2 * leaves : 2]
        leaves //= 2
        heap[leaves : 2 * leaves, :2] = np.minimum(left[:, :2], right[:, :2])
        heap[leaves : 2 * leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
    return OutlineIndex(np.array(path, order="C"), heap, _squares(rings, heap[1]))


def _squares(rings: Rings, box: Floats) -> Labels:
    covered = coverage(rings.starts, (rings.xy - box[:2]) / (box[2:] - box[:2]) * GRID, GRID, GRID, 1e-6)
    counted = np.pad(np.dstack([covered != INSIDE, covered != OUTSIDE]), ((1, 0), (1, 0), (0, 0)))
    return counted.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)


@maker
def coverage(starts: Ints, xy: Floats, rows: int, columns: int, margin: float) -> Labels:
    """OUTSIDE, INSIDE or CROSSED for each unit square of a grid, widened by `margin`, against some rings.

    The outer squares reach on for ever.
    """
    covered, turns = np.zeros((rows, columns), np.int32), np.zeros((rows, columns + 1), np.int32)
    ring = 0
    for k in range(len(xy)):
        ring += k == starts[ring + 1]
        following = k + 1 if k + 1 < starts[ring + 1] else starts[ring]
        x0, y0, x1, y1 = xy[k, 0], xy[k, 1], xy[following, 0], xy[following, 1]
        low, high, slope = min(y0, y1), max(y0, y1), (x1 - x0) / (y1 - y0)
        for row in range(_square(low - margin, rows), _square(high + margin, rows) + 1):
            a, b = x0, x1
            if high - low > 1e-3:
                a = x0 + ((max(row - margin, low) if row else low) - y0) * slope
                b = x0 + ((min(row + 1 + margin, high) if row < rows - 1 else high) - y0) * slope
            first, last = _square(min(a, b) - margin, columns), _square(max(a, b) + margin, columns)
            covered[row, first : last + 1] = CROSSED
            if low <= row + 0.5 < high:
                turns[row, _square(x0 + (row + 0.5 - y0) * slope + 0.5, columns + 1)] += 1 if y1 < y0 else -1
    for row in range(rows):
        winding = 0
        for column in range(columns):
            winding += turns[row, column]
            covered[row, column] = max(covered[row, column], INSIDE if winding else OUTSIDE)
    return covered


@inline
def _square(place: float, count: int) -> int:
    return int(min(max(place, 0.0), count - 1.0))


def restrict(diagram: Diagram, cells: Rings, outline: OutlineIndex, chosen: Ints) -> Rings:
    """Each chosen cell's part inside the outline, as a signed ring. The outline lies within the frame."""
    cut_block = partial(_restricted, diagram, cells, outline)
    return built_in_blocks(lambda first, end, room: cut_block(chosen[first:end], room), len(chosen))


@entry
def _restricted(diagram: Diagram, cells: Rings, outline: OutlineIndex, chosen: Ints, room: int) -> Flat:
    corners = 0
    for i in chosen:
        corners += cells.starts[i + 1] - cells.starts[i]
    bench = np.empty((room * 8 * (len(outline.path) + corners + 16), 3))
    lines = np.empty((corners, 4))
    out = blank_rings(len(chosen), room * (3 * corners + 2 * len(outline.path) + 64))
    for k in range(len(chosen)):
        start, stop = cells.starts[chosen[k]], cells.starts[chosen[k] + 1]
        at, count = inside(bench, lines, diagram, chosen[k], cells.xy, cells.labels, start, stop, outline)
        used = store(bench, at, count, out.xy, out.labels, out.starts[k])
        if used == FULL:
            break
        out.starts[k + 1] = used
    return trimmed(out)


@inline
def inside(
    bench: Floats, lines: Floats, diagram: Diagram, i: int,
    xy: Floats, labels: Labels, start: int, stop: int, outline: OutlineIndex,
) -> tuple[int, int]:  # fmt: skip
    """Put on the bench the part of cell i, which is `xy[start:stop]`, that lies inside the outline."""
    (sites, lift, eps), (path, heap, squares) = diagram, outline
    sides, x, y = 0, 0.0, 0.0
    left = bottom = np.inf
    right = top = -np.inf
    for k in range(start, stop):
        x, y = x + xy[k, 0], y + xy[k, 1]
        left, right, bottom, top = (
            min(left, xy[k, 0]),
            max(right, xy[k, 0]),
            min(bottom, xy[k, 1]),
            max(top, xy[k, 1]),
        )

    # Most cells lie well inside or outside, as the grid shows at once.
    x0, y0, x1, y1 = heap[1, 0], heap[1, 1], heap[1, 2], heap[1, 3]
    if x0 <= left <= right <= x1 and y0 <= bottom <= top <= y1:
        across, up = GRID / (x1 - x0), GRID / (y1 - y0)
        a, b = _square((left - x0) * across, GRID), _square((right - x0) * across, GRID) + 1
        c, d = _square((bottom - y0) * up, GRID), _square((top - y0) * up, GRID) + 1
        if squares[d, b, 1] - squares[d, a, 1] == squares[c, b, 1] - squares[c, a, 1]:
            return 0, 0
        if squares[d, b, 0] - squares[d, a, 0] == squares[c, b, 0] - squares[c, a, 0]:
            load(bench, xy, labels, start, stop - start)
            return 0, stop - start

    for k in range(start, stop):
        if labels[k] >= 0:
            lines[sides, 0], lines[sides, 1], lines[sides, 2] = bisector(sites, lift, eps, i, labels[k])
            lines[sides, 3] = labels[k]
            sides += 1
    at = 0
    count, crossed = _coarsen(path, heap, (left, bottom, right, top), lines, sides, bench)
    if crossed:
        for k in range(sides):
            if bites(bench, at, count, lines[k, 0], lines[k, 1], lines[k, 2]):
                at, count = cut(bench, at, count, lines[k, 0], lines[k, 1], lines[k, 2], 0.0, lines[k, 3])
    else:
        count = stop - start if _winding(bench, count, x / (stop - start), y / (stop - start)) else 0
        load(bench, xy, labels, start, count)
    return at, count


@inline
def _coarsen(
    path: Floats, heap: Floats, extent: Bounds, lines: Floats, sides: int, bench: Floats
) -> tuple[int, bool]:
    """Put the path on the bench, with chords for the runs that miss the cell; tell if an edge may meet it."""
    leaves = len(heap) // 2
    node, width, count, crossed = 1, leaves, 0, False
    while node * width - leaves < len(path):
        left, bottom, right, top = heap[node, 0], heap[node, 1], heap[node, 2], heap[node, 3]
        meets = (left <= extent[2]) & (right >= extent[0]) & (bottom <= extent[3]) & (top >= extent[1])
        if meets:
            for k in range(sides):
                a, b = lines[k, 0], lines[k, 1]
                if min(a * left, a * right) + min(b * bottom, b * top) > lines[k, 2]:
                    meets = False
                    break
        if meets and width > 1:
            node, width = 2 * node, width // 2
            continue
        crossed |= meets
        vertex = node * width - leaves
        bench[count, 0], bench[count, 1], bench[count, 2] = path[vertex, 0], path[vertex, 1], WALL
        count += 1
        node += 1
        while node % 2 == 0:
            node, width = node // 2, 2 * width
        if node == 1:
            break
    return count, crossed


@inline
def _winding(bench: Floats, count: int, x: float, y: float) -> int:
    turns = 0
    x0, y0 = bench[count - 1, 0] - x, bench[count - 1, 1] - y
    for k in range(count):
        x1, y1 = bench[k, 0] - x, bench[k, 1] - y
        if (y0 > 0) != (y1 > 0) and (x0 * y1 > x1 * y0) == (y1 > 0):
            turns += 1 if y1 > 0 else -1
        x0, y0 = x1, y1
    return turns
