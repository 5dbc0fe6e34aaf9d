"""What the families share in starting from the answer for a few groups of sites (after Mérigot, 2011).

`weights` are those of the cost, one for each axis.
"""

import math
from collections.abc import Sequence

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Pairs
from knothe.transport.progress import Progress, Watch

MOST_GROUPS = 1024
COARSE_ERROR = 0.3  # A coarse problem is solved no better than this.
# On a uniform box, groups pay only if this much mass is out of place in the separable start.
DEPENDENT = 0.25
SMOOTHING = 0.7  # In units of the spacing of the coarse sites times that of their centroids.
SEPARABLE_PART = 0.03  # This much of the separable start keeps the potential strictly convex everywhere.
BLOCK = 256  # Sites at a time.


def groups(
    sites: Floats, shares: Floats, weights: Sequence[float], count: float
) -> tuple[Ints, Floats, Floats] | None:
    """Each site's group, of about `count` compact ones, and each group's centre and share.

    It is None if a few far sites use up the splits.
    """
    count = min(count, MOST_GROUPS)
    stretched, group, size = sites.T * np.sqrt(weights)[:, None], np.zeros(len(sites), np.int64), 1
    while 1.5 * size < count:  # Split each group at its mean, across its longest side.
        members = np.bincount(group, minlength=size).clip(1)
        longest, *others = (axis - (np.bincount(group, axis, size) / members)[group] for axis in stretched)
        for other in others:
            longer = np.bincount(group, longest * longest - other * other, size) > 0
            longest = np.where(longer[group], longest, other)
        group, size = 2 * group + (longest > 0), 2 * size
    masses, *moments = (np.bincount(group, terms) for terms in (shares, *(sites.T * shares)))
    centres = np.column_stack(moments)[masses > 0] / masses[masses > 0, None]
    return (
        None
        if len(centres) < count / 4
        else (np.cumsum(masses > 0)[group] - 1, centres, masses[masses > 0].astype(float))
    )


def refined_potentials(
    centres: Floats, potentials: Floats, centroids: Floats, shares: Floats,
    weights: Sequence[float], sites: Floats,
) -> tuple[float, Pairs]:  # fmt: skip
    """The c-transform over a coarse answer's centroids, smoothed to give each site a slope of its own.

    It comes as a factor and pairs, whose product the caller can take exactly.
    """
    slopes = centroids * weights
    heights = potentials - (slopes * centres).sum(axis=1)
    smoothing = SMOOTHING * _spacing(centroids, weights) * _spacing(centres, weights)
    heights = heights / smoothing + np.log(shares)
    refined = np.zeros((len(sites), 2))
    for start in range(0, len(sites), BLOCK):
        offers = sites[start : start + BLOCK] @ (slopes.T / smoothing) + heights
        best = offers.max(axis=1)
        offers -= best[:, None]
        terms = np.exp(offers.clip(-40, None, out=offers).astype(np.float32))  # Several times quicker.
        refined[start : start + BLOCK, 0] = best + np.log(terms.sum(axis=1).astype(float))
    return smoothing, refined


def dependence(values: Floats, shares: Floats) -> float:
    """How much mass would have to move to make these values independent of their order, on a 4×4 grid."""
    order = np.argsort(values)
    row = np.minimum(4 * (np.cumsum(shares) - shares / 2), 3).astype(int)[order]
    column = np.minimum(4 * (np.cumsum(shares[order]) - shares[order] / 2), 3).astype(int)
    return float(np.abs(np.bincount(4 * row + column, shares[order], 16) - 1 / 16).sum() / 2)


def without_errors(watch: Watch) -> Watch:
    """For a coarse problem, whose errors say nothing of the fine one's."""
    return lambda progress: watch(Progress(progress.eps, 1.0, 0.0))


def _spacing(positions: Floats, weights: Sequence[float]) -> float:
    """The median distance to a nearest neighbour, as the cost measures it."""
    squares = np.zeros((len(positions), len(positions)))
    for weight, axis in zip(weights, positions.T, strict=True):
        squares += weight * np.square(axis[:, None] - axis)
    np.fill_diagonal(squares, np.inf)
    return math.sqrt(np.median(squares.min(axis=1)))
