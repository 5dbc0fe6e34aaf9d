"""The linear program, solved exactly on ever finer levels of the atoms, each from the last one's prices."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.geometry import atom_paths as paths
from knothe.geometry.arrays import Floats
from knothe.geometry.atom_blocks import cheapest_sites
from knothe.geometry.atom_holdings import NONE, Holdings, fill
from knothe.geometry.atom_margins import find_margins, parting_rises
from knothe.transport.atoms.sites import Sites
from knothe.transport.atoms.spots import Tree
from knothe.transport.progress import Progress, Watch
from knothe.transport.tessellation import Plan

COARSEST = 2  # The first level has at least this many atoms for each site, if there are so many.
BUDGET = 20_000_000  # The work between two calls of the watch: some hundredths of a second.
TIE = 1e-14  # Offers are equal if they differ by less than this part of their size.
MARGINS_AT_ONCE = 64  # The sites whose margins are found between two calls of the watch.


@dataclass(frozen=True, eq=False)
class Optimum:
    heights: Floats
    quotas: Floats
    """The mass that each site is to hold."""
    plan: Plan
    """Rows of the tree's first level, sites and shares, in no order."""


def optimum(tree: Tree, sites: Sites, heights: Floats | None, eps: float, watch: Watch) -> Optimum:
    """From a guess at the `heights`, if there is one."""
    levels = [tree.levels[0], *(level for level in tree.levels[1:] if len(level) >= COARSEST * len(sites))]
    if heights is None:
        heights = sites.free_heights if sites.bounded else _separable(levels[-1], sites)
    for done, atoms in enumerate(reversed(levels)):
        held, net = _solve(atoms, sites, heights, Progress(eps, 1.0, done / len(levels)), watch)
        heights = _heights(net, sites)
    net.heights[:] = np.append(heights, 0.0)
    net.heights[:] += _rises(held, net, sites, Progress(eps, 0.0, 1.0), watch)
    pieces = np.flatnonzero(held.pieces[:, 2])
    rows, owners = (
        held.links[pieces, 0].astype(np.int64),
        held.chunks[pieces >> held.bits, 0].astype(np.int64),
    )
    return Optimum(_heights(net, sites), net.limits[:, paths.QUOTA], (rows, owners, held.pieces[pieces, 2]))


def _separable(atoms: Floats, sites: Sites) -> Floats:
    """The heights that transport each coordinate on its own, which is the answer as ε tends to 0 or inf."""
    heights = np.zeros(len(sites))
    for slopes, values in zip(sites.slopes.T, atoms.T, strict=False):
        order, ranked = np.argsort(-slopes, kind="stable"), np.argsort(values, kind="stable")
        before = np.cumsum(atoms[ranked, 2]) - atoms[ranked, 2] / 2
        cuts = np.interp(np.cumsum(sites.shares[order])[:-1], before, values[ranked])
        heights[order[1:]] -= np.cumsum(np.diff(slopes[order]) * cuts)
    return heights


def _solve(
    atoms: Floats, sites: Sites, heights: Floats, progress: Progress, watch: Watch
) -> tuple[Holdings, paths.Network]:
    """One level, in balance."""
    count, (least, most) = len(sites), sites.bounds.T
    watch(progress)
    owners = cheapest_sites(atoms, sites.slopes, heights)
    watch(progress)
    held, gaps = _blank_holdings(len(atoms), count), np.empty((count, count))
    masses = fill(held, atoms, owners, sites.slopes, gaps)
    prices = sites.free_heights - heights
    quotas = np.where(prices > 0, least, np.where(prices < 0, most, masses.clip(least, most)))
    net = paths.Network(
        sites.slopes,
        np.append(heights, 0.0),
        np.append(masses - quotas, math.fsum(quotas) - math.fsum(masses) if sites.bounded else 0.0),
        np.column_stack([least, quotas, most, sites.free_heights]),
        gaps,
        np.full((count, count), NONE, np.int32),
        np.full((count, paths.LISTED), NONE, np.int32),
        np.zeros((count, count), bool),
        np.full(count, -np.inf),
    )
    entries = 2 * count + 1
    search = paths.Search(np.full(entries, np.inf), *(np.full(entries, paths.UNSEEN) for _ in range(4)))
    # Taken in order of place, the sites would push one growing excess across the domain.
    turns = np.append(np.random.default_rng(0).permutation(count), count)
    status = paths.UNFINISHED
    while status != paths.BALANCED:
        watch(replace(progress, error=float(np.abs(net.excess[:-1] / most).max())))
        held = _enlarged(held) if status == paths.CRAMPED else held
        status = paths.balance(held, net, search, turns, BUDGET)
    return held, net


def _heights(net: paths.Network, sites: Sites) -> Floats:
    if not sites.bounded:
        return np.asarray(net.heights[:-1] - np.median(net.heights[:-1]))
    # Rounding must not give a price a sign that its site's mass forbids. An empty cell needs no
    # positive price unless it has a minimum.
    heights, (least, quotas, most, free) = net.heights[:-1] - net.heights[-1], net.limits.T
    heights = np.where((quotas > least) | (least == 0), np.maximum(heights, free), heights)
    return np.asarray(np.where(quotas < most, np.minimum(heights, free), heights))


def _rises(held: Holdings, net: paths.Network, sites: Sites, progress: Progress, watch: Watch) -> Floats:
    """The prices are seldom unique. These changes leave on the borders only the atoms that must be there."""
    count, tie = len(sites), TIE * (np.abs(net.slopes).max() + np.abs(net.heights).max())
    margins = np.full((count + 1, count + 1), np.inf)
    for start in range(0, count, MARGINS_AT_ONCE):
        watch(progress)
        find_margins(held, net, margins, start, start + MARGINS_AT_ONCE, tie)
    if sites.bounded:
        # A price of 0 stays 0, so that bounds which do not bind leave the nearest point's cells.
        free = np.flatnonzero(_heights(net, sites) == sites.free_heights)
        margins[free, -1] = margins[-1, free] = 0.0
        return parting_rises(margins, tie)
    return np.append(parting_rises(np.ascontiguousarray(margins[:-1, :-1]), tie), 0.0)


def _blank_holdings(atoms: int, sites: int) -> Holdings:
    # A search reads the box of each of a site's chunks, and the pieces of a few.
    bits = max(2, round(math.log2(atoms / sites) / 2) - 1)
    chunks = (atoms + atoms // 8 >> bits) + 3 * sites
    return Holdings(
        np.zeros((chunks << bits, 3)),
        np.empty((chunks << bits, 2), np.int32),
        np.full(atoms, NONE, np.int32),
        np.empty((chunks, 4)),
        np.empty((chunks, 2), np.int32),
        np.append(np.full(sites, NONE), 0),
        bits,
    )


def _enlarged(held: Holdings) -> Holdings:
    def doubled(old: NDArray[Any]) -> NDArray[Any]:
        return np.vstack([old, np.zeros_like(old)])

    pieces, links, boxes = doubled(held.pieces), doubled(held.links), doubled(held.boxes)
    return held._replace(pieces=pieces, links=links, boxes=boxes, chunks=doubled(held.chunks))
