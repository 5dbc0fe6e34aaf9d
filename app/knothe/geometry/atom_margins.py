"""Moving the borders off the atoms that need not lie on them.

Shortest paths end with atoms exactly on borders, even where none is split. The cells alone would then not
tell where those atoms go.
"""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.atom_holdings import NONE, Holdings, extreme_piece
from knothe.geometry.atom_paths import FREE_HEIGHT, LEAST, MOST, QUOTA, Network
from knothe.geometry.jit import kernel, maker


@kernel
def find_margins(held: Holdings, net: Network, margins: Floats, start: int, stop: int, tie: float) -> None:
    """For some sites i, fill `margins[i, j]` with how far i's height may rise before j takes from it.

    A margin may be too small, but it is a `tie` only if it truly is one. The last node is the root.
    """
    slopes, heights, limits, root = net.slopes, net.heights, net.limits, len(net.slopes)
    for i in range(start, min(stop, root)):
        for j in range(root):
            gap, piece = net.gaps[i, j], net.nearest[i, j]
            if gap + (heights[j] - heights[i]) <= tie and (piece == NONE or held.pieces[piece, 2] == 0):
                dx, dy = slopes[j, 0] - slopes[i, 0], slopes[j, 1] - slopes[i, 1]
                newest = held.ends[i] >> held.bits
                gap = extreme_piece(held.pieces, held.boxes, held.chunks, held.bits, newest, dx, dy)[1]
            margins[i, j] = gap + (heights[j] - heights[i])
        price = limits[i, FREE_HEIGHT] + (heights[root] - heights[i])
        margins[i, root] = price if limits[i, QUOTA] < limits[i, MOST] else np.inf
        margins[root, i] = -price if limits[i, QUOTA] > limits[i, LEAST] else np.inf


@maker
def parting_rises(margins: Floats, tie: float) -> Floats:
    """Rises of the heights that keep every margin positive, and undo each tie that is on no cycle of ties.

    A node rises by one step for each node from which ties lead to it.
    """
    count = len(margins)
    ties, counts = np.empty((count, count), np.int32), np.zeros(count, np.int64)
    for i in range(count):
        for j in range(count):
            if margins[i, j] <= tie:
                ties[i, counts[i]] = j
                counts[i] += 1
    ranks, visitor, queue = np.zeros(count), np.full(count, NONE), np.empty(count, np.int64)
    for origin in range(count):
        queue[0], visitor[origin], done, reached = origin, origin, 0, 1
        while done < reached < count:
            for k in range(counts[queue[done]]):
                j = ties[queue[done], k]
                if visitor[j] != origin:
                    queue[reached], visitor[j] = j, origin
                    reached += 1
            done += 1
        for k in range(reached):
            ranks[queue[k]] += 1
    step = np.inf
    for i in range(count):
        for j in range(count):
            if ranks[i] > ranks[j]:
                step = min(step, margins[i, j] / (2 * (ranks[i] - ranks[j])))
    for i in range(count):
        ranks[i] *= step if step < np.inf else 0.0
    return ranks
