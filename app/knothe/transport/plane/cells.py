"""The cells of some potentials, their masses, and the derivatives of those masses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knothe.geometry.arrays import Diagram, Floats, Rings
from knothe.geometry.cells_from_guess import VANISHED, cells_from_guess
from knothe.geometry.cells_from_tree import build_tree, cells_from_tree
from knothe.geometry.clipping import FULL, with_room
from knothe.geometry.couplings import Couplings, couple
from knothe.geometry.integrals import uniform_moments
from knothe.transport.plane.family import Neighbours, PlaneFamily

BACKGROUND = 1e-9
"""The share of the geometric couplings that is added across gaps in the source, to keep L invertible."""

OVERLAP = 1e-12
"""Cells whose areas exceed the frame's by this much have missed a neighbour."""

NO_RINGS = Rings(np.zeros(1, np.int64), np.empty((0, 2)), np.empty(0, np.int32))
NO_EDGES = np.empty((0, 3))


@dataclass(frozen=True, eq=False)
class State:
    family: PlaneFamily
    diagram: Diagram
    cells: Rings
    """Within the source's frame."""
    clipped_cells: Rings
    """Within its domain."""
    moments: Floats
    """Each cell's mass, ∫x and ∫y."""
    edge_means: Floats
    haze: float
    """The share of the source that is replaced by a uniform one over the frame; 0 in every answer."""

    @property
    def eps(self) -> float:
        return self.diagram.eps

    @property
    def lift(self) -> Floats:
        return self.diagram.lift

    @property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.cells.starts, self.cells.labels)

    @cached_property
    def excess(self) -> Floats:
        """Mass minus share: the gradient of the dual in the potentials."""
        return self.moments[:, 0] - self.family.shares

    @cached_property
    def ratios(self) -> Floats:
        return self.moments[:, 0] / self.family.shares

    @cached_property
    def error(self) -> float:
        """The worst relative error of a mass."""
        return float(np.abs(self.ratios - 1).max())

    @cached_property
    def worst_over_tolerance(self) -> float:
        """The worst error over its tolerance; the state is exact when this is at most 1."""
        return float((np.abs(self.excess) / self.family.tolerances).max())

    @cached_property
    def couplings(self) -> Couplings:
        source = self.family.source
        if source.flat:
            return Couplings(
                *couple(
                    self.diagram,
                    self.family.shares,
                    self.cells,
                    1 / source.enclosure_area,
                    NO_RINGS,
                    NO_EDGES,
                )
            )
        flat = max(self.haze, BACKGROUND) / source.enclosure_area
        return Couplings(
            *couple(self.diagram, self.family.shares, self.cells, flat, self.clipped_cells, self.edge_means)
        )


def evaluate(
    family: PlaneFamily, eps: float, lift: Floats, guess: Neighbours, haze: float = 0.0
) -> State | None:
    """The state of these potentials, starting from likely neighbours; None if one is soon seen to vanish."""
    diagram, source = Diagram(family.sites, lift, eps), family.source
    cells = Rings(*cells_from_guess(diagram, source.enclosure, *guess))
    if cells.starts[-1] == VANISHED:
        return None
    if cells.starts[-1] != FULL:
        areas = uniform_moments(cells)
        if areas[:, 0].sum() <= source.enclosure_area * (1 + OVERLAP):
            return _integrated(family, diagram, cells, areas, haze)
    return _searched(family, diagram, guess, haze)


def evaluate_anyway(
    family: PlaneFamily, eps: float, lift: Floats, guess: Neighbours, haze: float = 0.0
) -> State:
    """The same, for callers that need the state even when cells are empty."""
    return evaluate(family, eps, lift, guess, haze) or evaluate_by_search(family, eps, lift, haze)


def evaluate_by_search(family: PlaneFamily, eps: float, lift: Floats, haze: float = 0.0) -> State:
    """The state of any potentials, with no guess. Cells may be empty."""
    nobody = Neighbours(np.zeros(len(family) + 1, np.int64), NO_RINGS.labels)
    return _searched(family, Diagram(family.sites, lift, eps), nobody, haze)


def _searched(family: PlaneFamily, diagram: Diagram, guess: Neighbours, haze: float) -> State:
    enclosure = family.source.enclosure
    tree = build_tree(diagram, enclosure)
    cells = with_room(lambda room: cells_from_tree(diagram, enclosure, tree, *guess, room))
    return _integrated(family, diagram, cells, uniform_moments(cells), haze)


def _integrated(family: PlaneFamily, diagram: Diagram, cells: Rings, areas: Floats, haze: float) -> State:
    source = family.source
    if source.flat:
        return State(family, diagram, cells, cells, areas / source.enclosure_area, NO_EDGES, 0.0)
    clipped_cells = source.clipped_cells(diagram, cells)
    moments, edge_means = source.integrate(clipped_cells)
    if haze:
        moments, edge_means = (
            (1 - haze) * moments + haze / source.enclosure_area * areas,
            (1 - haze) * edge_means,
        )
    return State(family, diagram, cells, clipped_cells, moments, edge_means, haze)
