"""The borders between the rows' cells, from the solver's state."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints, Rings
from knothe.geometry.borders import border_pieces
from knothe.transport.borders import Borders
from knothe.transport.flat.slicing import Axis
from knothe.transport.plane.cells import PlaneState

Complexes = NDArray[np.complex128]

ROUNDING = 1e-7
"""Where four cells meet in a point, an exact answer leaves no border longer than this part of a cell."""
SHORTEST = 1e-14  # In the solver's units, however small the cells are.


class Pieces(NamedTuple):
    """Segments between two rows' cells, in the solver's coordinates."""

    rows: Ints
    """Shape (m, 2)."""
    middles: Complexes
    lengths: Floats
    """Signed: a ring that was cut to an outline runs back over the parts that lie outside it."""
    weights: Floats


def within_domain(state: PlaneState) -> Rings:
    source = state.sites.source
    return state.clipped_cells if source.cuts_cells else source.clipped_cells(state.diagram, state.cells)


def borders_of(state: PlaneState, cuts: Floats, axis: Axis, masses: Floats, unit: float) -> Borders:
    """`cuts` part coincident rows along `axis`, and `unit` is the price of a unit of potential."""
    units, count, rings = state.sites.source.units, len(masses), within_domain(state)
    keys, lengths, middles, weights = summed(pieces_of(state, rings, cuts, axis), count)
    if rings is not state.clipped_cells:  # The density is known along the edges of those.
        others, _, _, found = summed(pieces_of(state, state.clipped_cells, cuts, axis), count)
        weights = np.append(found, 0.0)[np.searchsorted(others, keys)]
    pairs = np.column_stack(np.divmod(keys, count))
    kept = lengths > np.maximum(ROUNDING * np.sqrt(masses[pairs].min(axis=1).clip(0)), SHORTEST)
    pairs = pairs[kept]
    pairs.flags.writeable = False
    places = units.outward(middles[kept].view(float).reshape(-1, 2))
    return Borders(pairs, lengths[kept] * units.scale, places, weights[kept].clip(0) / unit)


def summed(pieces: Pieces, count: int) -> tuple[Ints, Floats, Complexes, Floats]:
    """For each pair of rows i < j, in order: i·count + j, the length, the middle and the weight."""
    first, second = pieces.rows.T
    keys, pair = np.unique(np.minimum(first, second) * count + np.maximum(first, second), return_inverse=True)
    moments = pieces.lengths * pieces.middles
    lengths, x, y, weights = (
        np.bincount(pair, values, len(keys)).astype(float, copy=False)
        for values in (pieces.lengths, moments.real, moments.imag, pieces.weights)
    )
    return keys, lengths, (x + 1j * y) / np.where(lengths > 0, lengths, 1.0), weights


def pieces_of(state: PlaneState, rings: Rings, cuts: Floats, axis: Axis) -> Pieces:
    """The weights mean something only if `rings` are the state's `clipped_cells`."""
    sites, source, room = state.sites, state.sites.source, 1
    while not (found := border_pieces(state.diagram, state.cells, rings, room))[2]:
        room *= 4
    names, (tails, heads) = found[0], found[1].view(complex).T
    if shared := len(sites.rows) > len(sites):
        names, tails, heads = _divided(state, names, tails, heads, cuts, axis)
    offsets = sites.table[names[:, 1], :2] - sites.table[names[:, 0], :2]
    normals = state.eps * offsets[:, 0] + 1j * offsets[:, 1]
    sizes, middles = np.abs(normals), (tails + heads) / 2
    lengths = ((heads - tails) * (normals / sizes).conjugate()).imag
    weighed = not source.flat and rings is state.clipped_cells
    weights = lengths / sizes * (state.edge_means[names[:, 2], 0] if weighed else 1 / source.enclosure_area)
    if not shared:
        return Pieces(sites.first_rows[names[:, :2]], middles, lengths, weights)
    along = (middles * complex(*axis).conjugate()).real
    rows = np.column_stack([sites.row_at(names[:, side], along, cuts) for side in (0, 1)])
    parts = zip((rows, middles, lengths, weights), *_chords(state, rings, cuts, axis), strict=True)
    return Pieces(*map(np.concatenate, parts))


def _divided(
    state: PlaneState, names: Ints, tails: Complexes, heads: Complexes, cuts: Floats, axis: Axis
) -> tuple[Ints, Complexes, Complexes]:
    """The pieces, broken wherever a cut between coincident rows meets them from either side."""
    starts, turn = state.sites.row_starts, complex(*axis).conjugate()
    touched = (np.diff(starts)[names[:, :2]] > 1).any(axis=1)
    parts = [(names[~touched], tails[~touched], heads[~touched])]
    for name, tail, head in zip(names[touched], tails[touched], heads[touched], strict=True):
        first, last = (tail * turn).real, (head * turn).real
        near = np.concatenate([cuts[starts[site] : starts[site + 1] - 1] for site in name[:2]])
        near = near[(min(first, last) < near) & (near < max(first, last))]
        ends = tail + (head - tail) * np.concatenate([[0], np.sort((near - first) / (last - first)), [1]])
        parts.append((np.tile(name, (len(ends) - 1, 1)), ends[:-1], ends[1:]))
    names, tails, heads = map(np.concatenate, zip(*parts, strict=True))
    return names, tails, heads


def _chords(state: PlaneState, rings: Rings, cuts: Floats, axis: Axis) -> list[Pieces]:
    """The cuts themselves. Each crossing of a ring counts from the axis, with the sign of its direction."""
    sites, turn, found = state.sites, complex(*axis), []
    for site in np.flatnonzero(np.diff(sites.row_starts) > 1).tolist():
        first, last = sites.row_starts[site : site + 2]
        tails = rings.xy[rings.starts[site] : rings.starts[site + 1]].view(complex).ravel() / turn
        heads = np.roll(tails, -1)
        for cut, rows in zip(cuts[first:last], pairwise(sites.rows[first:last]), strict=False):
            crossing = (tails.real <= cut) != (heads.real <= cut)
            tail, run = tails[crossing], (heads - tails)[crossing]
            heights = tail.imag + run.imag * (cut - tail.real) / run.real
            lengths, middles = -np.sign(run.real) * heights, (cut + 0.5j * heights) * turn
            found.append(Pieces(np.tile(rows, (len(tail), 1)), middles, lengths, np.full(len(tail), np.inf)))
    return found
