"""A cell from the lines of its last ring, in their order.

Most cells keep their neighbours from one step to the next, or lose one, and this costs less than clipping.
"""

import numpy as np

from knothe.geometry.arrays import WALL, Diagram, Floats, Labels, Rings
from knothe.geometry.clipping import bisector
from knothe.geometry.jit import inline, kernel

MOST_LOST = 3  # A ring that loses more edges than this is clipped instead.


@kernel
def list_walls(enclosure: Rings, walls: Floats) -> None:
    """A row of a, b, c and the label for each side. Inside, a·x + b·y ≤ c; a or b is 1 or −1."""
    xy = enclosure.xy
    for k in range(len(xy)):
        a, b = xy[(k + 1) % len(xy), 1] - xy[k, 1], xy[k, 0] - xy[(k + 1) % len(xy), 0]
        a, b = a / max(abs(a), abs(b)), b / max(abs(a), abs(b))
        walls[k, 0], walls[k, 1], walls[k, 2] = a, b, a * xy[k, 0] + b * xy[k, 1]
        walls[k, 3] = enclosure.labels[k]


@inline
def same_ring(
    diagram: Diagram, walls: Floats, i: int, guess: Labels, lines: Floats, xy: Floats, labels: Labels
) -> int:
    """Write cell i's ring at the top of `xy` and `labels`, and count its sides; 0 if it must be clipped.

    In the guess, wall k is WALL − k.
    """
    sites, lift, eps = diagram
    count = len(guess)
    for k in range(count):
        j = guess[k]
        if j >= 0:
            lines[k, 0], lines[k, 1], lines[k, 2] = bisector(sites, lift, eps, i, int(np.int64(j)))
            labels[k] = j
        else:
            wall = min(WALL - j, len(walls) - 1)
            lines[k, 0], lines[k, 1], lines[k, 2] = walls[wall, 0], walls[wall, 1], walls[wall, 2]
            labels[k] = walls[wall, 3]
    while count > max(2, len(guess) - MOST_LOST - 1):
        convex, lost = _corners(lines, labels, count, xy)
        if not convex:
            break
        if lost < 0:
            return count if _is_within(xy, count, walls) else 0
        count -= 1  # An edge that runs backwards lies beyond the corner of the two beside it.
        for k in range(lost, count):
            lines[k, 0], lines[k, 1], lines[k, 2] = lines[k + 1, 0], lines[k + 1, 1], lines[k + 1, 2]
            labels[k] = labels[k + 1]
    return 0


@inline
def _corners(lines: Floats, labels: Labels, count: int, xy: Floats) -> tuple[bool, int]:
    """Put each corner where consecutive lines meet.

    Returns whether the lines turn left, once round, and an edge that runs backwards, or −1.
    """
    last = np.uint64(count - 1)
    a0, b0, c0, on_wall = lines[last, 0], lines[last, 1], lines[last, 2], labels[last] < 0
    convex, turns, lost, x0, y0 = True, 0, -1, 0.0, 0.0
    for k in range(count):
        a, b, c = lines[k, 0], lines[k, 1], lines[k, 2]
        # Cramer's rule for one coordinate and a line for the other keep the corner on both lines to rounding.
        # That line is the wall, if there is one.
        p, q, r = (a0, b0, c0) if on_wall else (a, b, c)
        determinant, level = a0 * b - a * b0, abs(q) > abs(p)
        u = (c0 * b - c * b0 if level else a0 * c - a * c0) / determinant
        v = (r - (p if level else q) * u) / (q if level else p)
        x, y = u if level else v, v if level else u
        xy[k, 0], xy[k, 1] = x, y
        lost = lost if a0 * (y - y0) > b0 * (x - x0) else k - 1
        convex &= determinant > 0
        turns += (b0 < 0) & (b >= 0)
        a0, b0, c0, x0, y0, on_wall = a, b, c, x, y, labels[k] < 0
    lost = lost if a0 * (xy[0, 1] - y0) > b0 * (xy[0, 0] - x0) else count - 1
    return bool(convex & (turns == 1)), lost


@inline
def _is_within(xy: Floats, count: int, walls: Floats) -> bool:
    """Whether the ring's box is."""
    left = bottom = np.inf
    right = top = -np.inf
    for k in range(count):
        left, right = min(left, xy[k, 0]), max(right, xy[k, 0])
        bottom, top = min(bottom, xy[k, 1]), max(top, xy[k, 1])
    within = True
    for k in range(len(walls)):
        a, b = walls[k, 0], walls[k, 1]
        within &= max(a * left, a * right) + max(b * bottom, b * top) <= walls[k, 2]
    return within
