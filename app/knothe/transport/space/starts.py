"""Potentials in space from which Newton's method can start, because no cell is empty."""

import numpy as np

from knothe.geometry.arrays import Floats, Neighbours, Pairs
from knothe.geometry.double_double import combine, pinned, scaled
from knothe.transport.space.cells import SpaceState
from knothe.transport.space.sites import Sites, X, Y, Z
from knothe.transport.space.solution import Solution
from knothe.transport.warm import COMPARISONS, LEAST_WARM_EPS, inherited, is_similar

INSIDE = 0.98  # A start that must be drawn in goes this much further than to touch the walls.


def separable_lift(sites: Sites, eps: float) -> Pairs:
    """Each coordinate is transported on its own, so a cell holds the point made of its three quantiles.

    That is the answer for a lattice in a box. On another domain those points are drawn in towards the
    centroid until all are inside it.
    """
    source = sites.source
    (along_x, x), (along_y, y) = sites.marginal_x, sites.marginal(Y)
    shrink = 1.0
    if not source.is_box:
        offsets = np.column_stack([x, y, sites.marginal(Z)[1]]) - source.centroid
        farthest = max(
            (offsets @ wall[:3]).max() / (wall[3] - wall[:3] @ source.centroid) for wall in source.walls
        )
        shrink = min(1.0, INSIDE / max(float(farthest), INSIDE))
    lift = np.zeros((len(sites), 2))
    for axis, weight, marginal in ((X, eps * eps, along_x), (Y, eps, along_y), (Z, 1.0, sites.bases[Z])):
        term = combine(shrink, marginal, -1.0, sites.bases[axis])
        term = combine(1.0, term, (1 - shrink) * source.centroid[axis], _pairs(sites.xyz[:, axis]))
        lift = combine(1.0, lift, weight, term)
    return lift


def warm_start(sites: Sites, eps: float, near: Solution) -> tuple[Pairs, Neighbours] | None:
    """From the answer to a problem on the same domain whose points and masses may differ.

    A site that has not moved keeps its potential. Any other gets the c-transform over the old cells'
    centroids, so that its cell reaches exactly one of them and swallows no other.
    """
    old = near.sites
    too_faint = sites.shares_bars and eps * eps < LEAST_WARM_EPS
    if (
        old.source is not sites.source
        or too_faint
        or not is_similar(eps, near.eps)
        or near.moments[:, 0].min() <= 0
    ):
        return None
    origin = old.find(sites.xyz)
    moved = np.flatnonzero((old.xyz[origin] != sites.xyz).any(axis=1))
    if len(moved) * len(old) > COMPARISONS:
        return None
    diagram = old.diagram(eps, scaled(eps / near.eps, pinned(near.lift)))
    slopes = near.moments[:, 1:] / near.moments[:, :1] * diagram.weights
    heights = diagram.potentials[:, 0] - (slopes * old.xyz).sum(axis=1)
    origin[moved] = (sites.xyz[moved] @ slopes.T + heights).argmax(axis=1)
    rises = _pairs((slopes[origin] * (sites.xyz - old.xyz[origin])).sum(axis=1))
    lift = sites.lift_for(eps, combine(1.0, diagram.potentials[origin], 1.0, rises))
    return lift, inherited(near.neighbours, origin, moved)


def turned_lift(state: SpaceState, other: Sites) -> Pairs:
    """The lift that gives the other branch the same cells, at ε = 1."""
    return other.lift_for(1.0, state.diagram.potentials[other.numbers_in(state.sites)])


def _pairs(values: Floats) -> Pairs:
    return np.column_stack([values, np.zeros(len(values))])
