"""The cells of some potentials, their masses, and the derivatives of those masses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Couplings, Diagram, Moments, Neighbours, Pairs, Rings
from knothe.geometry.cells_from_guess import VANISHED, cells_from_guess
from knothe.geometry.cells_from_tree import build_tree, cells_from_tree
from knothe.geometry.clipping import FULL, with_room
from knothe.geometry.couplings import couple
from knothe.geometry.double_double import combine
from knothe.geometry.integrals import uniform_moments
from knothe.transport.continuation.state import State
from knothe.transport.plane.sites import Sites

BACKGROUND = 1e-9
"""The share of the geometric couplings that is added across gaps in the source, to keep L invertible."""

OVERLAP = 1e-12  # Cells whose areas exceed the enclosure's by this much have missed a neighbour.

NO_RINGS = Rings(np.zeros(1, np.int64), np.empty((0, 2)), np.empty(0, np.int32))
NO_EDGES = np.empty((0, 3))


@dataclass(eq=False)
class PlaneState(State):
    sites: Sites
    diagram: Diagram
    cells: Rings
    """Within the source's enclosure."""
    clipped_cells: Rings
    """Within its domain."""
    moments: Moments
    edge_means: Moments
    haze: float
    """The share of the source that is spread evenly over the enclosure instead; 0 in every answer."""

    @cached_property
    def couplings(self) -> Couplings:
        source = self.sites.source
        flat, clipped = (1.0, NO_RINGS) if source.flat else (max(self.haze, BACKGROUND), self.clipped_cells)
        flat /= source.enclosure_area
        return Couplings(*couple(self.diagram, self.shares, self.cells, flat, clipped, self.edge_means))

    def slope(self, rest: Pairs) -> Pairs:
        """The known part is lift/ε, under which sites tied in y do not move their boundary."""
        return combine(1 / self.eps, self.lift, 1.0, rest)


def evaluate(
    sites: Sites, eps: float, lift: Pairs, guess: Neighbours, haze: float = 0.0
) -> PlaneState | None:
    """The state of these potentials, starting from likely neighbours; None if one is soon seen to vanish."""
    diagram, source = Diagram(sites.table, lift, eps), sites.source
    cells = Rings(*cells_from_guess(diagram, source.enclosure, *guess))
    if cells.starts[-1] == VANISHED:
        return None
    if cells.starts[-1] != FULL:
        areas = uniform_moments(cells)
        if areas[:, 0].sum() <= source.enclosure_area * (1 + OVERLAP):
            return _integrated(sites, diagram, cells, areas, haze)
    return _searched(sites, diagram, guess, haze)


def evaluate_by_search(sites: Sites, eps: float, lift: Pairs, haze: float = 0.0) -> PlaneState:
    """The state of any potentials, with no guess. Cells may be empty."""
    nobody = Neighbours(np.zeros(len(sites) + 1, np.int64), NO_RINGS.labels)
    return _searched(sites, Diagram(sites.table, lift, eps), nobody, haze)


def _searched(sites: Sites, diagram: Diagram, guess: Neighbours, haze: float) -> PlaneState:
    enclosure = sites.source.enclosure
    tree = build_tree(diagram, enclosure)
    cells = with_room(lambda room: cells_from_tree(diagram, enclosure, tree, *guess, room))
    return _integrated(sites, diagram, cells, uniform_moments(cells), haze)


def _integrated(sites: Sites, diagram: Diagram, cells: Rings, areas: Moments, haze: float) -> PlaneState:
    source = sites.source
    if source.flat:
        clipped, moments, means = cells, areas / source.enclosure_area, NO_EDGES
    else:
        clipped = source.clipped_cells(diagram, cells)
        moments, means = source.integrate(clipped)
    if haze:
        moments, means = (1 - haze) * moments + haze / source.enclosure_area * areas, (1 - haze) * means
    neighbours = Neighbours(cells.starts, cells.labels)
    generic = diagram.eps, diagram.lift, neighbours, moments[:, 0], sites.shares, sites.tolerances
    return PlaneState(*generic, sites, diagram, cells, clipped, moments, means, haze)
