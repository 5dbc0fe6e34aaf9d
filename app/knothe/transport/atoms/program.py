"""The linear program, solved exactly on ever finer levels of the atoms, each from the last one's prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knothe.geometry import atom_paths as paths
from knothe.geometry.arrays import Floats
from knothe.geometry.atom_blocks import cheapest_sites
from knothe.geometry.atom_holdings import NONE, Holdings, fill
from knothe.transport.atoms.sites import Sites
from knothe.transport.atoms.spots import Tree
from knothe.transport.progress import Progress, Watch
from knothe.transport.tessellation import Plan

COARSEST = 2  # The first level has at least this many atoms for each site, if there are so many.
BUDGET = 20_000_000  # The work between two calls of the watch: some hundredths of a second.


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
        fraction = done / len(levels)
        held, heights, quotas = _solve(
            atoms, sites, heights, lambda error, fraction=fraction: watch(Progress(eps, error, fraction))
        )
    pieces = np.flatnonzero(held.pieces[:, 2])
    rows, owners = held.links[pieces, 0], held.chunks[pieces >> held.bits, 0]
    return Optimum(heights, quotas, (rows.astype(np.int64), owners.astype(np.int64), held.pieces[pieces, 2]))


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
    atoms: Floats, sites: Sites, heights: Floats, report: Callable[..., None]
) -> tuple[Holdings, Floats, Floats]:
    """One level's holdings, heights and quotas."""
    count, (least, most) = len(sites), sites.bounds.T
    report(1.0)
    owners = cheapest_sites(atoms, sites.slopes, heights)
    report(1.0)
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
        report(float(np.abs(net.excess[:-1] / most).max()))
        held = _enlarged(held) if status == paths.CRAMPED else held
        status = paths.balance(held, net, search, turns, BUDGET)

    quotas = net.limits[:, paths.QUOTA]
    if not sites.bounded:
        return held, net.heights[:-1] - np.median(net.heights[:-1]), quotas
    # Rounding must not give a price a sign that its site's mass forbids.
    heights = net.heights[:-1] - net.heights[-1]
    heights = np.where(quotas > least, np.maximum(heights, sites.free_heights), heights)
    return held, np.where(quotas < most, np.minimum(heights, sites.free_heights), heights), quotas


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
    arrays = {name: getattr(held, name) for name in ("pieces", "links", "boxes", "chunks")}
    return held._replace(**{name: np.vstack([old, np.zeros_like(old)]) for name, old in arrays.items()})
