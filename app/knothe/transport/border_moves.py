"""How far the borders have moved from one set of prices to another."""

import math

import numpy as np

from knothe.geometry.arrays import Positions
from knothe.transport.borders import normals
from knothe.transport.tessellation import Tessellation

LONG = 0.8  # A border longer than this part of a mean cell's side is measured at two places,
APART = 0.27  # this part of its length to either side of its middle, about which it may only have turned.


def border_moves(cells: Tessellation, origin: Tessellation) -> tuple[Positions, Positions]:
    """Places on the borders, and vectors across them as long as each place is far from the old border."""
    borders, points = cells.borders, cells.problem.points
    side = math.sqrt(np.ptp(cells.drawn.vertices, axis=0).prod() / len(points))
    long = borders.lengths > LONG * side
    which = np.concatenate([np.arange(len(long)), np.flatnonzero(long)])
    offsets = APART * borders.lengths[which] * np.concatenate([long, -np.ones(long.sum())])
    pairs = borders.pairs[which]
    now, before = (normals(cells.problem, one.eps, pairs) for one in (cells, origin))
    now = _divided(now, np.hypot(*now.T)[:, None])
    places = borders.middles[which] + offsets[:, None] * now[:, ::-1] * (1, -1)
    # This is half of what j gains over i at the place, at the old prices. It is 0 on the old border.
    i, j = pairs.T
    gain = (before * (places - (points[i] + points[j]) / 2)).sum(axis=1)
    gain += (origin.prices[j] - origin.prices[i]) / 2
    return places, _divided(now * gain[:, None], np.hypot(*before.T)[:, None])


def _divided(vectors: Positions, sizes: Positions) -> Positions:
    """Coincident points, and those tied in y at ε = 0, have a normal of no length."""
    return np.asarray(np.divide(vectors, sizes, out=np.zeros_like(vectors), where=sizes > 0))
