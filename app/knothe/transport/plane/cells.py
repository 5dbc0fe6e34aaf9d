"""The cells of some potentials, their masses, and the derivatives of those masses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from knothe.geometry.arrays import Couplings, Diagram, Floats, Moments, Neighbours, Pairs, Rings
from knothe.geometry.cells_from_guess import VANISHED, cells_from_guess
from knothe.geometry.cells_from_tree import build_tree, cells_from_tree
from knothe.geometry.clipping import FULL
from knothe.geometry.couplings import couple
from knothe.geometry.double_double import combine
from knothe.geometry.falls import STARVED, Masses
from knothe.geometry.integrals import uniform_shares
from knothe.geometry.mending import mend
from knothe.geometry.splicing import chosen_rings, differing, spliced
from knothe.transport.continuation.state import State
from knothe.transport.flat.sites import Sites

BACKGROUND = 1e-9
"""The share of the geometric couplings that is added across gaps in the source, to keep L invertible."""

OVERLAP = 1e-12  # Cells whose areas miss the enclosure's by this much have missed a neighbour.
FEW_SITES = 16  # So many are each clipped by all the others, and a first launch need not compile the tree.


NO_RINGS = Rings(np.zeros(1, np.int64), np.empty((0, 2)), np.empty(0, np.int32))
NO_EDGES = np.empty((0, 3))


@dataclass(eq=False)
class PlaneState(State):
    sites: Sites
    diagram: Diagram
    cells: Rings
    """Within the source's enclosure."""
    clipped_cells: Rings
    """Within its domain, unless the density is zero outside that."""
    moments: Moments
    edge_means: Moments

    floor: ClassVar[float] = 0.01  # Below `STARVED`, since mending weighs a cell only roughly.

    @cached_property
    def couplings(self) -> Couplings:
        return self._couplings(1.0 if self.sites.source.flat else BACKGROUND)

    def damped_couplings(self, damping: float) -> Couplings:
        slight = self.sites.source.flat or damping <= BACKGROUND
        return self.couplings if slight else self._couplings(damping)

    def _couplings(self, spread: float) -> Couplings:
        source = self.sites.source
        clipped = NO_RINGS if source.flat else self.clipped_cells
        flat = spread / source.enclosure_area
        return couple(self.diagram, self.shares, self.cells, flat, clipped, self.edge_means)

    @cached_property
    def dual(self) -> float:
        x, y, base, _ = self.sites.table.T
        offers = self.eps * x * self.moments[:, 1] + y * self.moments[:, 2]
        return float(((base + self.lift[:, 0]) * self.excess - offers).sum())

    def slope(self, rest: Pairs) -> Pairs:
        """The known part is lift/ε, under which sites tied in y do not move their boundary."""
        return combine(1 / self.eps, self.lift, 1.0, rest)


def evaluate(
    sites: Sites, eps: float, lift: Pairs, guess: Neighbours, *, all_filled: bool = False
) -> PlaneState | None:
    """The state of these potentials, starting from likely neighbours.

    If `all_filled` is asked for, it is None as soon as a cell is seen to vanish.
    """
    diagram, source = Diagram(sites.table, lift, eps), sites.source
    cells = Rings(*cells_from_guess(diagram, source.enclosure, *guess, all_filled))
    if cells.starts[-1] == VANISHED:
        return None
    state = None if cells.starts[-1] == FULL else _if_tiling(sites, diagram, cells)
    return state or _searched(sites, diagram, guess)


def evaluate_by_search(sites: Sites, eps: float, lift: Pairs) -> PlaneState:
    """The state of any potentials, with no guess. Cells may be empty."""
    if (count := len(sites)) <= FEW_SITES:
        others = np.nonzero(~np.eye(count, dtype=bool))[1].astype(np.int32)
        state = evaluate(sites, eps, lift, Neighbours((count - 1) * np.arange(count + 1), others))
        assert state
        return state
    nobody = Neighbours(np.zeros(len(sites) + 1, np.int64), NO_RINGS.labels)
    return _searched(sites, Diagram(sites.table, lift, eps), nobody)


def mended(state: PlaneState, hints: Neighbours, mends_a_site: float) -> PlaneState | None:
    """The state once every starved cell has its mass back; None if that takes too many mends.

    `hints` are the neighbours that the cells had while none was empty.
    """
    if state.least_ratio >= STARVED:
        return state
    return refilled(state, state.shares, hints, mends_a_site)


def refilled(state: PlaneState, shares: Floats, hints: Neighbours, mends_a_site: float) -> PlaneState | None:
    """As `mended`, for cells that are starved of these shares."""
    sites, source = state.sites, state.sites.source
    masses = Masses(state.masses, shares, sites.heaviest_first)
    budget, scales = int(mends_a_site * (len(sites) + 20)), source.scales
    lift, starts, xy, labels = mend(
        state.diagram, source.enclosure, state.cells, hints, masses, scales, budget
    )
    if starts[-1] == FULL:
        return None
    tiling = _if_tiling(sites, state.diagram._replace(lift=lift), Rings(starts, xy, labels), state)
    return tiling or evaluate(sites, state.eps, lift, Neighbours(starts, labels))


def _if_tiling(
    sites: Sites, diagram: Diagram, cells: Rings, before: PlaneState | None = None
) -> PlaneState | None:
    *uniform, total = uniform_shares(cells, sites.source.enclosure_area)
    return _integrated(sites, diagram, cells, uniform, before) if abs(total - 1) <= OVERLAP else None


def _searched(sites: Sites, diagram: Diagram, guess: Neighbours) -> PlaneState:
    enclosure = sites.source.enclosure
    tree = build_tree(diagram, enclosure)
    cells = cells_from_tree(diagram, enclosure, tree, *guess)
    return _integrated(sites, diagram, cells, uniform_shares(cells, sites.source.enclosure_area)[:2])


def _integrated(
    sites: Sites, diagram: Diagram, cells: Rings, uniform: Sequence[Floats], before: PlaneState | None = None
) -> PlaneState:
    """`uniform` are the moments and masses of a flat source. Cells as they were `before` keep theirs."""
    source = sites.source
    if source.flat:
        clipped, moments, means = cells, uniform[0], NO_EDGES
    elif before:
        changed, moments = differing(before.cells, cells), before.moments.copy()
        cuts = source.cuts_cells
        new = source.clipped_cells(diagram, cells, changed) if cuts else chosen_rings(cells, changed)
        moments[changed], means = source.integrate(new)
        clipped, means = spliced(before.clipped_cells, before.edge_means, changed, new, means)
    else:
        clipped = source.clipped_cells(diagram, cells) if source.cuts_cells else cells
        moments, means = source.integrate(clipped)
    neighbours, masses = Neighbours(cells.starts, cells.labels), uniform[1] if source.flat else moments[:, 0]
    generic = diagram.eps, diagram.lift, neighbours, masses, sites.shares, sites.tolerances
    return PlaneState(*generic, sites, diagram, cells, clipped, moments, means)
