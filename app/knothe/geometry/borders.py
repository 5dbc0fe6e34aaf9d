"""Which cell lies across each part of each edge."""

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Ints, Rings
from knothe.geometry.clipping import bisector
from knothe.geometry.jit import entry

CLOSE = 0.01
"""Two sites are close if they are this much nearer to each other than to the site across the edge."""


@entry
def border_pieces(diagram: Diagram, cells: Rings, rings: Rings, room: int) -> tuple[Ints, Floats, bool]:
    """The edges of `rings`, which are `cells` or parts of them, each read from its lower-numbered side.

    It gives rows of (site, site across, edge), rows of (x0, y0, x1, y1), and whether there was room.
    Close sites, such as those of one strip at ε = 0, make the same edge on a third cell to within rounding,
    so its label may name any of them. Their own borders are accurate, and the edge is divided by those.
    """
    sites, lift, eps = diagram
    most = room * (len(rings.xy) + 16)
    names, ends, used = np.empty((most, 3), np.int64), np.empty((most, 4)), 0
    waiting, spans = np.empty(len(sites) + 16, np.int64), np.empty((len(sites) + 16, 2))
    for i in range(len(sites)):
        for edge in range(rings.starts[i], rings.starts[i + 1]):
            if rings.labels[edge] < 0:
                continue
            following = edge + 1 if edge + 1 < rings.starts[i + 1] else rings.starts[i]
            x0, y0 = rings.xy[edge, 0], rings.xy[edge, 1]
            x1, y1 = rings.xy[following, 0], rings.xy[following, 1]
            a, b, _ = bisector(sites, lift, eps, i, rings.labels[edge])
            close = CLOSE * (abs(a) + abs(b))
            waiting[0], spans[0, 0], spans[0, 1] = rings.labels[edge], 0.0, 1.0
            count = handed = 1
            while count:
                count -= 1
                j, low, high = waiting[count], spans[count, 0], spans[count, 1]
                for side in range(cells.starts[j], cells.starts[j + 1]):
                    k = cells.labels[side]
                    # Rounding could hand a sliver round three sites for ever.
                    if k < 0 or k == i or count == len(waiting) or handed > 8 * len(waiting):
                        continue
                    a, b, c = bisector(sites, lift, eps, j, k)
                    first, last = a * x0 + b * y0 - c, a * x1 + b * y1 - c
                    if abs(a) + abs(b) > close or max(first, last) <= 0:
                        continue
                    start, stop = low, high
                    if first <= 0:
                        start = high = min(max(first / (first - last), low), high)
                    elif last <= 0:
                        stop = low = min(max(first / (first - last), low), high)
                    else:
                        high = low
                    if stop > start:
                        waiting[count], spans[count, 0], spans[count, 1] = k, start, stop
                        count, handed = count + 1, handed + 1
                if high > low and j > i:
                    if used == most:
                        return names, ends, False
                    names[used, 0], names[used, 1], names[used, 2] = i, j, edge
                    ends[used, 0], ends[used, 1] = x0 + low * (x1 - x0), y0 + low * (y1 - y0)
                    ends[used, 2], ends[used, 3] = x0 + high * (x1 - x0), y0 + high * (y1 - y0)
                    used += 1
    return names[:used], ends[:used], True
