"""What the families share in starting from the answer to a similar problem."""

import math

import numpy as np

from knothe.geometry.arrays import WALL, Ints, Neighbours
from knothe.transport.rows import MergedRows

SIMILAR_EPS = 2.0  # The largest ratio of ε across which an answer is a useful start.
LEAST_WARM_EPS = 1e-14  # Below this, moving a lift to another base would round away what parts tied sites.
COMPARISONS = 2e7  # The most pairs of an old and a moved site that a warm start may look at.


def is_similar(eps: float, old_eps: float) -> bool:
    return eps >= LEAST_WARM_EPS and abs(math.log(eps / old_eps)) <= math.log(SIMILAR_EPS)


def inherited(old: Neighbours, origin: Ints, moved: Ints) -> Neighbours:
    """Likely neighbours: the new sites that take the place of a site's `origin` and of its neighbours."""
    # heir[k] takes the place of old site k; the one that stayed, if there are two. heir[-1] is for walls.
    heir = np.full(len(old.starts), WALL, np.int32)
    heir[origin[moved]] = moved
    stayed = np.delete(np.arange(len(origin)), moved)
    heir[origin[stayed]] = stayed
    counts = np.diff(old.starts)[origin] + 1
    starts = np.concatenate([[0], np.cumsum(counts)])
    rows = np.arange(starts[-1]) + np.repeat(old.starts[origin] - starts[:-1], counts)
    labels = heir[np.maximum(old.labels.take(rows, mode="clip"), WALL)]
    labels[starts[1:] - 1] = np.where(heir[origin] == np.arange(len(origin)), WALL, heir[origin])
    return Neighbours(starts, labels)


def renumbered(old: Neighbours, old_sites: MergedRows, sites: MergedRows) -> Neighbours:
    """The old neighbours in the new order of the sites."""
    origin = sites.numbers_in(old_sites)
    heir = np.full(len(old_sites) + 1, WALL, np.int32)  # The last is for walls.
    heir[origin] = np.arange(len(sites))
    counts = np.diff(old.starts)[origin]
    starts = np.concatenate([[0], np.cumsum(counts)])
    places = np.arange(starts[-1]) + np.repeat(old.starts[origin] - starts[:-1], counts)
    return Neighbours(starts, heir[np.maximum(old.labels[places], WALL)])
