"""The cells of some potentials in space, their masses, and the derivatives of those masses."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from knothe.geometry.arrays import Couplings, Floats, Labels, Neighbours, Pairs
from knothe.geometry.clipping import FULL
from knothe.geometry.double_double import combine
from knothe.geometry.falls import STARVED, Masses
from knothe.geometry.space_arrays import Cells, SpaceDiagram
from knothe.geometry.space_couplings import couple
from knothe.geometry.space_from_guess import cells_from_guess, total_volume
from knothe.geometry.space_from_tree import build_tree, cells_from_tree, nearby_sites
from knothe.geometry.space_mending import mend
from knothe.transport.continuation.state import State
from knothe.transport.space.sites import Sites

OVERLAP = 1e-12  # Cells whose volumes exceed the domain's by this much have missed a neighbour.


@dataclass(eq=False)
class SpaceState(State):
    sites: Sites
    diagram: SpaceDiagram
    cells: Cells

    floor: ClassVar[float] = 0.01  # Below `STARVED`, so that a step which has been mended is not refused.

    @cached_property
    def _derivatives(self) -> tuple[Labels, Floats, Floats, Floats]:
        sites, density = self.sites, 1 / self.sites.source.volume
        return couple(sites.xyz, sites.base_table, self.lift, self.eps, self.shares, self.cells, density)

    @property
    def couplings(self) -> Couplings:
        return Couplings(*self._derivatives[:3])

    @property
    def square_drift(self) -> Floats:
        return self._derivatives[3]

    @cached_property
    def dual(self) -> float:
        offers = (self.sites.xyz * self.cells.moments[:, 1:]).sum(axis=0) @ self.diagram.weights
        return float(self.diagram.potentials[:, 0] @ self.excess - offers / self.sites.source.volume)

    def slope(self, rest: Pairs) -> Pairs:
        """That of the lift. Its known part is lift/ε, under which the bars of one slab hardly move."""
        return combine(1 / self.eps, self.lift, 1.0, rest)


def evaluate(sites: Sites, eps: float, lift: Pairs, guess: Neighbours) -> SpaceState:
    """The state of these potentials, starting from likely neighbours. Cells may be empty."""
    diagram, source = sites.diagram(eps, lift), sites.source
    cells = cells_from_guess(diagram, source.solid, *guess)
    if cells.starts[-1] == FULL:
        return evaluate_by_search(sites, eps, lift, guess)
    if total_volume(cells.moments) > source.volume * (1 + OVERLAP):
        return evaluate_by_search(sites, eps, lift, Neighbours(cells.starts, cells.labels))
    return _state(sites, eps, lift, diagram, cells)


def evaluate_by_search(sites: Sites, eps: float, lift: Pairs, guess: Neighbours) -> SpaceState:
    """The state of any potentials, however poor the guess. Cells may be empty."""
    diagram, solid = sites.diagram(eps, lift), sites.source.solid
    tree, room = build_tree(diagram, solid), 1
    while (cells := Cells(*cells_from_tree(diagram, solid, tree, *guess, room))).starts[-1] == FULL:
        room *= 4
    return _state(sites, eps, lift, diagram, cells)


def evaluate_cold(sites: Sites, eps: float, lift: Pairs) -> SpaceState:
    """The state of any potentials, with no guess. To repair a rough one is quicker than to search."""
    diagram = sites.diagram(eps, lift)
    nearby = nearby_sites(diagram, build_tree(diagram, sites.source.solid))
    # Clusters that know of no other would each fill the domain, with nothing to dispute. A chain joins them.
    nearby[1:, -1] = np.arange(len(sites) - 1)
    guess = Neighbours(nearby.shape[1] * np.arange(len(sites) + 1), nearby.ravel())
    return evaluate(sites, eps, lift, guess)


def mended(state: SpaceState, hints: Neighbours, mends_a_site: float) -> SpaceState | None:
    """The state once every starved cell has its mass back; None if that takes too many mends.

    `hints` are the neighbours that the cells had while none was empty.
    """
    if state.least_ratio >= STARVED:
        return state
    sites, source = state.sites, state.sites.source
    volumes = Masses(state.masses * source.volume, state.shares * source.volume, sites.heaviest_first)
    budget = int(mends_a_site * (len(sites) + 20))
    found = mend(state.diagram, state.lift, source.solid, state.neighbours, hints, volumes, budget)
    return found and evaluate(sites, state.eps, *found)


def _state(sites: Sites, eps: float, lift: Pairs, diagram: SpaceDiagram, cells: Cells) -> SpaceState:
    neighbours, masses = Neighbours(cells.starts, cells.labels), cells.moments[:, 0] / sites.source.volume
    return SpaceState(eps, lift, neighbours, masses, sites.shares, sites.tolerances, sites, diagram, cells)
