"""What the families share in starting from the answer to a similar problem."""

import math

import numpy as np

from knothe.geometry.arrays import WALL, Ints, Neighbours
from knothe.geometry.heirs import handed_down
from knothe.transport.rows import MergedRows

SIMILAR_EPS = 2.0  # The largest ratio of ε across which an answer is a useful start.
LEAST_WARM_EPS = 1e-14  # Below this, moving a lift to another base would round away what parts tied sites.
COMPARISONS = 2e7  # The most pairs of an old and a moved site that a warm start may look at.


def is_similar(eps: float, old_eps: float) -> bool:
    return eps >= LEAST_WARM_EPS and abs(math.log(eps / old_eps)) <= math.log(SIMILAR_EPS)


def inherited(old: Neighbours, origin: Ints, moved: Ints) -> Neighbours:
    """Likely neighbours: the new sites that take the place of a site's `origin` and of its neighbours."""
    # heir[k] takes the place of old site k; the one that stayed, if there are two.
    heir, stayed = np.full(len(old.starts) - 1, WALL, np.int32), np.delete(np.arange(len(origin)), moved)
    heir[origin[moved]] = moved
    heir[origin[stayed]] = stayed
    return Neighbours(*handed_down(old, origin, heir))


def renumbered(old: Neighbours, old_sites: MergedRows, sites: MergedRows) -> Neighbours:
    """The old neighbours in the new order of the sites."""
    return inherited(old, sites.numbers_in(old_sites), np.empty(0, np.int64))
