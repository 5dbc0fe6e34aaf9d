"""The part of each cell that lies inside an outline of any shape.

The outline is one closed path, its rings joined by doubled bridges that cancel in signed integrals.
A binary tree boxes its runs of edges. A run whose box misses the cell can be replaced by its chord
without changing what the path encloses within the cell, so a cell pays for the edges near it and
the logarithm of the rest.
"""

from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import WALL, Diagram, Flat, Floats, Rings
from knothe.geometry.clipping import FULL, bisector, bites, blank_rings, boxes, cut, load, store, trimmed
from knothe.geometry.jit import entry, inline


class OutlineIndex(NamedTuple):
    path: Floats
    boxes: Floats
    """A heap: node k has children 2k and 2k + 1, and the second half holds the path's edges."""


def index_outline(path: Floats) -> OutlineIndex:
    leaves = 1 << (len(path) - 1).bit_length()
    heap = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    following = np.roll(path, -1, axis=0)
    heap[leaves : leaves + len(path)] = np.hstack([np.minimum(path, following), np.maximum(path, following)])
    while leaves > 1:
        left, right = heap[leaves : 2 * leaves : 2], heap[leaves + 1 : 2 * leaves : 2]
        leaves //= 2
        heap[leaves : 2 * leaves, :2] = np.minimum(left[:, :2], right[:, :2])
        heap[leaves : 2 * leaves, 2:] = np.maximum(left[:, 2:], right[:, 2:])
    return OutlineIndex(np.array(path, order="C"), heap)


@entry
def restrict(diagram: Diagram, cells: Rings, outline: OutlineIndex, room: int) -> Flat:
    """Each cell's part inside the outline, as a signed ring. The outline lies within the cells' frame."""
    sites, lift, eps = diagram
    n, extents = len(sites), boxes(cells)
    bench = np.empty((room * 8 * (len(outline.path) + n + 16), 3))
    lines = np.empty((len(bench) // 2, 4))
    out = blank_rings(n, room * (2 * len(cells.xy) + 2 * len(outline.path) + 64))
    for i in range(n):
        start, stop = cells.starts[i], cells.starts[i + 1]
        sides, x, y = 0, 0.0, 0.0
        for k in range(start, stop):
            x, y = x + cells.xy[k, 0] / (stop - start), y + cells.xy[k, 1] / (stop - start)
            if cells.labels[k] >= 0:
                lines[sides, 0], lines[sides, 1], lines[sides, 2] = bisector(
                    sites, lift, eps, i, cells.labels[k]
                )
                lines[sides, 3] = cells.labels[k]
                sides += 1
        at = 0
        count, crossed = _coarsen(outline.path, outline.boxes, extents, i, lines, sides, bench)
        if crossed:
            for k in range(sides):
                if bites(bench, at, count, lines[k, 0], lines[k, 1], lines[k, 2]):
                    at, count = cut(bench, at, count, lines[k, 0], lines[k, 1], lines[k, 2], 0.0, lines[k, 3])
        else:
            count = stop - start if _winding(bench, count, x, y) else 0
            load(bench, cells.xy, cells.labels, start, count)
        used = store(bench, at, count, out.xy, out.labels, out.starts[i])
        if used == FULL:
            break
        out.starts[i + 1] = used
    return trimmed(out)


@inline
def _coarsen(
    path: Floats, heap: Floats, extents: Floats, i: int, lines: Floats, sides: int, bench: Floats
) -> tuple[int, bool]:
    """Put the path on the bench, with chords for the runs that miss cell i; tell if an edge may meet it."""
    leaves = len(heap) // 2
    node, width, count, crossed = 1, leaves, 0, False
    while node * width - leaves < len(path):
        left, bottom, right, top = heap[node, 0], heap[node, 1], heap[node, 2], heap[node, 3]
        meets = (
            (left <= extents[i, 2])
            & (right >= extents[i, 0])
            & (bottom <= extents[i, 3])
            & (top >= extents[i, 1])
        )
        if meets:
            for k in range(sides):
                a, b = lines[k, 0], lines[k, 1]
                meets &= min(a * left, a * right) + min(b * bottom, b * top) <= lines[k, 2]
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
