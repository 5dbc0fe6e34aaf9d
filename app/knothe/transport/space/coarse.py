"""A start for many sites in space, from the answer for a few groups of them."""

import math

import numpy as np

from knothe.geometry.arrays import Pairs
from knothe.geometry.double_double import combine, scaled
from knothe.transport.coarse import DEPENDENT, SEPARABLE_PART, dependence, groups, refined_potentials
from knothe.transport.space.cells import SpaceState
from knothe.transport.space.problem import Problem3D
from knothe.transport.space.sites import Sites, X, Y

LEAST_SITES = 200  # Fewer are solved as quickly with no coarse problem.
GROUPS = 4.0  # The number of groups, over the root of the number of sites.


def coarse_problem(problem: Problem3D, sites: Sites, eps: float) -> Problem3D | None:
    """The problem whose points stand for compact groups of sites; None if solving it would not pay."""
    if len(sites) < LEAST_SITES or (sites.source.is_box and _dependence(sites) < DEPENDENT):
        return None
    found = groups(sites.xyz, sites.shares, (eps * eps, eps, 1.0), GROUPS * math.sqrt(len(sites)))
    return found and Problem3D(sites.source.outward(found[1]), found[2], problem.domain)


def refined_lift(coarse: SpaceState, sites: Sites, separable: Pairs) -> Pairs:
    diagram, moments = coarse.diagram, coarse.cells.moments
    answer = coarse.sites.xyz, diagram.potentials[:, 0], moments[:, 1:] / moments[:, :1], coarse.shares
    lift = sites.lift_for(coarse.eps, scaled(*refined_potentials(*answer, diagram.weights, sites.xyz)))
    return combine(1 - SEPARABLE_PART, lift, SEPARABLE_PART, separable)


def _dependence(sites: Sites) -> float:
    """The greatest over the three pairs of axes. The sites are in order of z."""
    xyz, shares, by_y = sites.xyz, sites.shares, np.argsort(sites.xyz[:, Y])
    pairs = (xyz[:, X], shares), (xyz[:, Y], shares), (xyz[by_y, X], shares[by_y])
    return max(dependence(*pair) for pair in pairs)
