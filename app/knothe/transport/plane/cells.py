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
from knothe.transport.plane.family import Half, Neighbours

BACKGROUND = 1e-9
"""The share of the geometric couplings that is added across gaps in the source, to keep L invertible."""

OVERLAP = 1e-12
"""Cells whose areas exceed the frame's by this much have missed a neighbour."""

NO_RINGS = Rings(np.zeros(1, np.int64), np.empty((0, 2)), np.empty(0, np.int32))
NO_EDGES = np.empty((0, 3))


@dataclass(frozen=True, eq=False)
class State:
    half: Half
    diagram: Diagram
    cells: Rings
    """Within the source's frame."""
    parts: Rings
    """Within its domain."""
    moments: Floats
    """Each cell's mass, ∫x and ∫y."""
    along: Floats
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
        return self.moments[:, 0] - self.half.shares

    @cached_property
    def ratios(self) -> Floats:
        return self.moments[:, 0] / self.half.shares

    @cached_property
    def error(self) -> float:
        """The worst relative error of a mass."""
        return float(np.abs(self.ratios - 1).max())

    @cached_property
    def shortfall(self) -> float:
        """The worst error over its tolerance; the state is exact when this is at most 1."""
        return float((np.abs(self.excess) / self.half.tolerances).max())

    @cached_property
    def couplings(self) -> Couplings:
        source = self.half.source
        if source.flat:
            return Couplings(
                *couple(self.diagram, self.half.shares, self.cells, 1 / source.frame_area, NO_RINGS, NO_EDGES)
            )
        flat = max(self.haze, BACKGROUND) / source.frame_area
        return Couplings(*couple(self.diagram, self.half.shares, self.cells, flat, self.parts, self.along))


def measure(half: Half, eps: float, lift: Floats, guess: Neighbours, haze: float = 0.0) -> State | None:
    """The state of these potentials, starting from likely neighbours; None if one is soon seen to vanish."""
    diagram, source = Diagram(half.sites, lift, eps), half.source
    cells = Rings(*cells_from_guess(diagram, source.frame, *guess))
    if cells.starts[-1] == VANISHED:
        return None
    if cells.starts[-1] != FULL:
        areas = uniform_moments(cells)
        if areas[:, 0].sum() <= source.frame_area * (1 + OVERLAP):
            return _integrated(half, diagram, cells, areas, haze)
    return _searched(half, diagram, guess, haze)


def measure_anyway(half: Half, eps: float, lift: Floats, guess: Neighbours, haze: float = 0.0) -> State:
    """The same, for callers that need the state even when cells are empty."""
    return measure(half, eps, lift, guess, haze) or measure_afresh(half, eps, lift, haze)


def measure_afresh(half: Half, eps: float, lift: Floats, haze: float = 0.0) -> State:
    """The state of any potentials, with no guess. Cells may be empty."""
    nobody = Neighbours(np.zeros(len(half) + 1, np.int64), NO_RINGS.labels)
    return _searched(half, Diagram(half.sites, lift, eps), nobody, haze)


def _searched(half: Half, diagram: Diagram, guess: Neighbours, haze: float) -> State:
    frame = half.source.frame
    tree = build_tree(diagram, frame)
    cells = with_room(lambda room: cells_from_tree(diagram, frame, tree, *guess, room))
    return _integrated(half, diagram, cells, uniform_moments(cells), haze)


def _integrated(half: Half, diagram: Diagram, cells: Rings, areas: Floats, haze: float) -> State:
    source = half.source
    if source.flat:
        return State(half, diagram, cells, cells, areas / source.frame_area, NO_EDGES, 0.0)
    parts = source.parts(diagram, cells)
    moments, along = source.integrate(parts)
    if haze:
        moments, along = (1 - haze) * moments + haze / source.frame_area * areas, (1 - haze) * along
    return State(half, diagram, cells, parts, moments, along, haze)
