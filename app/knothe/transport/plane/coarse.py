"""A start for many sites in the plane, from the answer for a few groups of them."""

import math

from knothe.geometry.arrays import Floats, Ints, Pairs, Positions
from knothe.geometry.double_double import combine
from knothe.transport.coarse import DEPENDENT, SEPARABLE_PART, dependence, groups, refined_potentials
from knothe.transport.flat.sites import Sites
from knothe.transport.plane.cells import PlaneState
from knothe.transport.problem import Problem

LEAST_SITES = 130  # Fewer are solved as quickly with no coarse problem.
GROUPS = 2.5  # The number of groups, over the root of the number of sites.


def coarse_problem(problem: Problem, sites: Sites, eps: float) -> Problem | None:
    """The problem whose points stand for compact groups of sites; None if solving it would not pay."""
    xy = sites.table[:, :2]
    if len(sites) < LEAST_SITES or (sites.source.even and dependence(xy[:, 0], sites.shares) < DEPENDENT):
        return None
    if not (found := grouped(sites, eps)):
        return None
    _, points, masses = found
    return Problem(points, masses, problem.domain, problem.source_density, angle=problem.angle)


def grouped(sites: Sites, eps: float) -> tuple[Ints, Positions, Floats] | None:
    """Each site's group, and each group's centre, as the user sees it, and share."""
    found = groups(sites.table[:, :2], sites.shares, (eps, 1.0), GROUPS * math.sqrt(len(sites)))
    return found and (found[0], sites.source.units.outward(found[1]), found[2])


def refined_lift(coarse: PlaneState, sites: Sites, separable: Pairs) -> Pairs:
    table, centroids = coarse.sites.table, coarse.moments[:, 1:] / coarse.moments[:, :1]
    answer = table[:, :2], table[:, 2] + coarse.lift[:, 0], centroids, coarse.shares
    lift = combine(*refined_potentials(*answer, (coarse.eps, 1.0), sites.table[:, :2]), -1.0, sites.base)
    return combine(1 - SEPARABLE_PART, lift, SEPARABLE_PART, separable)
