"""Potentials from which Newton's method can start."""

import numpy as np

from knothe.geometry.arrays import Neighbours, Pairs
from knothe.geometry.double_double import combine, pinned, running_sum, scaled
from knothe.transport.flat.sites import Sites
from knothe.transport.flat.slicing import RIGHT, rough_cuts
from knothe.transport.plane.cells import PlaneState
from knothe.transport.plane.solution import PlaneTessellation
from knothe.transport.rows import NEGLIGIBLE
from knothe.transport.warm import COMPARISONS, inherited, is_similar


def separable_lift(sites: Sites, eps: float) -> Pairs:
    """Knothe's potential in y plus ε times the one in x: each coordinate is transported on its own.

    Each cell then holds the point made of its site's two quantiles. That is the answer for a lattice,
    and tends to it as ε → 0.
    """
    order = np.argsort(sites.table[:, 0], kind="stable")
    across = np.empty((len(sites), 2))
    rights = rough_cuts(sites.source, sites.shares[order], RIGHT)
    across[order] = running_sum(np.diff(sites.table[order, 0]) * rights[:-1])
    return scaled(eps, across)


def warm_start(sites: Sites, eps: float, near: PlaneTessellation) -> tuple[Pairs, Neighbours] | None:
    """From the answer to a problem on the same source whose points and masses may differ.

    A site that has not moved keeps its potential. Any other gets the c-transform over the old cells'
    centroids, so that its cell reaches exactly one of them and swallows no other.
    """
    old = near.sites
    if old.source is not sites.source or not is_similar(eps, near.diagram.eps):
        return None
    # Most rows stay as they were, and only the others are searched for.
    origin = old.site_of_row.take(sites.first_rows, mode="clip").clip(0)
    old_places, places = (own.table.view(complex)[:, 0] for own in (old, sites))
    moved = np.flatnonzero(old_places[origin] != places)
    origin[moved] = old.find(sites.table[moved])
    moved = moved[old_places[origin[moved]] != places[moved]]
    if len(moved) * len(old) > COMPARISONS:
        return None
    old_lift = scaled(eps / near.diagram.eps, pinned(near.diagram.lift))
    potentials = combine(1.0, old.base, 1.0, old_lift)
    masses, x_moments, y_moments = near.moments.T
    filled = masses > NEGLIGIBLE / 2
    masses = np.where(filled, masses, 1.0)
    across, up = x_moments / masses * eps, y_moments / masses
    slopes = np.column_stack([across, up])
    heights = np.where(filled, potentials[:, 0] - (across * old_places.real + up * old_places.imag), -np.inf)
    origin[moved] = (sites.table[moved, :2] @ slopes.T + heights).argmax(axis=1)

    rise = np.zeros((len(sites), 2))
    offsets = sites.table[moved, :2] - old.table[origin[moved], :2]
    rise[moved, 0] = (slopes[origin[moved]] * offsets).sum(axis=1)
    lift = combine(1.0, combine(1.0, potentials.take(origin, axis=0), -1.0, sites.base), 1.0, rise)
    return lift, inherited(near.likely_neighbours, origin, moved)


def turned_lift(state: PlaneState, other: Sites) -> Pairs:
    """The lift that gives the other branch the same cells, at ε = 1."""
    potentials = combine(1.0, state.sites.base, 1.0, state.lift)
    return combine(1.0, potentials[other.numbers_in(state.sites)], -1.0, other.base)
