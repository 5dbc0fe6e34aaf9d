"""The cells of some potentials in space, their masses, and the derivatives of those masses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Couplings, Neighbours, Pairs
from knothe.geometry.cells_from_guess import VANISHED
from knothe.geometry.clipping import FULL
from knothe.geometry.double_double import combine
from knothe.geometry.space_arrays import Cells, SpaceDiagram
from knothe.geometry.space_couplings import couple
from knothe.geometry.space_from_guess import cells_from_guess, total_volume
from knothe.geometry.space_from_tree import build_tree, cells_from_tree, nearby_sites
from knothe.transport.continuation.state import State
from knothe.transport.space.sites import Sites

OVERLAP = 1e-12  # Cells whose volumes exceed the domain's by this much have missed a neighbour.


@dataclass(eq=False)
class SpaceState(State):
    sites: Sites
    diagram: SpaceDiagram
    cells: Cells

    @cached_property
    def couplings(self) -> Couplings:
        sites, density = self.sites, 1 / self.sites.source.volume
        return Couplings(
            *couple(sites.xyz, sites.base_table, self.lift, self.eps, self.shares, self.cells, density)
        )

    def slope(self, rest: Pairs) -> Pairs:
        """That of the lift. Its known part is lift/ε, under which the bars of one slab hardly move."""
        return combine(1 / self.eps, self.lift, 1.0, rest)


def evaluate(sites: Sites, eps: float, lift: Pairs, guess: Neighbours) -> SpaceState | None:
    """The state of these potentials, starting from likely neighbours; None if one is soon seen to vanish."""
    diagram, source = sites.diagram(eps, lift), sites.source
    cells = cells_from_guess(diagram, source.solid, *guess)
    if cells.starts[-1] == VANISHED:
        return None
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
    return evaluate(sites, eps, lift, guess) or evaluate_by_search(sites, eps, lift, guess)


def _state(sites: Sites, eps: float, lift: Pairs, diagram: SpaceDiagram, cells: Cells) -> SpaceState:
    neighbours, masses = Neighbours(cells.starts, cells.labels), cells.moments[:, 0] / sites.source.volume
    return SpaceState(eps, lift, neighbours, masses, sites.shares, sites.tolerances, sites, diagram, cells)
