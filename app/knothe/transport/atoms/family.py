"""The exact answer for a source of atoms at one ε."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.geometry.atom_blocks import cheapest_sites
from knothe.transport.atoms.program import Optimum, optimum
from knothe.transport.atoms.sites import Sites
from knothe.transport.atoms.solution import AtomTessellation, tessellate
from knothe.transport.atoms.spots import Tree, spots_of
from knothe.transport.atoms_source import MOST_POINTS
from knothe.transport.errors import ConvergenceError, InputError
from knothe.transport.problem import Problem
from knothe.transport.progress import Watch
from knothe.transport.tessellation import Tessellation
from knothe.transport.warm import is_similar

OVERPAID = 1e-11  # In an exact answer no atom could save this part of the offers' size by going elsewhere.


def solve(problem: Problem, eps: float, near: Tessellation | None, watch: Watch) -> AtomTessellation:
    """`near` is the answer to a similar problem, which may serve as a start."""
    if len(problem) > MOST_POINTS:
        raise InputError(
            f"A source of atoms can be shared among at most {MOST_POINTS:,} points, "
            f"and there are {len(problem):,}."
        )
    spots = spots_of(problem, watch)
    sites = Sites(problem, spots, eps)
    tree = spots.tree(sites.axis_weights, watch)
    start = _warm_heights(sites, near) if isinstance(near, AtomTessellation) else None
    found = optimum(tree, sites, start, eps, watch)
    _check_offers(tree, sites, found, eps)
    return tessellate(problem, eps, spots, tree, sites, found, watch)


def _warm_heights(sites: Sites, near: AtomTessellation) -> Floats | None:
    """Each row goes on asking the same, cost less price, at the centroid that it had."""
    old, rows = near.sites, sites.first_rows
    if (
        old.units is not sites.units
        or len(old.points) != len(sites.points)
        or old.bounded != sites.bounded
        or not is_similar(sites.axis_weights[0] / sites.axis_weights[1], np.divide(*old.axis_weights))
        or (old.site_of_row[rows] < 0).any()
    ):
        return None
    prices = (old.free_heights - near.heights)[old.site_of_row[rows]]
    if not sites.bounded:  # With bounds, a price of 0 is worth keeping.
        centroids = sites.units.inward(np.nan_to_num(near.centroids[rows]))
        prices += np.square(centroids - sites.points[rows]) @ sites.axis_weights
        prices -= np.square(centroids - old.points[rows]) @ old.axis_weights
    return sites.free_heights - prices


def _check_offers(tree: Tree, sites: Sites, found: Optimum, eps: float) -> None:
    """With the masses right, a plan is optimal if it sends every atom to a least offer."""
    atoms, (units, owners, _) = tree.levels[0], found.plan
    best = cheapest_sites(atoms, sites.slopes, found.heights)[units]
    doubtful = np.flatnonzero(best != owners)
    i, j, xy = owners[doubtful], best[doubtful], atoms[units[doubtful], :2]
    savings = (xy * (sites.slopes[i] - sites.slopes[j])).sum(axis=1) + (found.heights[i] - found.heights[j])
    if not (savings <= OVERPAID * (np.abs(sites.slopes).max() + np.abs(found.heights).max())).all():
        raise ConvergenceError(
            f"At ε = {eps:.6g} rounding has left an atom with a point that is not its best."
        )
