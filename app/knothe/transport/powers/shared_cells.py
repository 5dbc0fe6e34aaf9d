"""Cutting the curved cell of coincident points among their rows, along lines of constant u."""

import numpy as np

from knothe.geometry.arrays import Floats, Moments
from knothe.geometry.power_integrals import moments_before
from knothe.geometry.power_outlines import split_arc
from knothe.transport.flat.slicing import ITERATIONS, ROUNDING
from knothe.transport.powers.cells import Arcs, PowerState

CUT_ERROR = 1e-11  # Of the least share in a cell.


def cut_cells(state: PowerState, shares: Floats) -> tuple[Floats, Moments]:
    """For each row that has mass, in the order of the sites: where its piece ends, and its moments."""
    starts = state.sites.plane.row_starts
    cuts, moments = np.full(len(shares), np.inf), np.repeat(state.moments, np.diff(starts), axis=0)
    for site in np.flatnonzero(np.diff(starts) > 1).tolist():
        first, end = starts[site : site + 2]
        cuts[first : end - 1], before = _cut(state, site, shares[first:end] / shares[first:end].sum())
        moments[first:end] = np.diff(np.vstack([np.zeros(3), before, state.moments[site]]), axis=0)
    return cuts, moments


def _cut(state: PowerState, site: int, parts: Floats) -> tuple[Floats, Moments]:
    """The cuts within one cell and the moments before each, by the Illinois form of false position."""
    mass, by_y = state.masses[site], state.sites.plane.turned
    if mass <= 0:
        return np.zeros(len(parts) - 1), np.zeros((len(parts) - 1, 3))
    around = (state.arcs.labels[:, :2] == site).any(axis=1)
    labels, spans = state.arcs.labels[around], state.arcs.spans[around]
    wanted, reach = mass * np.cumsum(parts)[:-1], spans[:, int(by_y) :: 2]
    old, new = np.full(len(wanted), reach.min()), np.full(len(wanted), reach.max())
    old_excess, excess, moments = -wanted, mass - wanted, np.tile(state.moments[site], (len(wanted), 1))
    accuracy = max(CUT_ERROR * mass * parts.min(), ROUNDING)
    for _ in range(ITERATIONS):
        if not len(k := np.flatnonzero(np.abs(excess) > accuracy)):
            break
        at = new[k] - excess[k] * (new[k] - old[k]) / (excess[k] - old_excess[k])
        moments[k] = moments_before(*state.diagram, labels, spans, site, by_y, at) / state.sites.area
        found = moments[k, 0] - wanted[k]
        crossed = (found > 0) != (excess[k] > 0)
        old[k], old_excess[k] = np.where(crossed, (new[k], excess[k]), (old[k], old_excess[k] / 2))
        new[k], excess[k] = at, found
    return new, moments


def split_at_cuts(state: PowerState, arcs: Arcs, cuts: Floats) -> Arcs:
    """The arcs, with an end wherever a cut meets one, so that the cells on both sides have a vertex there."""
    plane, (labels, spans) = state.sites.plane, arcs
    counts = np.append(np.diff(plane.row_starts), 0)  # The last is for walls.
    pieces = {}
    for arc in np.flatnonzero((counts[labels[:, :2]] > 1).any(axis=1)).tolist():
        start, end = spans[arc, int(plane.turned) :: 2]
        own = np.concatenate([cuts[slice(*plane.row_starts[i : i + 2])] for i in labels[arc, :2] if i >= 0])
        own = np.unique(own[(min(start, end) < own) & (own < max(start, end))])[:: 1 if start < end else -1]
        inner = split_arc(*state.diagram, labels[arc], spans[arc], plane.turned, own.copy())
        points = np.vstack([spans[arc, :2], inner, spans[arc, 2:]])
        pieces[arc] = np.hstack([points[:-1], points[1:]])
    repeats = np.ones(len(labels), np.int64)
    repeats[list(pieces)] = [len(piece) for piece in pieces.values()]
    ends, spans = np.cumsum(repeats), np.repeat(spans, repeats, axis=0)
    for arc, piece in pieces.items():
        spans[ends[arc] - len(piece) : ends[arc]] = piece
    return Arcs(np.repeat(labels, repeats, axis=0), spans)
