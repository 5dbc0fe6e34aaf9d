"""A start for many sites, from the answer for a few groups of them (after Mérigot, 2011)."""

import math

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Pairs, Positions
from knothe.geometry.double_double import combine
from knothe.transport.flat.sites import Sites
from knothe.transport.plane.cells import PlaneState
from knothe.transport.problem import Problem

LEAST_SITES = 130  # Fewer are solved as quickly with no coarse problem.
GROUPS = 2.5  # The number of groups, over the root of the number of sites.
MOST_GROUPS = 1024
# On a uniform box, groups pay only if this much mass is out of place in the separable start.
DEPENDENT = 0.25
SMOOTHING = 0.7  # In units of the spacing of the coarse sites times that of their centroids.
SEPARABLE_PART = 0.03  # This much of the separable start keeps the potential strictly convex everywhere.
BLOCK = 256  # Sites at a time.


def coarse_problem(problem: Problem, sites: Sites, eps: float) -> Problem | None:
    """The problem whose points stand for compact groups of sites; None if solving it would not pay."""
    if len(sites) < LEAST_SITES or (sites.source.even and _dependence(sites) < DEPENDENT):
        return None
    if not (found := grouped(sites, eps)):
        return None
    _, points, masses = found
    return Problem(points, masses, problem.domain, problem.source_density, angle=problem.angle)


def grouped(sites: Sites, eps: float) -> tuple[Ints, Positions, Floats] | None:
    """Each site's group, and each group's centre, as the user sees it, and share."""
    count = min(GROUPS * math.sqrt(len(sites)), MOST_GROUPS)
    xy = sites.table[:, :2]
    stretched, group, size = xy.T * [[math.sqrt(eps)], [1.0]], np.zeros(len(xy), np.int64), 1
    while 1.5 * size < count:  # Split each group at its mean, across its longer side.
        members = np.bincount(group, minlength=size).clip(1)
        x, y = (axis - (np.bincount(group, axis, size) / members)[group] for axis in stretched)
        wide = np.bincount(group, x * x - y * y, size) > 0
        group, size = 2 * group + (np.where(wide[group], x, y) > 0), 2 * size
    masses, x, y = (np.bincount(group, weights) for weights in (sites.shares, *(xy.T * sites.shares)))
    centres = np.column_stack([x, y])[masses > 0] / masses[masses > 0, None]
    if len(centres) < count / 4:  # A few far sites have used up the splits.
        return None
    numbers = np.cumsum(masses > 0)[group] - 1
    return numbers, sites.source.units.outward(centres), masses[masses > 0].astype(float)


def refined_lift(coarse: PlaneState, sites: Sites, separable: Pairs) -> Pairs:
    """The c-transform over a coarse answer's centroids, smoothed to give each site a slope of its own."""
    table, centroids = coarse.sites.table, coarse.moments[:, 1:] / coarse.moments[:, :1]
    slopes = centroids * (coarse.eps, 1.0)
    heights = table[:, 2] + coarse.lift[:, 0] - (slopes * table[:, :2]).sum(axis=1)
    smoothing = SMOOTHING * _spacing(centroids, coarse.eps) * _spacing(table[:, :2], coarse.eps)
    heights = heights / smoothing + np.log(coarse.shares)
    potentials = np.zeros((len(sites), 2))
    for start in range(0, len(sites), BLOCK):
        offers = sites.table[start : start + BLOCK, :2] @ (slopes.T / smoothing) + heights
        best = offers.max(axis=1)
        offers -= best[:, None]
        terms = np.exp(offers.clip(-40, None, out=offers).astype(np.float32))  # Several times quicker.
        potentials[start : start + BLOCK, 0] = best + np.log(terms.sum(axis=1).astype(float))
    lift = combine(smoothing, potentials, -1.0, sites.base)
    return combine(1 - SEPARABLE_PART, lift, SEPARABLE_PART, separable)


def _spacing(xy: Positions, eps: float) -> float:
    """The median distance to a nearest neighbour, as the cost measures it."""
    squares = eps * np.square(xy[:, :1] - xy[:, 0]) + np.square(xy[:, 1:] - xy[:, 1])
    np.fill_diagonal(squares, np.inf)
    return math.sqrt(np.median(squares.min(axis=1)))


def _dependence(sites: Sites) -> float:
    """How much of the target's mass would have to move to make x and y independent, on a 4×4 grid."""
    order, shares = np.argsort(sites.table[:, 0]), sites.shares
    row = np.minimum(4 * (np.cumsum(shares) - shares / 2), 3).astype(int)[order]
    column = np.minimum(4 * (np.cumsum(shares[order]) - shares[order] / 2), 3).astype(int)
    return float(np.abs(np.bincount(4 * row + column, shares[order], 16) - 1 / 16).sum() / 2)
